//! `swg converge`.

use serde_json::{Value, json};
use wg_report::{Cell, LogLog, Series, Table, check_destination, scientific, write_text};

use super::outcome::object;
use super::product::{Answer, Product};
use super::terminal::{self, significant};
use super::{args, failure::Failure, host::Host, session::Session};
use crate::{Convergence, Errors, Summary, Surface, Trend};

fn optional(value: Option<f64>, format: impl Fn(f64) -> String) -> Cell {
    Cell::figure(value.map_or("n/a".into(), format))
}

fn order(value: Option<f64>) -> Cell {
    optional(value, |order| format!("{order:.2}"))
}

fn label(level: &Summary) -> Cell {
    match if level.is_corner_point { &[] } else { &level.cell_shapes[..] } {
        [] => Cell::shape(level.shape),
        _ => Cell::text(terminal::counted(level.shape[0], "cell")),
    }
}

/// What is shown of a study: its table, its curves, and what those measure.
type View = (Table, Vec<Series>, &'static str);

impl Convergence {
    fn series(&self, name: String, values: impl Iterator<Item = f64>) -> Series {
        let points = self.levels.iter().map(|level| 1.0 / level.h).zip(values).collect();
        Series { name, points, rings: vec![] }
    }

    /// The probes and the flows that are not zero, with their labels.
    fn shown(&self) -> impl Iterator<Item = (String, &Trend)> {
        let flows =
            self.inflows.iter().filter(|trend| trend.values.iter().any(|&value| value != 0.0));
        let flows = flows.map(|trend| (format!("inflow {}", trend.name), trend));
        flows.chain(self.probes.iter().map(|trend| (format!("u at {}", trend.name), trend)))
    }

    /// The heading of the first column.
    fn noun(&self) -> &'static str {
        self.levels
            .first()
            .map_or("grid", |level| terminal::noun(&level.cell_shapes, level.is_corner_point))
    }

    fn view_of_trends(&self) -> View {
        let trends = || self.shown().map(|(_, trend)| trend);
        let mut table = Table::new(
            [self.noun().to_owned()].into_iter().chain(self.shown().map(|(label, _)| label)),
        );
        for (n, level) in self.levels.iter().enumerate() {
            let values = trends().map(|t| Cell::figure(significant(t.values[n], 7)));
            table.row(label(level), values);
        }
        table.row(Cell::text("order"), trends().map(|t| order(t.limit.order)));
        let limits = trends().map(|t| optional(t.limit.value, |value| significant(value, 7)));
        table.row(Cell::text("extrapolated"), limits);
        let changes = |(label, t): (_, &Trend)| {
            self.series(label, t.values.windows(2).map(|w| (w[1] - w[0]).abs()))
        };
        (table, self.shown().map(changes).collect(), "change to the next grid")
    }

    fn view_of_errors(&self) -> Option<View> {
        let errors = self.levels.iter().map(|level| Some(level.errors?.to_array()));
        let errors: Vec<[f64; 5]> = errors.collect::<Option<_>>()?;
        let mut table = Table::new([self.noun()].into_iter().chain(Errors::NAMES));
        for (level, errors) in self.levels.iter().zip(&errors) {
            table.row(label(level), errors.map(|e| Cell::figure(scientific(e, 5))));
        }
        table.row(Cell::text("rate"), self.rates.unwrap_or_default().map(order));
        let norm =
            |n: usize| self.series(Errors::NAMES[n].into(), errors.iter().map(|errors| errors[n]));
        Some((table, (0..5).map(norm).collect(), "error"))
    }

    fn json(&self) -> Value {
        let limit = |t: &Trend| json!({ "order": t.limit.order, "value": t.limit.value });
        let limits = |trends: &[Trend]| object(trends.iter().map(|t| (&t.name, limit(t))));
        json!({
            "levels": self.levels.iter().map(Summary::json).collect::<Vec<_>>(),
            "rates": object(Errors::NAMES.into_iter().zip(self.rates.into_iter().flatten().map(|rate| json!(rate)))),
            "extrapolated": { "inflow": limits(&self.inflows), "probes": limits(&self.probes) },
        })
    }
}

fn on_bisections<'a>(
    args: &'a args::Converge,
    host: &'a Host,
) -> Result<(Session<'a>, Convergence), Failure> {
    let mut session = Session::open(&args.input, &args.solver, None, host)?;
    session.finest = args.levels - 1;
    // The limit is kept, since what the coarser grids leave in the heap serves the finer ones.
    session.file.options = session.admit(session.finest)?;
    let levels = (0..args.levels).map(|level| Ok(session.solve(level)?.1));
    let (levels, tolerance) =
        (levels.collect::<Result<_, Failure>>()?, session.file.options.tolerance);
    Ok((session, Convergence::of_bisections(levels, tolerance)))
}

/// There is at least one mesh. All are read before any is solved, so that a bad one shows at once.
fn on_meshes<'a>(
    args: &'a args::Converge,
    host: &'a Host,
) -> Result<(Session<'a>, Convergence), Failure> {
    let mut sessions = Vec::new();
    for mesh in &args.meshes {
        let session = Session::open_on(Some(mesh), &args.input, &args.solver, None, host)?;
        session.admit(0)?;
        sessions.push(session);
    }
    let levels = sessions.iter().map(|session| Ok(session.solve(0)?.1));
    let (levels, session) = (levels.collect::<Result<_, Failure>>()?, sessions.swap_remove(0));
    let study = Convergence::of_meshes(levels, session.file.options.tolerance);
    for Surface { name, .. } in study.levels.iter().flat_map(|level| &level.balance.surfaces) {
        if study.inflows.iter().all(|trend| trend.name != *name) {
            session
                .warn(format_args!("not every mesh has the surface `{name}`, so it is left out"));
        }
    }
    Ok((session, study))
}

pub fn converge(args: &args::Converge, host: &Host) -> Result<Answer, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    let (option, (session, study)) = match args.meshes[..] {
        [] => ("levels", on_bisections(args, host)?),
        _ => ("meshes", on_meshes(args, host)?),
    };
    let (table, series, measure) = study.view_of_errors().unwrap_or_else(|| {
        if study.shown().any(|(_, trend)| trend.limit.value.is_none()) {
            let more = host.syntax.name(option);
            session.warn(format_args!("n/a: extrapolation needs three grids on which the value settles from one side; try more {more}"));
        }
        study.view_of_trends()
    });
    if let Some(path) = args.plot.as_ref().filter(|_| host.ranks.rank() == 0) {
        let (title, labels) = (session.name(), ["1 / h".into(), measure.into()]);
        write_text(path, &LogLog { title, labels, series, orders: vec![2.0] }.svg()?)?;
    }
    Ok(session.answer(table.render(args.format), study.json(), Product::Study(table)))
}
