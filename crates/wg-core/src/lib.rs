//! The simplified weak Galerkin method of Li, Nie and Wang (arXiv:1810.08084) for
//! `-div(A grad u) + c u = f` on a rectilinear grid or a mesh of polyhedra.
//!
//! A [`Problem`] becomes a [`System`], a solver finds its face values, and the [`Solution`] gives
//! norms, fluxes and point values. Nothing here reads a file or prints.
//!
//! With the paper open, start at `scheme/definition.rs`. `scheme` samples a problem on its grid. Two
//! paths then lead from there to the equations of `linear.rs` and to the results of `results.rs`: the
//! `general` one, to which `boxes` gives its local matrices, and the tuned `lattice` for degree 1.
//! A mesh always takes the general path, through `polyhedra`.

mod boxes;
mod budget;
mod error;
mod general;
mod lattice;
mod linear;
mod loops;
mod polyhedra;
mod problem;
mod results;
mod scheme;
mod solution;
mod system;

pub use error::{Error, Owner, UnknownName};
pub use problem::Problem;
pub use problem::condition::Condition;
pub use problem::contact::{Contact, Material};
pub use problem::equation::{Equation, Tensor};
pub use problem::field::{CellData, Field};
pub use problem::method::{Method, Projection, Stabilizer};
pub use problem::part::SidePart;
pub use problem::regions::Region;
pub use results::{Balance, CellSolution, Errors, Surface};
pub use scheme::warning::Warning;
pub use solution::Solution;
pub use sprs;
pub use system::{Assembled, System};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::boxes::most_locals;
    pub use crate::error::Short;
    pub use crate::general::{Elements, Local};
    pub use crate::linear::{LinearSystem, Numbering, Residual, Rounding};
    pub use crate::loops::machine::{
        prefetch, prefetch_item, release_freed_memory, vectorized, with_capacity, zeros,
    };
    pub use crate::loops::parallel;
    pub use crate::loops::slab::{Slab, Team};
    pub use crate::loops::sparse::matrix_by_rows;
    pub use crate::loops::union_find;
    pub use crate::loops::vector::{CHUNK, dot, dot_serial};
    pub use crate::polyhedra::drive::Drive;
    pub use crate::problem::GridUnit;
    pub use crate::problem::contact::{FaceResistances, Seam};
    pub use crate::problem::numbers::Numbers;
    pub use crate::problem::outline::Outline;
    pub use crate::problem::reservoir::{Multipliers, Placement, Reservoir, Stretch};
    pub use crate::scheme::definition::{Cell, Face, Linear};
    pub use crate::scheme::diagonal::{Diagonal, Resistances};
    pub use crate::scheme::element::{Element, FaceValues};
    pub use crate::scheme::medium::Medium;
    pub use crate::scheme::operator::Operator;
    pub use crate::scheme::pieces::Pieces;
    pub use crate::system::Structure;
}
