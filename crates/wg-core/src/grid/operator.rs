//! The matrix of the face system, applied without being stored.

use crate::compute::parallel;
use crate::grid::boundary::{BoundaryData, FaceData};
use crate::grid::cell_array::CellArray;
use crate::grid::sweep::{SourceMoments, sweep};
use crate::grid::{contact_cell::ContactCell, element::each, medium::Medium};
use crate::problem::patch::Patch;

/// The symmetric positive definite matrix K on the free faces.
///
/// Vectors have an entry for every face, which is zero on fixed faces and on those inside a void.
/// `links.rs` tells what it is on a seam.
#[derive(Debug)]
pub struct LatticeOperator {
    medium: Medium,
    /// The faces with a fixed value, in order.
    fixed: Vec<usize>,
    /// The faces with a transfer condition and their coefficient times area, in order.
    transfer: Vec<(usize, f64)>,
    pins: Vec<usize>,
    /// The least and the greatest admittance per unit area on each side of the box.
    sides: [[f64; 2]; 6],
    no_load: SourceMoments,
    /// The numbers of the cells with a resistance.
    contact_cells: Vec<usize>,
    /// The faces of those whose resistance is so large that taking off what it holds back would leave noise.
    redone: Vec<usize>,
}

impl LatticeOperator {
    pub(crate) fn new(medium: Medium, boundary: &BoundaryData, mut pins: Vec<usize>) -> Self {
        let (mut fixed, mut transfers) = (Vec::new(), Vec::new());
        let (grid, mut sides, mut counts) = (medium.grid(), [[f64::INFINITY, 0.0f64]; 6], [0; 6]);
        for (face, data) in boundary {
            let admittance = match *data {
                FaceData::Fixed(_) => {
                    fixed.push(face.index);
                    f64::INFINITY
                }
                FaceData::Flow { transfer, .. } if transfer > 0.0 => {
                    transfers.push((face.index, transfer));
                    transfer / grid.area(face.side.normal(), face.cell)
                }
                FaceData::Flow { .. } => continue,
            };
            if let side = face.side
                && !matches!(face.patch, Patch::Void(_))
            {
                let [least, greatest] = &mut sides[side as usize];
                (*least, *greatest) = (least.min(admittance), greatest.max(admittance));
                counts[side as usize] += 1;
            }
        }
        for side in (0..6).filter(|&side| counts[side] * grid.shape()[side / 2] < grid.cell_count())
        {
            sides[side][0] = 0.0;
        }
        pins.sort_unstable();
        let no_load = std::array::from_fn(|_| CellArray::uniform(medium.grid(), 0.0));
        let planes = if medium.has_contacts() { 0..grid.shape()[2] } else { 0..0 };
        let contact_cells = parallel::map(planes, |k| {
            let cells = grid.cells_in(k..k + 1).filter(|&cell| medium.has_contact(cell));
            cells.map(|cell| grid.cell_index(cell)).collect::<Vec<_>>()
        })
        .concat();
        let is_extreme = |&cell: &[usize; 3]| {
            let own = medium.contact_cell(cell);
            own.resisting().any(|side| own.exceeds(side, 1e4))
        };
        let extreme = contact_cells.iter().map(|&n| grid.cell_at(n)).filter(is_extreme);
        let mut redone: Vec<usize> =
            extreme.flat_map(|cell| grid.faces_of(cell)).flatten().collect();
        redone.sort_unstable();
        redone.dedup();
        Self { contact_cells, redone, medium, fixed, transfer: transfers, pins, sides, no_load }
    }

    /// Completes the cells' inflows, which `out` holds times `sign`: takes off what the resistances hold
    /// back, and adds each image to its face. Returns the sum of the sizes of the flows through the seams.
    pub(crate) fn join(&self, load: &SourceMoments, v: &[f64], sign: f64, out: &mut [f64]) -> f64 {
        let grid = self.medium.grid();
        for batch in self.contact_cells.chunks(1 << 16) {
            let held_back = parallel::collect(batch.len(), |n| {
                let cell = grid.cell_at(batch[n]);
                let (own, faces) = (self.medium.contact_cell(cell), grid.faces_of(cell));
                let v = each(|d| [v[faces[d][0]], v[faces[d][1]]]);
                let drops = own.split(&v, load.each_ref().map(|moment| moment.at(cell))).drops;
                (faces, own.element.inflow(&drops, [0.0; 4]))
            });
            for (faces, flows) in held_back {
                (0..6).for_each(|n| out[faces[n / 2][n % 2]] -= sign * flows[n / 2][n % 2]);
            }
        }
        let anew = parallel::collect(self.redone.len(), |n| {
            let (d, position) = grid.face_at(self.redone[n]);
            let inflow = |(cell, end): (Option<[usize; 3]>, usize)| {
                let (faces, cell) = (grid.faces_of(cell?), cell?);
                let (v, load) =
                    (each(|d| faces[d].map(|f| v[f])), load.each_ref().map(|m| m.at(cell)));
                Some(self.medium.contact_cell(cell).inflow(&v, load)[d][end])
            };
            grid.cells_beside(d, position).into_iter().zip([1, 0]).filter_map(inflow).sum::<f64>()
        });
        self.redone.iter().zip(anew).for_each(|(&face, inflow)| out[face] = sign * inflow);
        let mut through = 0.0;
        for ([face, image], _) in self.medium.seams() {
            through += out[image].abs();
            out[face] += std::mem::take(&mut out[image]);
        }
        through
    }

    /// The greatest product of a cell's share of a resistance with its stabiliser or its conductance. That
    /// is about how much weaker the resistances make the matrix anywhere.
    pub fn weakening(&self) -> f64 {
        let of_cell = |&n: &usize| {
            let ContactCell { element, resistances } =
                self.medium.contact_cell(self.medium.grid().cell_at(n));
            let along = |d: usize| resistances[d][0].max(resistances[d][1]) * element.row_scale(d);
            (0..3).map(along).fold(0.0, f64::max)
        };
        self.contact_cells.iter().map(of_cell).fold(0.0, f64::max)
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

    /// The greatest admittance per unit area on the lower and the upper side normal to `d`.
    pub fn side_admittances(&self, d: usize) -> [f64; 2] {
        [0, 1].map(|end| self.sides[2 * d + end][1])
    }

    /// Whether each side has one admittance per unit area, up to rounding.
    pub fn has_uniform_sides(&self) -> bool {
        self.sides.iter().all(|&[least, greatest]| greatest <= least * (1.0 + 1e-13))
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
        self.join(&self.no_load, v, 1.0, out);
        self.transfer.iter().for_each(|&(face, transfer)| out[face] += transfer * v[face]);
        self.held().for_each(|face| out[face] = 0.0);
    }

    /// `out = |K| |v|`, roughly: the size of the terms whose rounding limits a residual.
    pub fn magnitude(&self, v: &[f64], out: &mut [f64]) {
        sweep(
            &self.medium,
            &self.no_load,
            v,
            out,
            #[inline(always)]
            |element, v, _| each(|d| [element.row_scale(d) * (v[d][0].abs() + v[d][1].abs()); 2]),
        );
        self.transfer.iter().for_each(|&(face, transfer)| out[face] += transfer * v[face].abs());
        self.held().for_each(|face| out[face] = 0.0);
    }
}
