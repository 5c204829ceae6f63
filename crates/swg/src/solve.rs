//! One solve, within the memory of this machine.

use wg_core::{Problem, Solution, System};
use wg_solvers::internal::{check_memory, estimate_memory};
use wg_solvers::{Options, Report, SolveError, Solver, Stage, solve_system};

/// Discretises and solves `problem`. One that cannot fit in memory is refused before it allocates.
pub fn solve(problem: &Problem, options: &Options) -> Result<(Solution, Report), SolveError> {
    let options = admit(problem, 0, options, 1)?;
    options.enter(Stage::Discretizing)?;
    solve_system(&System::new(problem)?, &options)
}

/// `options` with this machine's memory as their limit, if one of `ranks` shares of `problem` fits
/// in it after `bisections`.
pub fn admit(
    problem: &Problem,
    bisections: u32,
    options: &Options,
    ranks: usize,
) -> Result<Options, SolveError> {
    let options = limited(options)?;
    let solver = if ranks > 1 { Solver::BoomerAmg } else { options.solver };
    let [needed, cells] = estimate_memory(problem, bisections.min(100), solver, ranks);
    check_memory(needed, cells, options.memory_limit)?;
    Ok(options)
}

/// `options` once checked, with this machine's memory as their limit unless they have one.
pub(crate) fn limited(options: &Options) -> Result<Options, SolveError> {
    options.check()?;
    let mut options = options.clone();
    options.memory_limit = options.memory_limit.or_else(wg_formats::internal::available_memory);
    Ok(options)
}
