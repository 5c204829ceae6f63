//! The lower bound, from the Raviart–Thomas flux q of a solution at ρ = 6.
//!
//! The solver leaves a residual in each cell. A flux δ that drains it makes `q + δ` balance, and Thomson's
//! principle then gives the energy of q less that of δ. The energy of δ is at most `Σ δ² / w` over the
//! two-point conductances w.

use wg_core::internal::zeros;

use super::ROUNDING;
use crate::cells::exact::{Exact, NET};
use crate::cells::{Conduction, Driven};

impl Conduction {
    /// A lower bound on the true energy, from any solution of this sample at ρ = 6.
    pub fn lower_bound(&self, driven: &Driven) -> f64 {
        let (layout, lattice) = (&self.sample.layout, &self.sample.lattice);
        let (exact, mut excess) = (Exact { layout, lattice }, zeros::<f64>(layout.len()));
        let c = driven.values.doubles();
        let energy: f64 =
            (0..3).map(|a| exact.flows(a, Some(&driven.load), &c, &mut excess, NET).energy).sum();
        drop(c);
        let cost = self.sample.excess_energy(&mut excess);
        (energy * (1.0 - ROUNDING) - cost).max(0.0) * lattice.unit * driven.length.powi(2)
    }
}
