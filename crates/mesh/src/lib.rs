//! The cells on which swg solves: a rectilinear [`Grid`], or a [`Mesh`] of any polyhedra.
//!
//! Triples are ordered x, y, z, and `d` is an index into one.

mod axis;
mod error;
mod grid;
mod limits;
mod polyhedral;
mod side;

pub use axis::Axis;
pub use error::MeshError;
pub use grid::Grid;
pub use limits::{MAX_AXIS_CELLS, MAX_CELL_FACES, MAX_CELLS, MAX_MESH_CORNERS};
pub use polyhedral::{CellFault, Facet, Group, Mesh, MeshBuilder, MeshWarning, Shape};
pub use side::{Direction, Side};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::polyhedral::corner_point::{
        Beyond, CornerPoints, Hexahedron, Ijk, Joint, Mended, Outline, Repair, Strata, zcorn_places,
    };
    pub use crate::polyhedral::{
        Census, Moments, Nearby, Place, Simplex, Topology, groups_called, vector,
    };
}
