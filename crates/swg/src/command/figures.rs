//! Numbers and the solver's work, as a person reads them and as keys.

use serde_json::{Map, Value, json};
use wg_report::scientific;

use crate::Report;

/// A number to this many digits, in plain notation where that is short.
pub fn significant(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!(
            "{value:.*}",
            (digits as f64 - 1.0 - (size * (1.0 + 1e-9)).log10().floor()).max(0.0) as usize
        ),
        _ => scientific(value, digits),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn solver_text(report: &Report) -> String {
    let rounding = if report.limited_by_rounding { " (the limit of double precision)" } else { "" };
    let residual = scientific(report.relative_residual, 2);
    format!(
        "{}, {}, relative residual {residual}{rounding}, {:.3} s",
        report.solver,
        counted(report.iterations, "iteration"),
        report.seconds()
    )
}

pub fn object<K: ToString>(entries: impl IntoIterator<Item = (K, Value)>) -> Value {
    entries.into_iter().map(|(key, value)| (key.to_string(), value)).collect::<Map<_, _>>().into()
}

pub fn solver_keys(report: &Report) -> Value {
    json!({
        "name": report.solver.to_string(),
        "iterations": report.iterations,
        "relative_residual": report.relative_residual,
        "limited_by_rounding": report.limited_by_rounding,
        "seconds": report.seconds(),
        "setup_seconds": report.setup_seconds,
    })
}
