//! A flow that carries the residual of every cell to the fixed sides, and the energy that it costs.
//!
//! On a network of conductances w, `rᵀ A⁻¹ r` is the least `Σ q² / w` among the flows q that carry r away
//! (Thomson's principle), so any one of them bounds it from above. Here the cells have an [`order`]. From
//! the last to the first, each shares what it holds among its earlier neighbours, in proportion to their
//! links. A tree would gather it all in a few trunks, at some twenty times the cost.

mod order;
#[cfg(test)]
mod tests;

use std::{cell::Cell, ops::Range};

use wg_core::internal::{Slab, prefetch};

use crate::cells::lattice::{Frame, Lattice};
use crate::real::Real;

/// The visits by which memory is asked for in advance.
const AHEAD: usize = 6;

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

/// A row of cells along x.
struct Row {
    /// Its first cell, and that cell's place in the frame.
    first: usize,
    at: usize,
    /// The first cell and the place of the rows before and after it along y and z, if there are any.
    beside: [Option<(usize, usize)>; 4],
}

impl Row {
    #[inline(always)]
    fn of(frame: &Frame, cell: u32) -> Self {
        let [nx, ny, _] = frame.shape;
        let row = cell / nx as u32;
        let [j, k] = [row % ny as u32, row / ny as u32].map(|i| i as usize);
        let start = |j: usize, k: usize| (nx * (j + ny * k), frame.row(j, k));
        let (first, at) = start(j, k);
        let ([south, north], [below, above]) = (next(frame, 1, j), next(frame, 2, k));
        let beside = [
            south.map(|j| start(j, k)),
            north.map(|j| start(j, k)),
            below.map(|k| start(j, k)),
            above.map(|k| start(j, k)),
        ];
        Self { first, at, beside }
    }
}

/// The layers before and after `i` along axis `a`.
#[inline(always)]
fn next(frame: &Frame, a: usize, i: usize) -> [Option<usize>; 2] {
    let (last, wraps) = (frame.shape[a] - 1, frame.periodic[a]);
    [
        if i > 0 { Some(i - 1) } else { wraps.then_some(last) },
        if i < last { Some(i + 1) } else { wraps.then_some(0) },
    ]
}

/// Sends values on the lowest and the highest plane to the ranks that hold those joints too, and returns theirs.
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
        let (frame, mut cost) = (&lattice.frame, 0.0);
        for round in self.rounds.iter().rev() {
            let mut left = Vec::new();
            for n in round.clone().rev() {
                expect(lattice, self.stretches[n.saturating_sub(AHEAD)].seed, r);
                cost += drain(lattice, self.stretches[n], r, &mut left);
            }
            for (cell, excess) in hand_over(frame, slab, &left) {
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
fn drain<V: Real>(
    lattice: &Lattice,
    stretch: Stretch,
    r: &mut [V],
    left: &mut Vec<(usize, f64)>,
) -> f64 {
    let (frame, r) = (&lattice.frame, Cell::from_mut(r).as_slice_of_cells());
    let (row, nx) = (Row::of(frame, stretch.seed), frame.shape[0]);
    let (links, own) = (lattice.links(row.at, nx), &r[row.first..][..nx]);
    let (seed, [before, after]) =
        (stretch.seed as usize - row.first, stretch.reach.map(usize::from));
    let (outside, mut cost) = (Cell::new(V::ZERO), 0.0);
    let beside = row.beside.map(|row| row.map_or(&[][..], |(first, _)| &r[first..][..nx]));
    for step in 0..=before + after {
        let i = if step < before { seed - before + step } else { seed + after + before - step };
        let [west, east] = next(frame, 0, i);
        let others = [
            west.and_then(|i| own.get(i)),
            east.and_then(|i| own.get(i)),
            beside[0].get(i),
            beside[1].get(i),
            beside[2].get(i),
            beside[3].get(i),
        ];
        let (excess, mut open) = (own[i].replace(V::from(f32::NAN)), [V::ZERO; 6]);
        for side in 0..6 {
            let held = others[side].unwrap_or(&outside).get();
            let mask = u32::from(held.partial_cmp(&held).is_some()).wrapping_neg();
            open[side] = f32::from_bits(links[side][i].to_bits() & mask).into();
        }
        let total = (open[0] + open[1]) + (open[2] + open[3]) + (open[4] + open[5]);
        if total == V::ZERO {
            left.push((row.first + i, excess.into()));
            continue;
        }
        let resistance = V::ONE / total;
        for side in 0..6 {
            if let Some(other) = others[side] {
                other.set(other.get() + excess * (resistance * open[side]));
            }
        }
        cost += excess.into() * excess.into() * resistance.into();
    }
    cost
}

/// Asks for the links and the `values` around a cell that will soon be visited. The order jumps all over memory.
#[inline(always)]
fn expect<T>(lattice: &Lattice, cell: u32, values: &[T]) {
    let ([nx, ny, _], [_, row, plane]) = (lattice.frame.shape, lattice.frame.strides);
    let (line, i, cell) = (cell / nx as u32, cell % nx as u32, cell as usize);
    let at =
        lattice.frame.row((line % ny as u32) as usize, (line / ny as u32) as usize) + i as usize;
    let [x, y, z] = lattice.weights.each_ref().map(|weights| &weights[..1]);
    for (weights, at) in [(x, at), (y, at), (y, at + row), (z, at), (z, at + plane)] {
        prefetch(weights, at);
    }
    for other in
        [cell, cell + nx, cell.wrapping_sub(nx), cell + nx * ny, cell.wrapping_sub(nx * ny)]
    {
        prefetch(&values[..1], other);
    }
}
