//! The effective conductivity of a sample.

mod case;
mod solve;
mod tensor;

use std::{fmt, str::FromStr, sync::Arc};

use wg_core::internal::{Team, parallel};
use wg_core::{Problem, UnknownName};
use wg_mesh::Direction;
use wg_solvers::{Options, Report, SolveError};

/// The conditions on a sample, on which its effective conductivity depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Conditions {
    /// Fixed values on two opposite sides, and no flow through the other four. Gives the diagonal.
    #[default]
    Fixed,
    /// A linear function on all sides. Gives the full tensor, and an upper bound.
    Linear,
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Fixed { "fixed" } else { "linear" })
    }
}

impl FromStr for Conditions {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("conditions", name, &[Self::Fixed, Self::Linear])
    }
}

/// The result of driving a flow along one direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The direction.
    pub direction: Direction,
    /// Whether some piece joins the two sides across this direction.
    pub has_path: bool,
    /// The share of the volume that can carry the flow.
    pub connected_fraction: f64,
    /// The pieces that cannot, and were dropped: under fixed conditions, those that do not reach
    /// both sides; under linear ones, those that reach none.
    pub isolated_pockets: usize,
    /// The cells of those pieces.
    pub isolated_cells: usize,
    /// Active fraction × conductivity / effective conductivity, if one phase conducts and a path exists.
    pub tortuosity: Option<f64>,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// The estimated relative error that the solver leaves in the diagonal component, where it gives one.
    pub estimated_error: Option<f64>,
    /// The solve, unless no path exists and the result is exactly 0.
    pub report: Option<Report>,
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
}

/// What [`effective_with`] is to compute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The conditions on the sample.
    pub conditions: Conditions,
    /// The directions; by default all three.
    pub directions: Vec<Direction>,
    /// The relative error at which a solve may stop; 1e-7 by default. Without one, or where the
    /// tensor is not diagonal, it stops at the tolerance of its [`Options`].
    pub accuracy: Option<f64>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            conditions: Conditions::Fixed,
            directions: Direction::ALL.into(),
            accuracy: Some(1e-7),
        }
    }
}

impl Request {
    /// With these conditions.
    pub fn with_conditions(self, conditions: Conditions) -> Self {
        Self { conditions, ..self }
    }

    /// With only these directions.
    pub fn with_directions(self, directions: &[Direction]) -> Self {
        Self { directions: directions.into(), ..self }
    }

    /// With this accuracy.
    pub fn with_accuracy(self, accuracy: impl Into<Option<f64>>) -> Self {
        Self { accuracy: accuracy.into(), ..self }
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
/// Only the grid, the diffusion, the voids and the stabiliser count. The result is the energy of the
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
    request.check()?;
    // MPI is called from the thread that started it.
    let cells = if team.is_some() { 0 } else { problem.grid.cell_count() };
    parallel::sized(cells, || tensor::compute(&case::bare(problem), request, options, team))
}
