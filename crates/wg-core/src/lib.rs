//! The simplified weak Galerkin method of Li, Nie and Wang (arXiv:1810.08084) for
//! `-div(A grad u) + c u = f` on a rectilinear grid or a mesh of polyhedra.
//!
//! A [`Problem`] becomes a [`System`], a solver finds its face values, and the [`Solution`] gives
//! norms, fluxes and point values. Nothing here reads a file or prints.
//!
//! With the paper open, start at `scheme/definition.rs`. `problem` is what the user states, `scheme` is what all
//! cells share, and `grid` and `mesh` discretise a problem on their kind of cells.

mod compute;
mod error;
mod grid;
mod mesh;
mod problem;
mod quadrature;
mod scheme;
mod solution;
mod system;
mod warning;

pub use error::{Error, Owner, UnknownName};
pub use problem::Problem;
pub use problem::condition::Condition;
pub use problem::contact::{Contact, Material};
pub use problem::domain::Domain;
pub use problem::equation::{Equation, Tensor};
pub use problem::field::{CellData, Field};
pub use problem::method::{Method, Projection, Stabilizer};
pub use problem::part::SidePart;
pub use problem::regions::Region;
pub use scheme::results::{Balance, CellSolution, Errors, Surface};
pub use solution::{GridSolution, MeshSolution, Solution};
pub use sprs;
pub use system::{Assembled, System};
pub use warning::Warning;

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::compute::machine::{
        prefetch, prefetch_item, release_freed_memory, vectorized, with_capacity, zeros,
    };
    pub use crate::compute::parallel;
    pub use crate::compute::slab::{Slab, Team};
    pub use crate::compute::union_find;
    pub use crate::compute::vector::{CHUNK, dot, dot_serial};
    pub use crate::error::Short;
    pub use crate::grid::boxes::most_locals;
    pub use crate::grid::diagonal::{Diagonal, Resistances};
    pub use crate::grid::element::{Element, FaceValues};
    pub use crate::grid::medium::Medium;
    pub use crate::grid::operator::LatticeOperator;
    pub use crate::grid::pieces::Pieces;
    pub use crate::grid::system::GridSystem;
    pub use crate::mesh::{mean_tensors, system::MeshSystem};
    pub use crate::problem::GridUnit;
    pub use crate::problem::contact::{FaceResistances, Seam};
    pub use crate::problem::numbers::Numbers;
    pub use crate::problem::outline::ProblemOutline;
    pub use crate::problem::reservoir::{Multipliers, Placement, Reservoir, Stretch};
    pub use crate::scheme::coefficients::is_definite;
    pub use crate::scheme::definition::{Cell, Face, Linear};
    pub use crate::scheme::drive::Drive;
    pub use crate::scheme::general::{Elements, Local};
    pub use crate::scheme::linear::{LinearSystem, Numbering, Residual, Rounding};
    pub use crate::scheme::sparse::matrix_by_rows;
    pub use crate::system::Equations;
}
