//! The effective conductivity of a sample.

mod bounds;
mod case;
mod family;
mod fields;
mod request;
mod solve;
mod tensor;

use std::{fmt, str::FromStr, sync::Arc};

use wg_core::internal::{Team, parallel};
use wg_core::{Problem, UnknownName};
use wg_mesh::Direction;
use wg_solvers::{Options, Report, SolveError};

pub(crate) use {bounds::obstacle, case::bare};
pub use {fields::Fields, request::Request};

/// The six components of a symmetric tensor.
pub(crate) const COMPONENTS: [[Direction; 2]; 6] = {
    use Direction::{X, Y, Z};
    [[X, X], [Y, Y], [Z, Z], [X, Y], [X, Z], [Y, Z]]
};

/// The conditions on a sample, on which its effective conductivity depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Conditions {
    /// Fixed values on two opposite sides, and no flow through the other four. Gives the diagonal.
    #[default]
    Fixed,
    /// A linear function on all sides. Gives the full tensor, and an upper bound.
    Linear,
    /// A linear function plus a periodic one, as if the sample tiled space. Gives the full tensor.
    Periodic,
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["fixed", "linear", "periodic"][*self as usize])
    }
}

impl FromStr for Conditions {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("conditions", name, &[Self::Fixed, Self::Linear, Self::Periodic])
    }
}

/// The result of driving a flow along one direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The direction.
    pub direction: Direction,
    /// Whether some piece joins the two sides across this direction, or winds around a periodic sample along it.
    pub has_path: bool,
    /// The share of the volume that can carry the flow.
    pub connected_fraction: f64,
    /// The pieces that cannot, and were dropped: under fixed conditions, those that do not reach
    /// both sides; under linear ones, those that reach none; under periodic ones, those that wind nowhere.
    pub isolated_pockets: usize,
    /// The cells of those pieces.
    pub isolated_cells: usize,
    /// Active fraction × conductivity / effective conductivity, if one phase conducts and a path exists.
    pub tortuosity: Option<f64>,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// A proved upper bound on the relative error that the solver leaves in the diagonal component, rounding
    /// aside. It does not cover the error of the grid. There is none where the faces were solved.
    pub estimated_error: Option<f64>,
    /// The solve, unless no path exists and the result is exactly 0.
    pub report: Option<Report>,
    /// A lower and an upper bound on the true diagonal component, if they were asked for and can be given.
    pub bounds: Option<[f64; 2]>,
    /// The fields, if they were asked for.
    pub fields: Option<Fields>,
}

/// An effective conductivity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Effective {
    /// The conditions under which it holds.
    pub conditions: Conditions,
    /// The share of the volume that conducts, isolated pockets included.
    pub active_fraction: f64,
    /// One for each direction that was asked for.
    pub passages: Vec<Passage>,
    /// What the problem states and its grid does not represent.
    pub warnings: Vec<wg_core::Warning>,
    tensor: [[Option<f64>; 3]; 3],
}

impl Effective {
    /// One component of the symmetric tensor, if the conditions and directions determine it.
    pub fn component(&self, row: Direction, column: Direction) -> Option<f64> {
        self.tensor[row as usize][column as usize]
    }

    /// An interval that holds the true diagonal component of the voxel geometry, if it was asked for.
    /// Where there can be none, a warning says why.
    pub fn bounds(&self, direction: Direction) -> Option<[f64; 2]> {
        self.passages.iter().find(|passage| passage.direction == direction)?.bounds
    }
}

/// The effective conductivity of the medium of `problem` along `directions`, solved to the
/// tolerance of `options`. [`effective_with`] is faster, since it stops when its answer is right.
pub fn effective(
    problem: &Problem,
    conditions: Conditions,
    directions: &[Direction],
    options: &Options,
) -> Result<Effective, SolveError> {
    let request = Request::default().with_conditions(conditions).with_directions(directions);
    effective_with(problem, &request.with_accuracy(None), options)
}

/// The effective conductivity of the medium of `problem`.
///
/// Only the grid, the diffusion, the voids, the contacts and the stabiliser count. The result is the energy of the
/// solution for a unit mean gradient over the volume, so its error is of second order in the solver's.
pub fn effective_with(
    problem: &Problem,
    request: &Request,
    options: &Options,
) -> Result<Effective, SolveError> {
    effective_on(problem, request, options, None)
}

/// The same, on the ranks of `team`.
pub(crate) fn effective_on(
    problem: &Problem,
    request: &Request,
    options: &Options,
    team: Option<Arc<dyn Team>>,
) -> Result<Effective, SolveError> {
    request.check(team.as_ref().map_or(1, |team| team.size()))?;
    // MPI is called from the thread that started it.
    let cells = if team.is_some() { 0 } else { problem.work() };
    parallel::sized(cells, || {
        tensor::compute(&bare(problem, request.conditions), request, options, team)
    })
}
