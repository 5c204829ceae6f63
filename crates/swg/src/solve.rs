//! One solve, within the memory of this machine.

use wg_core::{Problem, Solution, System};
use wg_solvers::internal::Plan;
use wg_solvers::{Options, Report, SolveError, Stage, solve_system};

/// Discretises and solves `problem`. For many loads on one set-up, see [`Prepared`](crate::Prepared).
///
/// ```
/// use swg::{Condition, Grid, Options, Problem, Side};
///
/// let problem = Problem::new(Grid::unit_cube([8, 4, 4])?)
///     .with_boundary(Side::XMin, Condition::value(1.0))
///     .with_boundary(Side::XMax, Condition::value(0.0));
/// let (solution, _report) = swg::solve(&problem, &Options::default())?;
/// assert!((solution.probe([0.25, 0.5, 0.5])? - 0.75).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// - [`SolveError::Problem`] says what is wrong with the problem.
/// - [`SolveError::Memory`] refuses a problem that cannot fit, before it allocates.
/// - [`SolveError::Unavailable`] and [`SolveError::Tolerance`] refuse the `options`.
/// - [`SolveError::NotConverged`] stands for a solution that misses its tolerance.
/// - [`SolveError::Cancelled`] follows when the observer stops the solve.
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
    Plan::new(problem, options.solver, ranks)
        .refined(bisections)
        .admit(0.0, options.memory_limit)?;
    Ok(options)
}

/// `options` once checked, with this machine's memory as their limit unless they have one.
pub(crate) fn limited(options: &Options) -> Result<Options, SolveError> {
    options.check()?;
    let mut options = options.clone();
    options.memory_limit = options.memory_limit.or_else(wg_formats::internal::available_memory);
    Ok(options)
}
