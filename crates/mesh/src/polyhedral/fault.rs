//! What can be wrong with a mesh.

use std::fmt;

use super::Shape;
use crate::MAX_CELL_FACES;

/// What is wrong with one cell of a mesh. Cells and nodes count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum CellFault {
    #[error("has node {node}, but the mesh has only {nodes} nodes")]
    #[non_exhaustive]
    MissingNode { node: usize, nodes: usize },
    #[error("has a corner with a coordinate that is not finite, or beyond 1e30")]
    NotFinite,
    #[error("cannot be a {shape} with {found} corners")]
    #[non_exhaustive]
    Corners { shape: Shape, found: usize },
    #[error("has more than {MAX_CELL_FACES} faces, or a face with that many corners")]
    TooComplex,
    #[error("is a {shape}, but a mesh cannot have both solids and polygons")]
    #[non_exhaustive]
    Dimension { shape: Shape },
    #[error("leaves the plane of the first cell: a mesh of polygons needs one value of z")]
    NotPlanar,
    #[error("has no volume")]
    NoVolume,
    #[error("is not closed: its faces leave a gap, or do not form one surface")]
    NotClosed,
    #[error("has the same face twice")]
    RepeatedFace,
    #[error("has a face that two other cells have too: {} and {}", others[0], others[1])]
    #[non_exhaustive]
    ThreeCells { others: [usize; 2] },
    #[error("overlaps cell {other}: both lie on the same side of the face that they share")]
    #[non_exhaustive]
    Overlap { other: usize },
    #[error(
        "cannot be refined: only the standard shapes can, with no corner repeated, and this is a {shape}"
    )]
    #[non_exhaustive]
    NotRefinable { shape: Shape },
    #[error("has pillars that cross, so it is twisted or inside out")]
    CrossingPillars,
}

/// A sign that a valid mesh is not the one that was meant.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MeshWarning {
    #[error(
        "parts of the mesh touch without sharing their faces, so nothing flows between them: {faces} such faces, \
         one near {}; in Gmsh, join the parts with BooleanFragments or Coherence",
        Coordinates(*place)
    )]
    #[non_exhaustive]
    Touching { faces: usize, place: [f64; 3] },
    #[error(
        "parts of the mesh overlap near {}, and nothing flows between them; in Gmsh, join the parts with BooleanFragments",
        Coordinates(*place)
    )]
    #[non_exhaustive]
    Overlapping { place: [f64; 3] },
    #[error(
        "two cells near {} have three corners in common but no face, so nothing flows between them there; \
         the corners of one may be out of order",
        Coordinates(*place)
    )]
    #[non_exhaustive]
    Misfit { place: [f64; 3] },
    #[error("the cell near {} is folded or twisted; its corners may be out of order", Coordinates(*place))]
    #[non_exhaustive]
    Folded { place: [f64; 3] },
    #[error("{faces} elements of the surface {group} are no faces of any cell, and are left out")]
    #[non_exhaustive]
    StrayFaces { group: String, faces: usize },
}

/// A point, to seven digits.
pub(crate) struct Coordinates(pub [f64; 3]);

impl fmt::Display for Coordinates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0.map(|x| format!("{x:.6e}").parse().unwrap_or(x)).map(|x| match x {
            _ if x == 0.0 || (1e-4..1e7).contains(&x.abs()) => format!("{x}"),
            _ => format!("{x:e}"),
        });
        write!(f, "(x, y, z) = ({x}, {y}, {z})")
    }
}
