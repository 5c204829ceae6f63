//! How far a solve has come.

use std::fmt;

/// A step of the work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Sampling the coefficients, the source and the conditions.
    Discretizing,
    /// Searching for the connected pieces.
    Connecting,
    /// Building the solver.
    SettingUp,
    /// Iterating.
    Solving,
    /// Evaluating the result.
    Measuring,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["discretising", "finding pieces", "setting up", "solving", "measuring"];
        f.pad(names[*self as usize])
    }
}

/// What an [observer](crate::Options::with_observer) is told.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The step that is under way.
    pub stage: Stage,
    /// The iterations of this solve so far.
    pub iterations: usize,
    /// While solving, the estimated relative residual.
    pub residual: Option<f64>,
    /// While solving, the share of the digits wanted that has been gained.
    pub fraction: Option<f64>,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(share) = self.fraction else { return self.stage.fmt(f) };
        match self.iterations {
            0 => write!(f, "{}, {:.0} %", self.stage, 100.0 * share),
            n => write!(f, "{}, iteration {n}, {:.0} %", self.stage, 100.0 * share),
        }
    }
}
