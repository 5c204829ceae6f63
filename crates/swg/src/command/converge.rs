//! `swg converge`.

use std::{num::NonZeroU32, path::PathBuf, sync::Arc};

use serde_json::{Value, json};
use wg_report::{Cell, Format, LogLog, Series, Table, check_destination, scientific, write_text};

use super::answer::voxels_line;
use super::answer::{Answer, Finding};
use super::figures::{counted, object, significant};
use super::session::{Invocation, Session};
use super::{cell_counts::CellCounts, failure::Failure, host::Host, input::Input};
use crate::{Convergence, Errors, Summary, Surface, Trend, VoxelSize};

/// The command that solves one problem on ever finer cells.
#[derive(Debug, Clone)]
pub struct ConvergeCommand {
    /// The problem.
    pub input: Input,
    /// The number of grids, the file's own included. It does not count if there are `meshes`.
    pub levels: NonZeroU32,
    /// The mesh files to solve on, in place of the problem's own mesh and its bisections.
    pub meshes: Vec<PathBuf>,
    /// The `.svg` file for a log-log plot.
    pub plot: Option<PathBuf>,
}

fn optional(value: Option<f64>, format: impl Fn(f64) -> String) -> Cell {
    Cell::figure(value.map_or("n/a".into(), format))
}

fn order(value: Option<f64>) -> Cell {
    optional(value, |order| format!("{order:.2}"))
}

fn label(level: &Summary) -> Cell {
    level.shape.map_or_else(|| Cell::text(counted(level.cells, "cell")), Cell::shape)
}

/// What is shown of a study.
struct StudyView {
    table: Table,
    series: Vec<Series>,
    /// What the curves measure.
    measure: &'static str,
}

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
        self.levels.first().map_or("grid", |level| CellCounts::of_summary(level).noun())
    }

    fn view_of_trends(&self) -> StudyView {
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
        let series = self.shown().map(changes).collect();
        StudyView { table, series, measure: "change to the next grid" }
    }

    fn view_of_errors(&self) -> Option<StudyView> {
        let errors = self.levels.iter().map(|level| Some(level.errors?.to_array()));
        let errors: Vec<[f64; 5]> = errors.collect::<Option<_>>()?;
        let mut table = Table::new([self.noun()].into_iter().chain(Errors::NAMES));
        for (level, errors) in self.levels.iter().zip(&errors) {
            table.row(label(level), errors.map(|e| Cell::figure(scientific(e, 5))));
        }
        table.row(Cell::text("rate"), self.rates.unwrap_or_default().map(order));
        let norm =
            |n: usize| self.series(Errors::NAMES[n].into(), errors.iter().map(|errors| errors[n]));
        Some(StudyView { table, series: (0..5).map(norm).collect(), measure: "error" })
    }

    fn view(&self) -> StudyView {
        self.view_of_errors().unwrap_or_else(|| self.view_of_trends())
    }
}

impl Finding for Convergence {
    fn text(&self, voxels: Option<&VoxelSize>) -> String {
        voxels_line(voxels, 8) + &self.view().table.render(Format::Text)
    }

    fn table(&self) -> Option<Table> {
        Some(self.view().table)
    }

    fn keys(&self) -> Value {
        let limit = |t: &Trend| json!({ "order": t.limit.order, "value": t.limit.value });
        let limits = |trends: &[Trend]| object(trends.iter().map(|t| (&t.name, limit(t))));
        json!({
            "levels": self.levels.iter().map(Summary::keys).collect::<Vec<_>>(),
            "rates": object(Errors::NAMES.into_iter().zip(self.rates.into_iter().flatten().map(|rate| json!(rate)))),
            "extrapolated": { "inflow": limits(&self.inflows), "probes": limits(&self.probes) },
        })
    }
}

fn on_bisections(session: &mut Session, levels: NonZeroU32) -> Result<Convergence, Failure> {
    session.finest = levels.get() - 1;
    // The limit is kept, since what the coarser grids leave in the heap serves the finer ones.
    session.file.options = session.admit(session.finest)?;
    let levels = (0..levels.get()).map(|level| Ok(session.solve(level)?.1));
    let levels = levels.collect::<Result<_, Failure>>()?;
    Ok(Convergence::of_bisections(levels, session.file.options.tolerance))
}

fn on_meshes(call: &Invocation, sessions: &[Session]) -> Result<Convergence, Failure> {
    sessions.iter().try_for_each(|session| session.admit(0).map(drop))?;
    let levels = sessions.iter().map(|session| Ok(session.solve(0)?.1));
    let levels = levels.collect::<Result<_, Failure>>()?;
    let study = Convergence::of_meshes(levels, sessions[0].file.options.tolerance);
    for Surface { name, .. } in study.levels.iter().flat_map(|level| &level.balance.surfaces) {
        if study.inflows.iter().all(|trend| trend.name != *name) {
            call.warn(format_args!("not every mesh has the surface `{name}`, so it is left out"));
        }
    }
    Ok(study)
}

impl ConvergeCommand {
    /// The number of grids, unless the user names one.
    pub const DEFAULT_LEVELS: NonZeroU32 = NonZeroU32::new(4).unwrap();

    /// Reads the problem, solves it on each grid or mesh, and draws the plot.
    ///
    /// # Errors
    /// If the input is wrong, a solve fails or is cancelled, or an output cannot be written or would replace an input.
    pub fn run(&self, host: Arc<dyn Host>) -> Result<Answer<Convergence>, Failure> {
        let call = Invocation::new(&self.input, host);
        self.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
        // All meshes are read before any is solved, so that a bad one shows at once.
        let mut sessions = vec![call.open_problem(self.meshes.first().map(PathBuf::as_path))?];
        for mesh in self.meshes.iter().skip(1) {
            sessions.push(call.open_problem(Some(mesh))?);
        }
        sessions.iter().try_for_each(|session| session.check_outputs(self.plot.clone()))?;
        let (option, study) = match self.meshes[..] {
            [] => ("levels", on_bisections(&mut sessions[0], self.levels)?),
            _ => ("meshes", on_meshes(&call, &sessions)?),
        };
        if study.view_of_errors().is_none()
            && study.shown().any(|(_, trend)| trend.limit.value.is_none())
        {
            let more = call.syntax().name(option);
            call.warn(format_args!("n/a: extrapolation needs three grids on which the value settles from one side; try more {more}"));
        }
        if let Some(path) = self.plot.as_ref().filter(|_| call.host.rank() == 0) {
            let StudyView { series, measure, .. } = study.view();
            let (title, labels) = (sessions[0].name(), ["1 / h".into(), measure.into()]);
            write_text(path, &LogLog { title, labels, series, orders: vec![2.0] }.svg()?)?;
        }
        Ok(sessions[0].answer(study))
    }
}
