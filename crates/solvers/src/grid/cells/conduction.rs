//! A sample with its preconditioner, as CG sees them.

use std::time::Instant;

use wg_core::internal::parallel;

use super::{MAX_SINGLE_CONTRAST, Sample};
use crate::cg::Preconditioned;
use crate::lanes::real::Real;
use crate::multigrid::Multigrid;
use crate::{Options, SolveError, Solver};

enum Inverse {
    Multigrid(Multigrid),
    #[cfg(feature = "hypre")]
    BoomerAmg(super::boomeramg::AmgCycle),
}

/// A sample with its preconditioner.
pub struct Conduction {
    pub(crate) sample: Sample,
    inverse: Inverse,
    pub(super) options: Options,
    /// The time of the set-up, which only the first solve reports.
    pub(super) setup_seconds: f64,
}

impl<V: Real> Preconditioned<V> for Conduction {
    fn apply(&mut self, p: &[V], q: &mut [V]) -> f64 {
        let curvature = self.sample.brickwork.outflow(p, q);
        self.sample.assemble(q);
        self.sample.slab.sum([curvature])[0]
    }

    fn precondition(&mut self, r: &[V], norm: f64, q: &mut Vec<V>) -> Result<[f64; 2], SolveError> {
        match &mut self.inverse {
            Inverse::Multigrid(multigrid) => {
                Ok(multigrid.apply(&self.sample.brickwork, r, norm, q))
            }
            #[cfg(feature = "hypre")]
            Inverse::BoomerAmg(amg) => amg.apply(&self.sample, r, q),
        }
    }

    fn total(&self, own: f64) -> f64 {
        self.sample.slab.sum([own])[0]
    }
}

impl Conduction {
    /// Sets up BoomerAMG if `options` name it, and else the multigrid, which takes one rank.
    pub fn new(sample: Sample, options: &Options) -> Result<Self, SolveError> {
        let start = Instant::now();
        let (solver, inverse) = match options.solver {
            #[cfg(feature = "hypre")]
            Solver::BoomerAmg => {
                options.enter(crate::Stage::SettingUp)?;
                (Solver::BoomerAmg, Inverse::BoomerAmg(super::boomeramg::AmgCycle::new(&sample)?))
            }

            _ => {
                // The drainage takes one thread, and leaves the others to the multigrid.
                let multigrid =
                    parallel::beside(|| _ = sample.drainage(), || sample.multigrid(options))?;
                (Solver::Multigrid, Inverse::Multigrid(multigrid))
            }
        };
        Ok(Self {
            sample,
            inverse,
            options: options.clone().with_solver(solver),
            setup_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// Sets up the multigrid alone, for solves to an [estimate](super::Accuracy::Estimate).
    pub(crate) fn unproved(mut sample: Sample, options: &Options) -> Result<Self, SolveError> {
        let options = options.clone().with_solver(Solver::Multigrid);
        if sample.brickwork.contrast > MAX_SINGLE_CONTRAST {
            return Self::new(sample, &options);
        }
        // An estimate need not undo any rounding.
        sample.brickwork.mends =
            Some(sample.brickwork.beta_ratios.map(|ratio| [1.0, ratio.into()]));
        let inverse = Inverse::Multigrid(sample.multigrid(&options)?);
        Ok(Self { sample, inverse, options, setup_seconds: 0.0 })
    }

    /// The sample.
    pub fn sample(&self) -> &Sample {
        &self.sample
    }
}
