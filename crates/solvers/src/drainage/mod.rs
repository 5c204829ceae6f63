//! A flow that carries the residual of every cell to the fixed sides, and the energy that it costs.
//!
//! On a network of conductances w, `rᵀ A⁻¹ r` is the least `Σ q² / w` among the flows q that carry r away
//! (Thomson's principle), so any one of them bounds it from above. Here the cells have an [`order`]. From
//! the last to the first, each shares what it holds among its earlier neighbours, in proportion to their
//! links. A tree would gather it all in a few trunks, at some twenty times the cost.

pub(crate) mod on_mesh;
mod order;
mod rows;
#[cfg(test)]
mod tests;

use std::{cell::Cell, ops::Range};

use wg_core::internal::Slab;

use crate::cells::lattice::{Frame, Lattice};
use crate::real::Real;
use rows::{AHEAD, Rows};

/// Cells of one row that follow each other in the order: a seed, and then outwards from it.
#[derive(Clone, Copy)]
struct Stretch {
    seed: u32,
    /// The cells before and after the seed.
    reach: [u8; 2],
}

/// The order of the conducting cells of a lattice.
pub(crate) struct Drainage {
    stretches: Vec<Stretch>,
    /// The stretches between two exchanges with the neighbouring ranks.
    rounds: Vec<Range<usize>>,
}

/// Sends values on the lowest and the highest plane to the ranks that hold those interface layers too, and returns theirs.
fn hand_over(frame: &Frame, slab: &Slab, values: &[(usize, f64)]) -> Vec<(usize, f64)> {
    if slab.size() == 1 {
        return vec![];
    }
    let plane = frame.shape[0] * frame.shape[1];
    let top = frame.cells() - plane;
    let pack = |first: usize| {
        let within = values.iter().filter(|(cell, _)| (first..first + plane).contains(cell));
        within.flat_map(|&(cell, value)| [(cell - first) as f64, value]).collect()
    };
    let received = [(0, slab.pass_up(pack(top))), (top, slab.pass_down(pack(0)))];
    let unpack = |(first, sent): &(usize, Vec<f64>)| -> Vec<_> {
        sent.as_chunks().0.iter().map(|&[cell, value]| (first + cell as usize, value)).collect()
    };
    received.iter().flat_map(unpack).collect()
}

impl Drainage {
    /// An upper bound on `rᵀ A⁻¹ r` for the network A of `lattice`, over all ranks. It uses up `r`.
    ///
    /// On a piece without a fixed side, r must add up to zero.
    pub fn cost<V: Real>(&self, lattice: &Lattice, slab: &Slab, r: &mut [V]) -> f64 {
        let (rows, mut cost) = (Rows::new(lattice), 0.0);
        for round in self.rounds.iter().rev() {
            let mut left = Vec::new();
            for n in round.clone().rev() {
                rows.expect(self.stretches[n.saturating_sub(AHEAD)].seed, r);
                cost += drain(&rows, self.stretches[n], r, &mut left);
            }
            for (cell, excess) in hand_over(&rows.frame, slab, &left) {
                r[cell] += V::narrow(excess);
            }
        }
        // The conductances are rounded, and so are the flows in single precision.
        slab.sum([cost])[0] * (1.0 + 1e-3)
    }
}

/// Shares the excess of each cell of a stretch among the fixed sides and the neighbours that are still to
/// come, and marks it as done by a NaN. Returns the energy of those flows. What has nowhere to go is `left`.
#[inline(always)]
fn drain<V: Real>(rows: &Rows, stretch: Stretch, r: &mut [V], left: &mut Vec<(usize, f64)>) -> f64 {
    let (row, r) = (rows.of(stretch.seed), Cell::from_mut(r).as_slice_of_cells());
    let (seed, [before, after]) =
        (stretch.seed as usize - row.first, stretch.reach.map(usize::from));
    let (outside, mut cost) = (Cell::new(V::ZERO), 0.0);
    for step in 0..before + after + 1 {
        let i = if step < before { seed - before + step } else { seed + after + before - step };
        let mut others = [&outside; 6];
        others[0] = rows.frame.step(0, i, -1).map_or(&outside, |i| &r[row.first + i]);
        others[1] = rows.frame.step(0, i, 1).map_or(&outside, |i| &r[row.first + i]);
        for side in 2..6 {
            others[side] = row.beside[side - 2].map_or(&outside, |(first, _)| &r[first + i]);
        }
        let (excess, mut open) = (r[row.first + i].replace(V::from(f32::NAN)), [V::ZERO; 6]);
        for side in 0..6 {
            let held = others[side].get();
            let mask = u32::from(held.partial_cmp(&held).is_some()).wrapping_neg();
            open[side] = f32::from_bits(rows.link(row.at + i, side).to_bits() & mask).into();
        }
        let total = (open[0] + open[1]) + (open[2] + open[3]) + (open[4] + open[5]);
        if total == V::ZERO {
            left.push((row.first + i, excess.into()));
            continue;
        }
        let resistance = V::ONE / total;
        for side in 0..6 {
            others[side].set(others[side].get() + excess * (resistance * open[side]));
        }
        cost += excess.into() * excess.into() * resistance.into();
    }
    cost
}
