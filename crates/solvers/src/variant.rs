//! The interface that every solver variant implements, and the variant that most of them share.

use wg_core::System;

use crate::SolveError;
use crate::cg::{Cg, Goal, Plain};

/// A solver that is set up for one matrix K.
pub(crate) trait Variant: Send {
    /// Adds an approximation of `K⁻¹ r` to `u`, and returns the iterations spent. May overwrite `r`.
    ///
    /// With a budget of one iteration, it must give one step from zero: that preconditions a nearby operator.
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError>;
}

/// A cheap, symmetric approximation of `K⁻¹`.
pub(crate) trait Approximation: Send {
    /// Overwrites all of `z` with about `K⁻¹ r`, and with zero where there is no unknown.
    fn approximate(&mut self, r: &[f64], z: &mut [f64]);

    /// Does the work of [`Variant::correct`], where there is a faster way than to iterate on the faces.
    fn shortcut(
        &mut self,
        _r: &[f64],
        _u: &mut [f64],
        _: &Goal,
    ) -> Option<Result<usize, SolveError>> {
        None
    }
}

/// Conjugate gradients on the faces, preconditioned by an approximation.
pub(crate) struct Iterative {
    system: System,
    approximation: Box<dyn Approximation>,
    cg: Cg<f64>,
    work: [Vec<f64>; 2],
}

impl Iterative {
    pub fn new(system: &System, approximation: Box<dyn Approximation>) -> Self {
        Self { system: system.clone(), approximation, cg: Cg::default(), work: Default::default() }
    }
}

impl Variant for Iterative {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Self { system, approximation, cg, work: [spare, scratch] } = self;
        approximation.shortcut(r, u, goal).unwrap_or_else(|| {
            let apply = &mut |v: &_, out: &mut _| system.linear().apply(v, out, scratch);
            let precondition = &mut |r: &_, z: &mut _| {
                approximation.approximate(r, z);
                system.linear().copy_images(z);
            };
            cg.reach(&mut Plain { apply, precondition, spare }, r, u, goal)
        })
    }
}
