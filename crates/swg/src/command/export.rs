//! `swg export`.

use std::{path::PathBuf, sync::Arc};

use wg_formats::internal::{export, export_paths};

use super::{failure::Failure, host::Host, input::Input, session::Invocation};
use crate::{Projection, Solver};

/// The command that writes the linear system of a problem.
#[derive(Debug, Clone)]
pub struct ExportCommand {
    /// The problem.
    pub input: Input,
    /// The start of the three file names; by default the name of the problem file.
    pub prefix: Option<PathBuf>,
}

impl ExportCommand {
    /// Writes the matrix, the right-hand side and the face of each row, and returns their paths.
    ///
    /// # Errors
    /// If the input is wrong, or an output cannot be written or would replace an input.
    pub fn run(&self, host: Arc<dyn Host>) -> Result<[PathBuf; 3], Failure> {
        // Nothing is solved, so the file's solver does not count. The matrix takes no more than this one.
        let input = Input { solver: Some(Solver::CgJacobi), ..self.input.clone() };
        let call = Invocation::new(&input, host);
        let session = call.open_problem(None)?;
        let paths = export_paths(&self.prefix.clone().unwrap_or_else(|| session.name().into()));
        session.check_outputs(paths.clone())?;
        session.admit(0)?;
        let system = session.system(0)?;
        if system.problem().method.projection == Projection::Recovered {
            call.warn(
            "the right-hand side is that of the first solve, before the projection is recovered",
        );
        }
        if system.has_floating_piece() {
            call.warn("one face of each piece whose level is free is held at 0 and left out");
        }
        call.host.show_stage("writing");
        export(&system, &paths)?;
        Ok(paths)
    }
}
