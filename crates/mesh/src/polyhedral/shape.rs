//! The kinds of cell, and the faces of the standard ones.

use std::fmt;

/// The kind of a cell. Its corners are in the order of VTK and Gmsh, or the mirror image of that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Shape {
    /// Three corners in a plane of constant z.
    Triangle,
    /// Four corners in turn, in a plane of constant z.
    Quadrilateral,
    /// Three or more corners in turn, in a plane of constant z.
    Polygon,
    /// Four corners.
    Tetrahedron,
    /// The four corners of the base in turn, and then the tip.
    Pyramid,
    /// One triangle, and then the corners above those.
    Wedge,
    /// One quadrilateral, and then the corners above those.
    Hexahedron,
    /// Any closed set of polygons.
    Polyhedron,
}

impl Shape {
    /// The dimension of the shape, 2 or 3.
    pub fn dimension(self) -> usize {
        if self <= Self::Polygon { 2 } else { 3 }
    }

    /// The number of corners, if all cells of this kind have the same.
    pub fn corners(self) -> Option<usize> {
        match self {
            Self::Triangle => Some(3),
            Self::Quadrilateral | Self::Tetrahedron => Some(4),
            Self::Pyramid => Some(5),
            Self::Wedge => Some(6),
            Self::Hexahedron => Some(8),
            Self::Polygon | Self::Polyhedron => None,
        }
    }

    /// The corners of each face of a standard solid. They run anticlockwise from outside, if the first
    /// corners of the cell do so from its last one.
    pub(super) fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => &[
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[0, 1, 5, 4],
                &[3, 7, 6, 2],
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
            ],
            _ => &[],
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Triangle => "triangle",
            Self::Quadrilateral => "quadrilateral",
            Self::Polygon => "polygon",
            Self::Tetrahedron => "tetrahedron",
            Self::Pyramid => "pyramid",
            Self::Wedge => "wedge",
            Self::Hexahedron => "hexahedron",
            Self::Polyhedron => "polyhedron",
        })
    }
}
