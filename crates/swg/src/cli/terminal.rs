//! Progress and messages on standard error, and numbers as a person reads them.

use std::{fmt::Display, io::Write, time::Duration};

use crate::{Report, Shape};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use wg_report::scientific;

/// Prints a line. A closed standard error is no reason to stop.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// A status line that shows only on a terminal, and vanishes when it is dropped.
pub fn status(visible: bool) -> ProgressBar {
    let bar = if visible { ProgressBar::new_spinner() } else { ProgressBar::hidden() };
    if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed} {prefix} {msg}") {
        bar.set_style(style);
    }
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar.with_finish(ProgressFinish::AndClear)
}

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

pub fn shape([nx, ny, nz]: [usize; 3]) -> String {
    format!("{nx} × {ny} × {nz} cells")
}

/// The cells of a grid, or those of a mesh by their kinds.
pub fn cells(grid: [usize; 3], kinds: &[(Shape, usize)], is_corner_point: bool) -> String {
    if let (true, [(_, active)]) = (is_corner_point, kinds) {
        return format!("{} on corner points, {active} active", shape(grid));
    }
    let kind = |&(shape, count): &(Shape, usize)| match shape.to_string().strip_suffix("hedron") {
        Some(stem) if count != 1 => format!("{count} {stem}hedra"),
        _ => counted(count, &shape.to_string()),
    };
    if kinds.is_empty() {
        shape(grid)
    } else {
        kinds.iter().map(kind).collect::<Vec<_>>().join(" + ")
    }
}

/// What cells of these kinds make up.
pub fn noun(kinds: &[(Shape, usize)], is_corner_point: bool) -> &'static str {
    if kinds.is_empty() || is_corner_point { "grid" } else { "mesh" }
}

pub fn solver(report: &Report) -> String {
    let rounding = if report.limited_by_rounding { " (the limit of double precision)" } else { "" };
    let residual = scientific(report.relative_residual, 2);
    format!(
        "{}, {}, relative residual {residual}{rounding}, {:.3} s",
        report.solver,
        counted(report.iterations, "iteration"),
        report.seconds()
    )
}
