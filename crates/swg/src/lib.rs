#![doc = include_str!("../TUTORIAL.md")]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod converge;
mod effective;
mod extrapolate;
mod summary;
mod upscale;

pub use converge::{Convergence, Trend, converge};
pub use effective::{Conditions, Effective, Fields, Passage, Request, effective, effective_with};
pub use extrapolate::Limit;
pub use summary::Summary;
pub use upscale::{Upscaled, upscale};
/// The crate whose matrix [`System::assemble`] gives.
pub use wg_core::sprs;
pub use wg_core::{
    Assembled, Balance, CellData, CellSolution, Condition, Contact, Equation,
    Error as ProblemError, Errors, Field, Material, Method, Owner, Problem, Projection, Region,
    SidePart, Solution, Stabilizer, Surface, System, Tensor, UnknownName, Warning,
};
pub use wg_expr::{Expr, ParseError};
pub use wg_formats::{InputError, OutputError, Probe, ProblemFile, VoxelSize, write_solution};
pub use wg_mesh::{Axis, Direction, Grid, MeshError, Side};
pub use wg_solvers::{Options, Progress, Report, SolveError, Solver, Stage, solve_system};

use wg_solvers::internal::{check_memory, estimate_memory};

/// Discretises and solves `problem`. One that cannot fit in memory is refused before it allocates.
pub fn solve(problem: &Problem, options: &Options) -> Result<(Solution, Report), SolveError> {
    let options = admit(problem, 0, options, 1)?;
    options.enter(Stage::Discretizing)?;
    solve_system(&System::new(problem)?, &options)
}

/// `options` with this machine's memory as their limit, if one of `ranks` shares of `problem` fits
/// in it after `bisections`.
#[doc(hidden)]
pub fn admit(
    problem: &Problem,
    bisections: u32,
    options: &Options,
    ranks: usize,
) -> Result<Options, SolveError> {
    options.check()?;
    let mut options = options.clone();
    options.memory_limit = options.memory_limit.or_else(wg_formats::internal::available_memory);
    let parts = problem.refinement(bisections.min(100));
    let shape = [0, 1, 2].map(|d| problem.grid.shape()[d] as f64 * parts[d]);
    let solver = if ranks > 1 { Solver::BoomerAmg } else { options.solver };
    check_memory(
        estimate_memory(problem, shape, solver) / ranks as f64,
        shape.iter().product(),
        options.memory_limit,
    )?;
    Ok(options)
}
