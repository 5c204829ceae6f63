//! Corrections for the operator that a variant was set up for, or for one near it.

use wg_core::System;
use wg_core::internal::LinearSystem;

use crate::SolveError;
use crate::cg::{Cg, Goal, Plain};
use crate::variant::Variant;

/// The bytes for each entry of a vector that a nearby operator adds: four vectors, and the numbering of its unknowns.
pub(super) const NEARBY_BYTES: f64 = 4.0 * 8.0 + 32.0;

/// Whether a vector of one system fits the other, so that it can serve there as a guess or a correction.
pub(super) fn have_same_layout(a: &System, b: &System) -> bool {
    let layout = |system: &System| (system.linear().size(), system.problem().periodic);
    layout(a) == layout(b)
}

/// Whether each entry of a vector is an unknown.
fn unknowns(system: &dyn LinearSystem) -> Vec<bool> {
    let mut is_unknown = vec![false; system.size()];
    system.numbering().entries().iter().for_each(|&entry| is_unknown[entry] = true);
    is_unknown
}

/// A variant, with the system that it was set up for.
pub(super) struct Corrector {
    pub own: System,
    pub variant: Box<dyn Variant>,
}

impl Corrector {
    /// [`Variant::correct`] for the matrix of `system`, which has the layout of the variant's own.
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
        // The two may hold different faces, if only as the pin of a floating piece. What the variant
        // does not solve for is scaled by its diagonal, and what `system` holds stays zero.
        let (linear, [wanted, own]) =
            (system.linear(), [system, &self.own].map(|system| unknowns(system.linear())));
        let diagonal = |entry: usize| {
            let mut row = Vec::new();
            linear.row(entry, &mut row);
            (entry, row.iter().filter(|term| term.0 == entry).map(|term| term.1).sum::<f64>())
        };
        let freed = Vec::from_iter((0..r.len()).filter(|&n| wanted[n] && !own[n]).map(diagonal));
        let held = Vec::from_iter((0..r.len()).filter(|&n| !wanted[n]));
        // One step of any variant is a multiple of its preconditioner, and flexible CG does not mind the factor.
        let one_step = Goal { round: goal.round, target: 0.0, budget: 1, progress: &|_, _| Ok(()) };
        let (mut copy, mut scratch, mut failure) = (r.to_vec(), vec![], Ok(()));
        let apply = &mut |v: &[f64], out: &mut [f64]| linear.apply(v, out, &mut scratch);
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
            copy.copy_from_slice(r);
            freed.iter().for_each(|&(entry, _)| copy[entry] = 0.0);
            z.fill(0.0);
            if let Err(error) = self.variant.correct(&mut copy, z, &one_step) {
                failure = Err(error);
            }
            freed.iter().for_each(|&(entry, diagonal)| z[entry] = r[entry] / diagonal);
            held.iter().for_each(|&entry| z[entry] = 0.0);
            linear.copy_images(z);
        };
        let mut plain = Plain { apply, precondition, spare: &mut vec![] };
        let iterations = Cg::default().reach(&mut plain, r, u, goal)?;
        failure.map(|()| iterations)
    }
}
