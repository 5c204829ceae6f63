//! The solvers that use the rows of a grid.
//!
//! [`separable`], [`condensed`] and [`lumped`] precondition the faces of the lattice, and [`lines`] eliminates those
//! faces for the first two. [`cells`] solves a sample without a vector over the faces.

pub(crate) mod cells;
pub(crate) mod condensed;
pub(crate) mod lines;
pub(crate) mod lumped;
pub(crate) mod separable;
pub(crate) mod tridiagonal;
