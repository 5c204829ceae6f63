//! Solvers for the weak Galerkin face system, behind one interface.
//!
//! A variant only computes corrections. One driver measures the true residual, repeats as needed,
//! and turns a missed tolerance into an error.

mod cg;
mod driver;
mod error_bound;
mod general;
mod grid;
mod lanes;
mod multigrid;
mod plan;
mod ranges;
#[cfg(test)]
mod reference;
mod variant;

pub use driver::{Prepared, report::Report, solve_system};
pub use wg_options::{Options, Progress, SolveError, Solver, Stage};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::driver::{Pass, stopping::tightened};
    pub use crate::error_bound::conductivity::Vertices;
    pub use crate::error_bound::face_tree::FaceTree;
    pub use crate::grid::cells::{
        AGREEMENT, Accuracy, CellFields, Conduction, Driven, Ends, Kernels, Piece, Purpose, Sample,
        Small,
    };
    pub use crate::plan::{Plan, memory::check as check_memory, memory::on_cells::Footprint};
}
