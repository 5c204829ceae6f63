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
// The comments on its fields are the help of their flags.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub struct Question {
    /// x, y or z; may be repeated [default: all three]
    #[cfg_attr(feature = "cli", arg(long, value_parser = direction))]
    pub axis: Vec<Direction>,
    /// fixed: values on two opposite sides, no flow through the others; linear: on all sides; periodic: as if the sample tiled space
    #[cfg_attr(feature = "cli", arg(long, default_value = "fixed"))]
    pub conditions: Conditions,
    /// Stop when the result is proved to be right to this relative error; degree 1 only, and on a grid only diagonal tensors [default: 1e-7, unless a tolerance is given]
    #[cfg_attr(feature = "cli", arg(long, value_name = "E", conflicts_with = "tolerance"))]
    pub accuracy: Option<f64>,
    /// Also give a lower and an upper bound on the true value of each diagonal component
    #[cfg_attr(feature = "cli", arg(long))]
    pub bounds: bool,
}

impl Question {
    pub(super) fn directions(&self) -> &[Direction] {
        if self.axis.is_empty() { &Direction::ALL } else { &self.axis }
    }
}

/// The axis that a flag names.
#[cfg(feature = "cli")]
pub(crate) fn direction(text: &str) -> Result<Direction, crate::UnknownName> {
    crate::UnknownName::find("axis", text, &Direction::ALL)
}
