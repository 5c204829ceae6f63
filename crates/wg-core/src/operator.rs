//! The matrix of the face system, applied without being stored.

use crate::boundary::{Boundary, Data};
use crate::cell_array::CellArray;
use crate::medium::Medium;
use crate::sweep::{Load, sweep};

/// The symmetric positive definite matrix K on the free faces.
///
/// Vectors have an entry for every face, which is zero on fixed faces and on those inside a void.
#[derive(Debug)]
pub struct Operator {
    medium: Medium,
    /// The faces with a fixed value, in order.
    fixed: Vec<usize>,
    /// The faces with a transfer condition and their coefficient times area, in order.
    transfer: Vec<(usize, f64)>,
    pins: Vec<usize>,
    no_load: Load,
}

impl Operator {
    pub(crate) fn new(medium: Medium, boundary: &Boundary, mut pins: Vec<usize>) -> Self {
        let (mut fixed, mut transfers) = (Vec::new(), Vec::new());
        for (face, data) in boundary {
            match *data {
                Data::Fixed(_) => fixed.push(face.index),
                Data::Flow { transfer, .. } if transfer > 0.0 => {
                    transfers.push((face.index, transfer))
                }
                Data::Flow { .. } => {}
            }
        }
        pins.sort_unstable();
        let no_load = std::array::from_fn(|_| CellArray::uniform(medium.grid(), 0.0));
        Self { medium, fixed, transfer: transfers, pins, no_load }
    }

    /// The coefficients.
    #[inline]
    pub fn medium(&self) -> &Medium {
        &self.medium
    }

    /// The faces that hold the level of a floating piece, one each.
    pub fn pins(&self) -> &[usize] {
        &self.pins
    }

    /// The faces whose value is given: by a condition, or as a pin.
    pub fn held(&self) -> impl Iterator<Item = usize> {
        self.fixed.iter().chain(&self.pins).copied()
    }

    /// The faces through which the solid exchanges with a fixed or ambient value.
    pub fn open(&self) -> impl Iterator<Item = usize> {
        self.held().chain(self.transfer.iter().map(|entry| entry.0))
    }

    /// The transfer coefficient of a face times its area.
    pub fn transfer(&self, face: usize) -> f64 {
        self.transfer
            .binary_search_by_key(&face, |entry| entry.0)
            .map_or(0.0, |n| self.transfer[n].1)
    }

    /// The conductance from a surface face to the outside: infinite if fixed, zero if insulated.
    pub fn admittance(&self, face: usize, with_pins: bool) -> f64 {
        let held = self.fixed.binary_search(&face).is_ok()
            || with_pins && self.pins.binary_search(&face).is_ok();
        if held { f64::INFINITY } else { self.transfer(face) }
    }

    /// `out = K v`.
    pub fn apply(&self, v: &[f64], out: &mut [f64]) {
        sweep(
            &self.medium,
            &self.no_load,
            v,
            out,
            #[inline(always)]
            |element, v, _| element.inflow(v, [0.0; 4]),
        );
        self.transfer.iter().for_each(|&(face, transfer)| out[face] += transfer * v[face]);
        self.held().for_each(|face| out[face] = 0.0);
    }

    /// `out = |K| |v|`, roughly: the size of the terms whose rounding limits a residual.
    pub(crate) fn magnitude(&self, v: &[f64], out: &mut [f64]) {
        sweep(
            &self.medium,
            &self.no_load,
            v,
            out,
            #[inline(always)]
            |element, v, _| {
                crate::element::each(|d| {
                    [element.row_scale(d) * (v[d][0].abs() + v[d][1].abs()); 2]
                })
            },
        );
        self.transfer.iter().for_each(|&(face, transfer)| out[face] += transfer * v[face].abs());
        self.held().for_each(|face| out[face] = 0.0);
    }
}
