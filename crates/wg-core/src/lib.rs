//! The simplified weak Galerkin method of Li, Nie and Wang (arXiv:1810.08084) for
//! `-div(A grad u) + c u = f` on a rectilinear grid.
//!
//! A [`Problem`] becomes a [`System`], a solver finds its face values, and the [`Solution`] gives
//! norms, fluxes and point values. Nothing here reads a file or prints.

mod assemble;
mod boundary;
mod cell_array;
mod condition;
mod element;
mod equation;
mod error;
mod field;
mod floating;
mod flows;
mod machine;
mod medium;
mod method;
mod norms;
mod numbers;
mod operator;
mod outline;
mod pieces;
mod probe;
mod problem;
mod quadrature;
mod recovery;
mod regions;
mod resolution;
mod sampler;
mod slab;
mod solution;
mod sweep;
mod system;
mod vector;
mod warning;

pub use condition::Condition;
pub use equation::{Equation, Tensor};
pub use error::{Error, Owner, UnknownName};
pub use field::{CellData, Field};
pub use flows::{Balance, Surface};
pub use method::{Method, Projection, Stabilizer};
pub use norms::Errors;
pub use problem::Problem;
pub use regions::Region;
pub use solution::{CellSolution, Solution};
pub use system::System;
pub use warning::Warning;

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::assemble::{Matrix, Numbering};
    pub use crate::element::{Element, FaceValues};
    pub use crate::error::Short;
    pub use crate::machine::{vectorized, zeros};
    pub use crate::medium::Medium;
    pub use crate::numbers::Numbers;
    pub use crate::operator::Operator;
    pub use crate::outline::Outline;
    pub use crate::pieces::Pieces;
    pub use crate::slab::{Slab, Team};
    pub use crate::system::Residual;
    pub use crate::vector::{CHUNK, dot, dot_serial, sum_in_order};
}
