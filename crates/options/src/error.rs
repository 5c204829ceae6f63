use std::fmt;

use crate::Solver;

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
         {relative_residual:.2e} and {}",
        shortfall(*relative_imbalance, *error_bound, *tolerance)
    )]
    NotConverged {
        solver: Solver,
        iterations: usize,
        relative_residual: f64,
        relative_imbalance: f64,
        tolerance: f64,
        /// The bound on the relative error of the result, if `tolerance` is an accuracy that was asked of it.
        error_bound: Option<f64>,
        /// Whether the iteration limit ended a solve that was not yet down to rounding.
        needs_more_iterations: bool,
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
    #[error("the solve was cancelled")]
    Cancelled,
}

fn shortfall(imbalance: f64, error_bound: Option<f64>, wanted: f64) -> String {
    match error_bound {
        Some(bound @ ..1.0) => {
            format!("the result may be off by {bound:.2e}, for an accuracy of {wanted:e}")
        }
        Some(_) => format!("no digit of the result is certain, for an accuracy of {wanted:e}"),
        None => {
            format!("inflow and outflow differ by {imbalance:.2e}, for a tolerance of {wanted:e}")
        }
    }
}

impl SolveError {
    #[doc(hidden)]
    pub fn unavailable(solver: Solver, reason: &'static str) -> Self {
        Self::Unavailable { solver, reason }
    }

    #[doc(hidden)]
    pub fn failed(solver: Solver, reason: impl ToString) -> Self {
        Self::Failed { solver, reason: reason.to_string() }
    }
}

/// Refuses a need of more than `limit` bytes.
///
/// # Errors
/// [`SolveError::Memory`], which states the need and the limit.
pub fn check_memory(needed: f64, cells: f64, limit: Option<u64>) -> Result<(), SolveError> {
    match limit {
        Some(limit) if needed > limit as f64 => {
            Err(SolveError::Memory { cells, needed, available: limit as f64 })
        }
        _ => Ok(()),
    }
}

/// A number of bytes, as a person reads it.
pub struct Bytes(pub f64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 / 1e9 {
            ..1.0 => write!(f, "{:.0} MB", self.0 / 1e6),
            gb @ ..1e6 => write!(f, "{gb:.1} GB"),
            gb => write!(f, "{gb:.1e} GB"),
        }
    }
}
