//! `swg export`.

use crate::Projection;

use super::args::{Export, SolverArgs};
use super::{failure::Failure, host::Host, session::Session};

pub fn run(args: &Export, host: &Host) -> Result<String, Failure> {
    // Nothing is solved, so the file's solver does not count. The matrix takes no more than this one.
    let solver = SolverArgs { solver: Some(crate::Solver::CgJacobi), ..SolverArgs::default() };
    let session = Session::open(&args.input, &solver, None, host)?;
    session.admit(0)?;
    let system = session.system(0)?;
    if system.problem().method.projection == Projection::Recovered {
        session.warn(
            "the right-hand side is that of the first solve, before the projection is recovered",
        );
    }
    if system.has_floating_piece() {
        session.warn("one face of each piece whose level is free is held at 0 and left out");
    }
    host.status.set_message("writing");
    let paths = wg_formats::internal::export(
        &system,
        &args.output.clone().unwrap_or_else(|| session.name().into()),
    )?;
    Ok(paths.iter().map(|path| format!("{}\n", path.display())).collect())
}
