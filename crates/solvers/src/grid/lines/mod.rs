//! Eliminating the faces along grid lines, which leaves a system on cells.
//!
//! With the centre value c as an unknown and the off-diagonal part of A left out, the faces normal
//! to one direction couple only along their own line, through a tridiagonal matrix T. If C couples
//! faces to cells, the cell system is `S = W - Cᵀ T⁻¹ C`, and
//! `K⁻¹ = T⁻¹ + T⁻¹ C S⁻¹ Cᵀ T⁻¹`.

mod factors;
mod kernels;
mod pack;
mod panel;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use wg_core::internal::LatticeOperator;

pub(crate) use factors::{Line, Storage};
pub(crate) use panel::Panels;

use factors::Factors;
use kernels::{Condense, Expand};

/// The solves with T.
pub(crate) struct Lines([Factors; 3]);

impl Lines {
    /// Factors the lines of `operator`. Without `pins`, the faces that hold floating pieces are left free.
    pub fn new(operator: &Arc<LatticeOperator>, storage: Storage, pins: bool) -> Self {
        Self([0, 1, 2].map(|d| Factors::new(operator, d, storage, pins)))
    }

    /// `cells = Cᵀ T⁻¹ r`, the right-hand side of the cell system.
    pub fn condense(&self, r: &[f64], cells: &mut [f64]) {
        for (d, factors) in self.0.iter().enumerate() {
            factors.run(Condense { r: &r[factors.faces()] }, cells, d > 0);
        }
    }

    /// `T⁻¹ (r + C cells)`, the face values for given cell values, added to `u` or written there.
    pub fn expand(&self, r: &[f64], cells: &[f64], u: &mut [f64], add: bool) {
        for factors in &self.0 {
            factors.run(Expand { r: &r[factors.faces()], cells }, &mut u[factors.faces()], add);
        }
    }
}
