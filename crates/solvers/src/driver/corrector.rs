//! Corrections for the operator that a variant was set up for, or for one near it.

use wg_core::System;

use crate::SolveError;
use crate::cg::{Cg, Goal, Plain};
use crate::variant::Variant;

/// Whether a vector of one system has the same meaning in the other.
pub(super) fn have_same_unknowns(a: &System, b: &System) -> bool {
    let (one, other) = (a.linear(), b.linear());
    a.shares_operator(b)
        || one.size() == other.size() && one.numbering().entries() == other.numbering().entries()
}

/// A variant, with the system that it was set up for.
pub(super) struct Corrector {
    own: System,
    variant: Box<dyn Variant>,
}

impl Corrector {
    pub fn new(system: &System, variant: Box<dyn Variant>) -> Self {
        Self { own: system.clone(), variant }
    }

    /// Whether the variant can correct a solution of `system`. The iteration for another operator takes one rank.
    pub fn takes(&self, system: &System) -> bool {
        system.shares_operator(&self.own)
            || system.ranks() == 1 && have_same_unknowns(system, &self.own)
    }

    /// [`Variant::correct`] for the matrix of `system`.
    pub fn correct(
        &mut self,
        system: &System,
        r: &mut [f64],
        u: &mut [f64],
        goal: &Goal,
    ) -> Result<usize, SolveError> {
        if system.shares_operator(&self.own) {
            return self.variant.correct(r, u, goal);
        }
        // One step of any variant is a multiple of its preconditioner, and flexible CG does not mind the factor.
        let one_step = Goal { round: goal.round, target: 0.0, budget: 1, progress: &|_, _| Ok(()) };
        let (mut copy, mut scratch, mut failure) = (r.to_vec(), vec![], Ok(()));
        let apply = &mut |v: &[f64], out: &mut [f64]| system.linear().apply(v, out, &mut scratch);
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
            copy.copy_from_slice(r);
            z.fill(0.0);
            match self.variant.correct(&mut copy, z, &one_step) {
                Ok(_) => self.own.linear().copy_images(z),
                Err(error) => failure = Err(error),
            }
        };
        let iterations = Cg::default().reach(
            &mut Plain { apply, precondition, spare: &mut vec![] },
            r,
            u,
            goal,
        )?;
        failure.map(|()| iterations)
    }
}
