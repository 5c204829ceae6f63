//! The solution for a unit mean gradient, and the bilinear form of two.

use wg_core::internal::{CHUNK, parallel};

use super::exact::{MeanGradient, Totals};
use super::{Conduction, Sample};
use crate::Report;

/// A vector over the slots of a brickwork.
pub(crate) enum SlotValues {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl SlotValues {
    #[inline]
    pub fn get(&self, cell: usize) -> f64 {
        match self {
            Self::Single(values) => values[cell].into(),
            Self::Double(values) => values[cell],
        }
    }
}

/// The solution for a unit mean gradient along one direction.
pub struct Driven {
    /// The energy: the effective conductivity times the volume.
    pub energy: f64,
    /// An upper bound on the relative error of the energy, rounding aside.
    pub error: f64,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// The norm of the residual, relative to the flow through the sample.
    pub unbalanced: f64,
    /// The solver's work.
    pub report: Report,
    pub(crate) load: MeanGradient,
    /// The unit of the values: the mean width of a cell along the gradient.
    pub(crate) length: f64,
    /// The integral of the flux along each direction.
    pub(super) fluxes: [f64; 3],
    /// The potential less the linear one, and its residual until that is released.
    pub(crate) values: SlotValues,
    pub(super) residual: SlotValues,
}

impl Driven {
    /// Adds to `out` the solution's flows along axis `a` of its `sample` through each cell's two faces, times `factors`.
    pub(crate) fn flows(
        &self,
        sample: &Sample,
        a: usize,
        out: &mut [f64],
        factors: [f64; 2],
    ) -> Totals {
        match &self.values {
            SlotValues::Single(c) => sample.exact_flows(a, Some(&self.load), c, out, factors),
            SlotValues::Double(c) => sample.exact_flows(a, Some(&self.load), c, out, factors),
        }
    }

    /// Writes the potential less the linear one along row `(j, k)` of the source of its `sample`.
    pub(crate) fn read_row(&self, sample: &Sample, [j, k]: [usize; 2], out: &mut [f64]) {
        let [_, j, k] = sample.layout.locate([0, j, k]);
        match &self.values {
            SlotValues::Single(values) => {
                sample.brickwork.read_row(values, [j, k], self.length, out)
            }
            SlotValues::Double(values) => {
                sample.brickwork.read_row(values, [j, k], self.length, out)
            }
        }
    }

    /// Frees what only [`Conduction::coupling`] needs of its later solution.
    pub fn release(&mut self) {
        self.residual = SlotValues::Single(vec![]);
    }
}

impl Conduction {
    /// The bilinear form of two solutions, of which the `later` one still has its residual.
    ///
    /// It is the flux of one along the gradient of the other, corrected so that its error is of second order.
    pub fn coupling(&self, later: &Driven, earlier: &Driven) -> f64 {
        // A solution that is known to have no flow may still hold the values of an unfinished solve.
        if later.energy == 0.0 || earlier.energy == 0.0 {
            return 0.0;
        }
        let (brickwork, slab) = (&self.sample.brickwork, &self.sample.slab);
        let part = |cells: std::ops::Range<usize>| {
            [cells.map(|cell| earlier.values.get(cell) * later.residual.get(cell)).sum()]
        };
        let [correction] =
            slab.sum(parallel::sum(parallel::stretches(brickwork.slots(), CHUNK), part));
        later.fluxes[earlier.load.axis]
            - self.sample.brickwork.unit * later.length * earlier.length * correction
    }
}
