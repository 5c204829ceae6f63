//! The two kernels of an iteration, one at a time, for the benchmark.

use super::Sample;
use crate::multigrid::Multigrid;
use crate::{Options, SolveError};

/// A sample with its multigrid and two vectors in single precision.
pub struct Kernels<'a> {
    sample: &'a Sample,
    multigrid: Multigrid,
    vectors: [Vec<f32>; 2],
}

impl<'a> Kernels<'a> {
    /// Sets up the multigrid of `sample`, and fills the vectors.
    pub fn new(sample: &'a Sample, options: &Options) -> Result<Self, SolveError> {
        let vector = || {
            (0..sample.brickwork.slots())
                .map(|n| (n % 7 * usize::from(sample.brickwork.has(n))) as f32)
                .collect()
        };
        let multigrid = sample.multigrid(options)?;
        Ok(Self { sample, multigrid, vectors: [vector(), vector()] })
    }

    /// Applies the cell system.
    pub fn outflow(&mut self) {
        let [p, q] = &mut self.vectors;
        self.sample.brickwork.outflow(p, q);
    }

    /// Applies one cycle.
    pub fn cycle(&mut self) {
        let [r, q] = &mut self.vectors;
        self.multigrid.apply(&self.sample.brickwork, r, 1.0, q);
    }
}
