//! Rectilinear grids: axes, cell and face numbering, refinement and perturbation.
//!
//! Triples are ordered x, y, z, and `d` is an index into one.

mod axis;
mod grid;
mod side;

pub use axis::Axis;
pub use grid::Grid;
pub use side::{Direction, Side};

/// The most cells along one axis.
pub const MAX_AXIS_CELLS: usize = 1 << 24;
/// The most cells in a grid.
pub const MAX_CELLS: usize = 1 << 40;

/// Why an axis or a grid cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MeshError {
    #[error("an axis needs at least one cell, that is two nodes")]
    Empty,
    #[error("node {} is {value}, but nodes must be finite", index + 1)]
    NotFinite { index: usize, value: f64 },
    #[error("nodes must increase, but {value} follows {previous}")]
    NotIncreasing { index: usize, previous: f64, value: f64 },
    #[error("a cell is {0:e} wide, but widths must lie between 1e-30 and 1e30: change the unit")]
    Width(f64),
    #[error("grading is the last width over the first and must be positive, not {0}")]
    Grading(f64),
    #[error("expected {expected} {what}, found {found}")]
    Count { what: &'static str, expected: usize, found: usize },
    #[error("{cells:.3e} cells are more than the limit of {limit} for {what}")]
    TooManyCells { what: &'static str, cells: f64, limit: usize },
}
