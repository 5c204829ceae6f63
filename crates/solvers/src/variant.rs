//! The interface that every solver variant implements.

use crate::SolveError;

/// When a correction is good enough.
pub(crate) struct Goal<'a> {
    /// The corrections that this solve has had so far.
    pub round: usize,
    /// The norm of the residual to reach.
    pub target: f64,
    /// The most iterations to spend.
    pub budget: usize,
    /// Takes the iterations spent and the norm of the residual, and may cancel the solve.
    pub progress: &'a (dyn Fn(usize, f64) -> Result<(), SolveError> + Sync),
}

/// A solver that is set up for one matrix K.
pub(crate) trait Variant: Send {
    /// Adds an approximation of `K⁻¹ r` to `u`, and returns the iterations spent. May overwrite `r`.
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError>;
}

/// A cheap, symmetric approximation of `K⁻¹`.
pub(crate) trait Approximation: Send {
    /// Sets `z ≈ K⁻¹ r`.
    fn approximate(&mut self, r: &[f64], z: &mut [f64]);
}
