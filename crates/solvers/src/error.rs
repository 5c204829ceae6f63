use crate::{Solver, memory::Bytes};

/// Why a system was not solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SolveError {
    #[error(transparent)]
    Problem(#[from] wg_core::Error),
    #[error("`tolerance` must lie between 0 and 1, not {0}")]
    Tolerance(f64),
    #[error(
        "{solver} did not converge: after {iterations} iterations the relative residual is \
         {relative_residual:.2e} and inflow and outflow differ by {relative_imbalance:.2e}, \
         for a tolerance of {tolerance:e}"
    )]
    #[non_exhaustive]
    NotConverged {
        solver: Solver,
        iterations: usize,
        relative_residual: f64,
        relative_imbalance: f64,
        tolerance: f64,
    },
    #[error("{solver} cannot be used: {reason}")]
    #[non_exhaustive]
    Unavailable { solver: Solver, reason: &'static str },
    #[error("{cells:.3e} cells need about {} of memory, but {} is available", Bytes(*needed), Bytes(*available))]
    #[non_exhaustive]
    Memory { cells: f64, needed: f64, available: f64 },
    #[error("{solver} failed: {reason}")]
    #[non_exhaustive]
    Failed { solver: Solver, reason: String },
}
