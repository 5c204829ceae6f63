//! What a solve took and what it reached.

use crate::{SolveError, Solver};

/// What a solve took and what it reached.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The variant that ran; never `Auto`.
    pub solver: Solver,
    /// Iterations. A direct solve counts as one.
    pub iterations: usize,
    /// `‖b - K u‖ / ‖b‖` on the face system, computed from the final values.
    pub relative_residual: f64,
    /// Whether the relative residual exceeds the tolerance, or the bound on an effective conductivity's error its
    /// accuracy, only because u is stored in doubles.
    pub limited_by_rounding: bool,
    /// What enters the solid and does not leave, relative to the sizes of all sources and surface
    /// flows. After a solve to a tolerance, it exceeds 1e-4 only where those flows are lost in the
    /// rounding of u.
    pub relative_imbalance: f64,
    /// The time to set the variant up.
    pub setup_seconds: f64,
    /// The time to solve, with every check of the residual.
    pub solve_seconds: f64,
}

impl Report {
    /// The time for set-up and solve.
    pub fn seconds(&self) -> f64 {
        self.setup_seconds + self.solve_seconds
    }

    /// Adds the work of an earlier solve to the report.
    pub(super) fn after(self, earlier: &Self) -> Self {
        Self {
            iterations: self.iterations + earlier.iterations,
            setup_seconds: self.setup_seconds + earlier.setup_seconds,
            solve_seconds: self.solve_seconds + earlier.solve_seconds,
            ..self
        }
    }

    /// The error for a solve that ended with this report, short of its `tolerance`.
    #[doc(hidden)]
    pub fn rejected(
        &self,
        tolerance: f64,
        error_bound: Option<f64>,
        needs_more_iterations: bool,
    ) -> SolveError {
        SolveError::NotConverged {
            solver: self.solver,
            iterations: self.iterations,
            relative_residual: self.relative_residual,
            relative_imbalance: self.relative_imbalance,
            tolerance,
            error_bound,
            needs_more_iterations,
        }
    }
}
