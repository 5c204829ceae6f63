//! The error of this crate.

use crate::polyhedral::corner_point::Ijk;
use crate::polyhedral::{CellFault, Coordinates};
use crate::{Direction, MAX_MESH_CORNERS};

/// Why an axis, a grid or a mesh cannot be built.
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
    #[error("the mesh has no cells")]
    NoCells,
    #[error(
        "the mesh is too large: the faces of its cells have over {MAX_MESH_CORNERS} corners in all"
    )]
    MeshTooLarge,
    /// A cell of a mesh is at fault. `cell` counts from 0, in the order of the input. `place` is the mean of those corners that exist.
    #[error("cell {cell}{} {fault}", place.map_or(String::new(), |at| format!(", near {},", Coordinates(at))))]
    #[non_exhaustive]
    Cell { cell: usize, place: Option<[f64; 3]>, fault: CellFault },
    #[error("group {group} holds cell {cell}, but the mesh has only {cells} cells")]
    #[non_exhaustive]
    GroupMember { group: String, cell: usize, cells: usize },
    /// A cell of a corner-point grid is at fault. `cell` has i, j and k, counted from 0. The message counts from 1, as a deck does.
    #[error("cell {} {fault}", Ijk(*cell))]
    #[non_exhaustive]
    CornerPoint { cell: [usize; 3], fault: CellFault },
    #[error(
        "the grid cannot be periodic along {direction}: its sides {direction}_min and {direction}_max must be flat, parallel and of the same size, as those of a box are"
    )]
    #[non_exhaustive]
    NotPeriodic { direction: Direction },
}
