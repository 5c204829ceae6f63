//! `swg solve`.

use std::{path::PathBuf, sync::Arc};

use serde_json::Value;
use wg_formats::internal::{Dataset, check_solution_format, check_solution_path, solution_paths};
use wg_report::check_destination;

use super::answer::{Answer, Finding};
use super::plot::SlicePlot;
use super::{failure::Failure, host::Host, input::Input, session::Invocation};
use crate::{Solution, Summary, VoxelSize};

/// The command that solves a problem once.
#[derive(Debug, Clone)]
pub struct SolveCommand {
    /// The problem.
    pub input: Input,
    /// The file for the solution.
    pub output: Option<PathBuf>,
    /// A plot of u.
    pub plot: Option<SlicePlot>,
}

/// What [`SolveCommand`] finds.
pub struct Solved {
    /// The fields.
    pub solution: Solution,
    /// The figures.
    pub summary: Summary,
}

impl SolveCommand {
    /// Reads the problem, solves it, and writes the outputs.
    ///
    /// # Errors
    /// If the input is wrong, a solve fails or is cancelled, or an output cannot be written or would replace an input.
    pub fn run(&self, host: Arc<dyn Host>) -> Result<Answer<Solved>, Failure> {
        let (call, ranks) = (Invocation::new(&self.input, host.clone()), host.ranks());
        self.output.iter().try_for_each(|path| check_solution_path(path, ranks))?;
        self.plot.iter().try_for_each(|plot| check_destination(&plot.path, &["svg"]))?;
        let session = call.open_problem(None)?;
        let problem = &session.file.problem;
        if self.plot.is_some() && ranks > 1 && problem.mesh().is_none() {
            let message = "--plot needs the whole solution in one process; write a .pvtr instead";
            return Err(Failure::refused(message));
        }
        self.output
            .iter()
            .try_for_each(|path| check_solution_format(path, &problem.domain, ranks))?;
        let files = self.output.iter().flat_map(|path| solution_paths(path, ranks));
        let plotter = session.prepare_outputs(files, self.plot.as_ref())?;
        let (solution, summary) = session.solve(0)?;
        host.show_stage("writing");
        self.output.iter().try_for_each(|path| crate::write_solution(&solution, path))?;
        if let Some(plotter) = plotter.filter(|_| host.rank() == 0) {
            let cells = (&solution.system().problem().domain).into();
            plotter.draw(cells, "u", &|cell| Some(solution.means_of(cell)?.u))?;
        }
        Ok(session.answer(Solved { solution, summary }))
    }
}

impl Finding for Solved {
    fn text(&self, voxels: Option<&VoxelSize>) -> String {
        self.summary.text(voxels)
    }

    fn keys(&self) -> Value {
        self.summary.keys()
    }

    fn dataset(&self) -> Option<Dataset<'_>> {
        Some((&self.solution).into())
    }
}
