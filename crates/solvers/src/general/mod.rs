//! The solvers for any cells and any degree. [`two_level`] takes the local matrices, and the others their assembled sum.

#[cfg(feature = "hypre")]
pub(crate) mod boomeramg;
pub(crate) mod cholesky;
pub(crate) mod jacobi;
pub(crate) mod two_level;
