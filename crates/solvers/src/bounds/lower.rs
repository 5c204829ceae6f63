//! The lower bound, from the Raviart–Thomas flux q of a solution at ρ = 6.
//!
//! The solver leaves a residual in each cell. A flux δ that drains it makes `q + δ` balance, and Thomson's
//! principle then gives the energy of q less that of δ. The energy of δ is at most `Σ δ² / w` over the
//! two-point conductances w.

use wg_core::internal::zeros;

use crate::cells::exact::NET;
use crate::cells::{Conduction, Driven};

/// The relative margin for rounding in the sums, which are taken in short stretches.
pub(super) const ROUNDING: f64 = 1e-11;

impl Conduction {
    /// A lower bound on the true energy, from any solution of this sample at ρ = 6.
    pub fn lower_bound(&self, driven: &Driven) -> f64 {
        let sample = &self.sample;
        let mut excess = zeros::<f64>(sample.lattice.slots());
        let along = |a| driven.flows(sample, a, &mut excess, NET).energy;
        let energy: f64 = (0..3).map(along).sum();
        let cost = sample.excess_energy(&mut excess);
        (energy * (1.0 - ROUNDING) - cost).max(0.0) * sample.lattice.unit * driven.length.powi(2)
    }
}
