//! The effective conductivity of a sample.

mod bounds;
mod case;
mod family;
mod fields;
mod on_mesh;
mod request;
mod result;
mod solve;

use std::sync::Arc;

use wg_core::internal::{Diagonal, Slab, Team, parallel};
use wg_core::{Domain, Problem};
use wg_mesh::{Direction, Grid};
use wg_solvers::internal::{Ends, Plan, Purpose, Sample};
use wg_solvers::{Options, SolveError, Stage};

pub use result::{Effective, Passage};
pub(crate) use {bounds::ROUNDING, case::bare, case::volume};
pub use {case::Conditions, fields::Fields, request::Request};
pub(crate) use {case::outline, family::FULL};

/// The six components of a symmetric tensor.
pub(crate) const COMPONENTS: [[Direction; 2]; 6] = {
    use Direction::{X, Y, Z};
    [[X, X], [Y, Y], [Z, Z], [X, Y], [X, Z], [Y, Z]]
};

/// The effective conductivity of the medium of `problem` along `directions`: [`effective_with`] for a default [`Request`].
///
/// A solve stops once its result is proved to 1e-7. If `options` have a tolerance other than the default, it stops at that
/// instead, as the command does.
///
/// # Errors
///
/// Those of [`effective_with`].
pub fn effective(
    problem: &Problem,
    conditions: Conditions,
    directions: &[Direction],
    options: &Options,
) -> Result<Effective, SolveError> {
    let request = Request::default().with_conditions(conditions).with_directions(directions);
    let accuracy = request.accuracy.filter(|_| options.tolerance == Options::default().tolerance);
    effective_with(problem, &request.with_accuracy(accuracy), options)
}

/// The effective conductivity of the medium of `problem`.
///
/// Only the grid, the diffusion, the voids, the contacts, the stabiliser and the degree count. The result is the energy of the
/// solution for a unit mean gradient over the volume, so its error is of second order in the solver's.
///
/// The sample of a mesh is the box around it, on each side of which it must have faces. What it leaves out
/// of that box is void. A flat mesh has no components with z.
///
/// The sides of a corner-point grid are those of its first and last cells along i, j and k. Under fixed
/// conditions its tensor is `conductance · L² / V`, for the distance L between the centroids of two sides and
/// the volume V of all cells. Under the others it is in the axes in which the deck's permeability is taken.
///
/// ```
/// use swg::{Direction::X, Grid, Options, Problem, Region, Request};
///
/// let corner = Region::new("corner").within(X, 0.0, 4.0).within(swg::Direction::Y, 0.0, 4.0);
/// let problem = Problem::new(Grid::voxels([8, 8, 1])?).with_region(corner.with_diffusion(10.0));
/// let request = Request::default().with_directions(&[X]).with_bounds(true);
/// let [lower, upper] = swg::effective_with(&problem, &request, &Options::default())?.bounds(X).unwrap();
/// assert!(1.0 < lower && lower < upper && upper < 1.05 * lower);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Those of [`solve`](crate::solve()). [`SolveError::Problem`] also refuses an accuracy that is out of range, and a mesh
/// that has no face on some side of its box.
pub fn effective_with(
    problem: &Problem,
    request: &Request,
    options: &Options,
) -> Result<Effective, SolveError> {
    effective_on(problem, request, options, None)
}

/// [`effective_with`] on the ranks of `team`.
pub(crate) fn effective_on(
    problem: &Problem,
    request: &Request,
    options: &Options,
    team: Option<Arc<dyn Team>>,
) -> Result<Effective, SolveError> {
    // Every rank holds the whole of a mesh.
    request
        .check(team.as_ref().filter(|_| problem.mesh().is_none()).map_or(1, |team| team.size()))?;
    // MPI is called from the thread that started it.
    let cells = if team.is_some() { 0 } else { problem.work() };
    parallel::sized(cells, || {
        let problem = &bare(problem, request.conditions);
        match &problem.domain {
            Domain::Mesh(mesh) => on_mesh::compute(problem, mesh, team, request, options),
            Domain::Grid(grid) => compute(problem, grid, team, request, options),
        }
    })
}

/// The effective conductivity of `problem`, which states only a medium on a grid.
fn compute(
    problem: &Problem,
    grid: &Grid,
    team: Option<Arc<dyn Team>>,
    request: &Request,
    options: &Options,
) -> Result<Effective, SolveError> {
    let slab = Slab::new(grid, team)?;
    let (request, refusal) = &request.feasible(problem);
    let options = &request.admit(problem, options, slab.size())?;
    options.enter(Stage::Discretizing)?;
    let plan = Plan::new(problem, options.solver, slab.size());
    let footprint = request.footprint(problem, grid, &plan);
    let medium = Diagonal::new(problem, slab)?;
    let mut result = Effective::blank(request, medium.warnings(problem));
    result.warnings.extend(refusal.clone());
    let study = family::Study { problem, plan, medium: &medium, request, footprint, options };
    for cases in request.families(problem) {
        family::solve(&study, &cases, &mut result)?;
    }
    if result.passages.is_empty() {
        let pieces = Sample::new(
            &medium,
            [Ends::Closed; 3],
            &|_| false,
            Purpose::Flows,
            footprint,
            options,
        )?
        .pieces;
        result.active_fraction = family::fraction(problem, pieces.iter());
    }
    Ok(result.completed(medium.single_phase()))
}
