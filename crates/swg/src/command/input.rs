//! What several commands take.

use std::path::PathBuf;

use crate::{Conditions, Direction, ReadOptions, Solver};

/// A file, how to read it, and the settings that take the place of its own.
#[derive(Debug, Clone, Default)]
pub struct Input {
    /// A problem file, a deck, a mesh, an image or a folder of slices.
    pub file: PathBuf,
    /// What changes the reading of the file.
    pub reading: ReadOptions,
    /// The bisections before the first solve.
    pub refine: u32,
    /// The stabiliser's factor.
    pub rho: Option<f64>,
    /// The degree of the polynomials.
    pub degree: Option<usize>,
    /// The solver.
    pub solver: Option<Solver>,
    /// The relative residual to reach.
    pub tolerance: Option<f64>,
    /// The iterations after which a solve fails.
    pub max_iterations: Option<usize>,
}

/// What `effective` and `upscale` ask of a sample, before the file's own settings are known.
#[derive(Debug, Clone, Default)]
pub struct Question {
    /// The directions of the flow; all three if there are none.
    pub axes: Vec<Direction>,
    /// The conditions on the sample.
    pub conditions: Conditions,
    /// The bound on the relative error at which to stop, in place of the default.
    pub accuracy: Option<f64>,
    /// Whether to bound the true value of each diagonal component.
    pub bounds: bool,
}

impl Question {
    pub(super) fn directions(&self) -> &[Direction] {
        if self.axes.is_empty() { &Direction::ALL } else { &self.axes }
    }
}
