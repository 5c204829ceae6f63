//! Solvers for the weak Galerkin face system, behind one interface.
//!
//! A variant only computes corrections. One driver measures the true residual, repeats as needed,
//! and turns a missed tolerance into an error.

mod auto;
#[cfg(feature = "hypre")]
mod boomeramg;
mod bounds;
mod cells;
mod cg;
mod cholesky;
mod condensed;
mod drainage;
mod driver;
mod jacobi;
mod lines;
mod lumped;
mod memory;
mod multigrid;
mod quad;
mod real;
#[cfg(test)]
mod reference;
mod separable;
mod tile;
mod tridiagonal;
mod two_level;
mod variant;

pub use driver::{Report, solve_system};
pub use wg_options::{Options, Progress, SolveError, Solver, Stage};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::bounds::Vertices;
    pub use crate::cells::{
        AGREEMENT, Accuracy, CellFields, Conduction, Driven, Ends, Kernels, MAX_SMALL_CELLS, Piece,
        Purpose, Sample, Small,
    };
    pub use crate::drainage::on_mesh::FaceTree;
    pub use crate::driver::Prepared;
    pub use crate::memory::{Footprint, check as check_memory, estimate as estimate_memory};
}
