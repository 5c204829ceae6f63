//! Meshes of any polyhedra, or of any polygons in a plane.
//!
//! `builder` collects the `cells`, `presort` orders them, `matching` finds their shared faces, and `numbering` renumbers them and
//! cuts the warped faces. That gives the `topology`, which `geometry` measures and the `mesh` holds.
//! `corner_point` finds the faces of a reservoir grid instead.

mod builder;
mod cells;
mod census;
pub(crate) mod corner_point;
mod facet;
mod fault;
mod folded;
mod geometry;
mod group;
mod lists;
mod locate;
mod matching;
mod mesh;
mod numbering;
mod presort;
mod refine;
mod shape;
mod sides;
mod topology;
mod touching;
pub mod vector;

pub(crate) use fault::Coordinates;
pub use fault::{CellFault, MeshWarning};
pub use geometry::{Moments, Simplex};
pub use group::{Group, groups_called};
pub use topology::{Place, Topology};
pub use {builder::MeshBuilder, census::Census, locate::Nearby, shape::Shape};
pub use {facet::Facet, mesh::Mesh};
