//! How far a solve has come, and the means to stop it.

use std::{fmt, ops::ControlFlow};

use crate::{Options, SolveError};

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
        f.pad(
            ["discretising", "finding pieces", "setting up", "solving", "measuring"]
                [*self as usize],
        )
    }
}

/// What an [observer](Options::with_observer) is told.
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

pub(crate) type Observer = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

impl Options {
    fn tell(&self, progress: Progress) -> Result<(), SolveError> {
        let stop = self.observer.as_ref().is_some_and(|observe| observe(progress).is_break());
        if stop { Err(SolveError::Cancelled) } else { Ok(()) }
    }

    /// Tells the observer that a stage is under way.
    #[doc(hidden)]
    pub fn enter(&self, stage: Stage) -> Result<(), SolveError> {
        self.tell(Progress { stage, iterations: 0, residual: None, fraction: None })
    }

    /// Tells the observer that this share of many solves is done.
    #[doc(hidden)]
    pub fn advance(&self, share: f64) -> Result<(), SolveError> {
        let fraction = Some(share);
        self.tell(Progress { stage: Stage::Solving, iterations: 0, residual: None, fraction })
    }

    /// These options for one of many solves, whose own progress is of no interest.
    #[doc(hidden)]
    pub fn unobserved(&self) -> Self {
        Self { progress: None, observer: None, ..self.clone() }
    }

    /// Tells of an iteration. `left` falls from about 1 to `wanted`.
    #[doc(hidden)]
    pub fn iterated(
        &self,
        iterations: usize,
        residual: f64,
        [left, wanted]: [f64; 2],
    ) -> Result<(), SolveError> {
        self.progress.iter().for_each(|report| report(iterations, residual));
        let share = (left.ln() / wanted.ln()).clamp(0.0, 1.0);
        let (residual, fraction) = (Some(residual), Some(share).filter(|share| !share.is_nan()));
        self.tell(Progress { stage: Stage::Solving, iterations, residual, fraction })
    }
}
