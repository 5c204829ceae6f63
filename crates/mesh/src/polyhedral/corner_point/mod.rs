//! Corner-point grids: columns of cells between straight pillars, each cell with eight depths of its own.
//!
//! `mend` makes a `grid` from the depths of a deck. `nodes` numbers them, `bands` overlays the two columns beside
//! each pair of pillars, and `faces` lists the result. `seam` makes opposite sides match, and `assemble` gives
//! the [`Mesh`](super::Mesh) of the active cells, which keeps the grid as its `strata`.
//! `derived` has finer and coarser grids, and `outline` measures the whole.

mod assemble;
mod bands;
mod derived;
mod faces;
mod grid;
mod hexahedron;
mod ijk;
mod mend;
mod nodes;
mod outline;
mod pillar;
mod seam;
mod strata;

pub use faces::{Beyond, Joint};
pub use grid::CornerPoints;
pub use hexahedron::Hexahedron;
pub use ijk::Ijk;
pub use mend::{Mended, Repair};
pub use outline::Outline;
pub use pillar::zcorn_places;
pub use strata::Strata;
