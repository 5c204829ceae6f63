//! `swg converge`.

use serde_json::{Value, json};
use wg_report::{Cell, LogLog, Series, Table, check_destination, scientific, write_text};

use super::outcome::object;
use super::product::{Answer, Product};
use super::{args, failure::Failure, host::Host, session::Session, terminal::significant};
use crate::{Convergence, Errors, Summary, Trend};

fn optional(value: Option<f64>, format: impl Fn(f64) -> String) -> Cell {
    Cell::figure(value.map_or("n/a".into(), format))
}

/// What is shown of a study.
struct View {
    table: Table,
    y_label: &'static str,
    curves: Vec<Series>,
}

impl Convergence {
    fn series(&self, name: String, values: impl Iterator<Item = f64>) -> Series {
        Series {
            name,
            points: self.levels.iter().map(|level| 1.0 / level.h).zip(values).collect(),
            rings: vec![],
        }
    }

    /// The probes and the flows that are not zero, with their labels.
    fn shown(&self) -> impl Iterator<Item = (String, &Trend)> {
        let flows =
            self.inflows.iter().filter(|trend| trend.values.iter().any(|&value| value != 0.0));
        let flows = flows.map(|trend| (format!("inflow {}", trend.name), trend));
        flows.chain(self.probes.iter().map(|trend| (format!("u at {}", trend.name), trend)))
    }

    fn view_of_trends(&self) -> View {
        let trends = || self.shown().map(|(_, trend)| trend);
        let mut table =
            Table::new(["grid".to_owned()].into_iter().chain(self.shown().map(|(label, _)| label)));
        for (n, level) in self.levels.iter().enumerate() {
            table.row(
                Cell::shape(level.shape),
                trends().map(|t| Cell::figure(significant(t.values[n], 7))),
            );
        }
        table.row(
            Cell::text("order"),
            trends().map(|t| optional(t.limit.order, |order| format!("{order:.2}"))),
        );
        table.row(
            Cell::text("extrapolated"),
            trends().map(|t| optional(t.limit.value, |value| significant(value, 7))),
        );
        let changes = |(label, t): (_, &Trend)| {
            self.series(label, t.values.windows(2).map(|w| (w[1] - w[0]).abs()))
        };
        View {
            table,
            y_label: "change to the next grid",
            curves: self.shown().map(changes).collect(),
        }
    }

    fn view_of_errors(&self) -> Option<View> {
        let errors: Vec<[f64; 5]> = self
            .levels
            .iter()
            .map(|level| Some(level.errors?.to_array()))
            .collect::<Option<_>>()?;
        let mut table = Table::new(["grid"].into_iter().chain(Errors::NAMES));
        for (level, errors) in self.levels.iter().zip(&errors) {
            table.row(
                Cell::shape(level.shape),
                errors.map(|error| Cell::figure(scientific(error, 5))),
            );
        }
        let rates = self.rates.unwrap_or_default();
        table
            .row(Cell::text("rate"), rates.map(|rate| optional(rate, |rate| format!("{rate:.2}"))));
        let norm =
            |n: usize| self.series(Errors::NAMES[n].into(), errors.iter().map(|errors| errors[n]));
        Some(View { table, y_label: "error", curves: (0..5).map(norm).collect() })
    }

    fn json(&self) -> Value {
        let limits = |trends: &[Trend]| {
            object(
                trends
                    .iter()
                    .map(|t| (&t.name, json!({ "order": t.limit.order, "value": t.limit.value }))),
            )
        };
        json!({
            "levels": self.levels.iter().map(Summary::json).collect::<Vec<_>>(),
            "rates": object(Errors::NAMES.into_iter().zip(self.rates.into_iter().flatten().map(|rate| json!(rate)))),
            "extrapolated": { "inflow": limits(&self.inflows), "probes": limits(&self.probes) },
        })
    }
}

pub fn converge(args: &args::Converge, host: &Host) -> Result<Answer, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    let mut session = Session::open_problem(&args.input, &args.solver, host)?;
    session.finest = args.levels - 1;
    session.admit(session.finest)?;
    let levels = (0..args.levels).map(|level| Ok(session.solve(level)?.1));
    let study =
        Convergence::new(levels.collect::<Result<_, Failure>>()?, session.file.options.tolerance);
    let View { table, y_label, curves } = study.view_of_errors().unwrap_or_else(|| {
        if study.shown().any(|(_, trend)| trend.limit.value.is_none()) {
            let levels = host.syntax.name("levels");
            session.warn(format_args!("n/a: extrapolation needs three grids on which the value settles from one side; try more {levels}"));
        }
        study.view_of_trends()
    });
    if let Some(path) = args.plot.as_ref().filter(|_| host.ranks.rank() == 0) {
        let labels = ["1 / h".into(), y_label.into()];
        write_text(
            path,
            &LogLog { title: session.name(), labels, series: curves, orders: vec![2.0] }.svg()?,
        )?;
    }
    Ok(session.answer(table.render(args.format), study.json(), Product::Study(table)))
}
