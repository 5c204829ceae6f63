//! `swg converge`.

use serde_json::json;
use swg::Errors;
use wg_report::{Cell, LogLog, Series, Table, check_destination, scientific, write_text};

use crate::extrapolate::{Limit, limit};
use crate::outcome::{Outcome, object};
use crate::{args, failure::Failure, ranks::Ranks, session::Session, terminal::significant};

/// A flow or a probe on every grid.
struct Quantity {
    /// Its key in the JSON of a solve.
    kind: &'static str,
    name: String,
    values: Vec<f64>,
    limit: Limit,
}

impl Quantity {
    fn label(&self) -> String {
        format!("{} {}", if self.kind == "probes" { "u at" } else { "inflow" }, self.name)
    }
}

fn quantities(levels: &[Outcome], tolerance: f64) -> Vec<Quantity> {
    let last = &levels[levels.len() - 1];
    let quantity = |kind, name: &String, scale: f64, value: &dyn Fn(&Outcome) -> f64| {
        let values: Vec<f64> = levels.iter().map(value).collect();
        Quantity {
            kind,
            name: name.clone(),
            limit: limit(&values, scale * tolerance.max(1e-13) * 10.0),
            values,
        }
    };
    let flow_scale = last.balance.surfaces.iter().map(|surface| surface.inflow.abs()).sum();
    let flows = last.balance.surfaces.iter().enumerate().map(|(n, s)| {
        quantity("inflow", &s.name, flow_scale, &|level| level.balance.surfaces[n].inflow)
    });
    let u_scale = last.extremes[1].max(-last.extremes[0]);
    let probes = last
        .probes
        .iter()
        .enumerate()
        .map(|(n, probe)| quantity("probes", &probe.0, u_scale, &|level| level.probes[n].1));
    flows.chain(probes).collect()
}

/// The order of each norm between two grids, where both errors are positive.
fn rates(coarse: [f64; 5], fine: [f64; 5]) -> [Option<f64>; 5] {
    std::array::from_fn(|n| Some((coarse[n] / fine[n]).log2()).filter(|rate| rate.is_finite()))
}

fn optional(value: Option<f64>, format: impl Fn(f64) -> String) -> Cell {
    Cell::figure(value.map_or("n/a".into(), format))
}

pub fn run(args: &args::Converge, ranks: &Ranks) -> Result<String, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    let mut session = Session::open_problem(&args.input, &args.solver, ranks)?;
    session.finest = args.levels - 1;
    session.admit(session.finest)?;
    let levels = (0..args.levels)
        .map(|level| Ok(session.solve(level)?.1))
        .collect::<Result<Vec<_>, Failure>>()?;
    let errors: Vec<[f64; 5]> = levels
        .iter()
        .map(|level| level.errors.map(|e| e.to_array()))
        .collect::<Option<_>>()
        .unwrap_or_default();
    let rates = errors.last_chunk().map(|&[coarse, fine]| rates(coarse, fine));
    let quantities = quantities(&levels, session.file.options.tolerance);
    let shown = || {
        quantities
            .iter()
            .filter(|q| q.kind == "probes" || q.values.iter().any(|&value| value != 0.0))
    };
    let series = |name: String, values: Vec<f64>| Series {
        name,
        points: levels.iter().map(|level| 1.0 / level.h).zip(values).collect(),
        rings: vec![],
    };

    let (mut table, y_label, curves): (_, _, Vec<Series>);
    if errors.is_empty() {
        table = Table::new(["grid".to_owned()].into_iter().chain(shown().map(Quantity::label)));
        for (n, level) in levels.iter().enumerate() {
            table.row(
                Cell::shape(level.shape),
                shown().map(|q| Cell::figure(significant(q.values[n], 7))),
            );
        }
        table.row(
            Cell::text("order"),
            shown().map(|q| optional(q.limit.order, |order| format!("{order:.2}"))),
        );
        table.row(
            Cell::text("extrapolated"),
            shown().map(|q| optional(q.limit.value, |value| significant(value, 7))),
        );
        if shown().any(|q| q.limit.value.is_none()) {
            session.warn("n/a: extrapolation needs three grids on which the value settles from one side; try more --levels");
        }
        let changes = |q: &Quantity| q.values.windows(2).map(|w| (w[1] - w[0]).abs()).collect();
        (y_label, curves) =
            ("change to the next grid", shown().map(|q| series(q.label(), changes(q))).collect());
    } else {
        table = Table::new(["grid"].into_iter().chain(Errors::NAMES));
        for (level, errors) in levels.iter().zip(&errors) {
            table.row(
                Cell::shape(level.shape),
                errors.map(|error| Cell::figure(scientific(error, 5))),
            );
        }
        table.row(
            Cell::text("rate"),
            rates.unwrap_or_default().map(|rate| optional(rate, |rate| format!("{rate:.2}"))),
        );
        let norm = |(n, name): (usize, &str)| {
            series(name.into(), errors.iter().map(|errors| errors[n]).collect())
        };
        (y_label, curves) = ("error", Errors::NAMES.into_iter().enumerate().map(norm).collect());
    }
    if let Some(path) = args.plot.as_ref().filter(|_| ranks.rank() == 0) {
        let plot = LogLog {
            title: session.name(),
            labels: ["1 / h".into(), y_label.into()],
            series: curves,
            orders: vec![2.0],
        };
        write_text(path, &plot.svg()?)?;
    }
    if !args.json {
        return Ok(table.render(args.format));
    }
    let limits = |kind| {
        object(
            quantities
                .iter()
                .filter(|q| q.kind == kind)
                .map(|q| (&q.name, json!({ "order": q.limit.order, "value": q.limit.value }))),
        )
    };
    let result = json!({
        "levels": levels.iter().map(Outcome::json).collect::<Vec<_>>(),
        "rates": object(Errors::NAMES.into_iter().zip(rates.into_iter().flatten().map(|rate| json!(rate)))),
        "extrapolated": { "inflow": limits("inflow"), "probes": limits("probes") },
    });
    Ok(session.json(result))
}
