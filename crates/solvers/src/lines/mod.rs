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

use std::sync::Arc;

use rayon::prelude::*;
use wg_core::internal::{CHUNK, Element, Operator, zeros};

pub(crate) use factors::{Form, Line, Storage};
pub(crate) use panel::Panels;

use factors::Factors;
use kernels::{Condense, Expand, Outflow};

/// The solves with T.
pub(crate) struct Lines([Factors; 3]);

impl Lines {
    /// Without `pins`, the faces that hold floating pieces are left free.
    pub fn new(operator: &Arc<Operator>, storage: Storage, pins: bool) -> Self {
        Self([0, 1, 2].map(|d| Factors::new(operator, d, Form::Values, storage, pins)))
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

/// The cell system S, applied through the flows along each line, so that no large terms cancel.
pub(crate) struct CellSystem {
    lines: [Factors; 3],
    /// Each cell's `sink`; empty without reaction.
    sinks: Vec<f64>,
    /// Void cells that a line solve reaches through an open face.
    exposed: Vec<usize>,
}

/// Up to this multiple of W, reaction is represented exactly.
const MAX_REACTION: f64 = 0.8;

/// The term on the diagonal of S that has the effect of the reaction R on the faces: `W R / (W - R)`.
#[inline(always)]
pub(crate) fn sink(element: &Element) -> f64 {
    let share = element.reaction / element.total_weight();
    element.reaction / (1.0 - if share < MAX_REACTION { share } else { MAX_REACTION })
}

impl CellSystem {
    /// The cell system, if it is equivalent to the face system.
    pub fn exact(operator: &Arc<Operator>) -> Option<Self> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let element = |n| medium.element(grid.cell_at(n));
        let reacting =
            (0..if medium.has_reaction() { grid.cell_count() } else { 0 }).into_par_iter();
        if !medium.is_diagonal()
            || reacting.clone().map(element).any(|e| e.reaction > MAX_REACTION * e.total_weight())
        {
            return None;
        }
        let mut sinks = zeros(reacting.len());
        reacting.map(|n| sink(&element(n))).collect_into_vec(&mut sinks);
        let beside = operator.open().flat_map(|face| {
            let (d, position) = grid.face_at(face);
            grid.cells_beside(d, position)
        });
        let exposed = beside
            .flatten()
            .filter(|&cell| !medium.is_solid(cell))
            .map(|cell| grid.cell_index(cell))
            .collect();
        let lines = [0, 1, 2].map(|d| Factors::new(operator, d, Form::Flows, Storage::Kept, true));
        Some(Self { lines, sinks, exposed })
    }

    /// `out = S c`, where `c` is zero in void cells.
    pub fn apply(&self, c: &[f64], out: &mut [f64]) {
        for (d, factors) in self.lines.iter().enumerate() {
            factors.run(Outflow { cells: c }, out, d > 0);
        }
        (&mut *out, c, &self.sinks)
            .into_par_iter()
            .with_min_len(CHUNK)
            .for_each(|(out, c, sink)| *out += sink * c);
        self.exposed.iter().for_each(|&cell| out[cell] = 0.0);
    }
}
