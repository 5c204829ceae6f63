//! A flow that carries the residual of every cell to the fixed sides, and the energy that it costs.
//!
//! On a network of conductances w, `rᵀ A⁻¹ r` is the least `Σ q² / w` among the flows q that carry r away
//! (Thomson's principle), so any one of them bounds it from above. Here the cells have an [`order`]. From
//! the last to the first, each shares what it holds among its earlier neighbours, in proportion to their
//! links. A tree would gather it all in a few trunks, at some twenty times the cost.

mod classes;

mod order;
mod run;
#[cfg(test)]
mod tests;

use wg_core::internal::prefetch_item;

use crate::grid::cells::Sample;
use crate::grid::cells::bits::ones;
use crate::grid::cells::brick::{BLACK, Halves, RED, SLOTS, each_axis, halves, halves_mut, total};
use crate::grid::cells::brickwork::stencils::{Stencil, Stencils};
use crate::lanes::quad::Quad;
use crate::lanes::real::Real;
pub(crate) use run::Drainage;

/// The visits by which memory is asked for in advance.
const AHEAD: usize = 8;

/// Asks for what the visits to two bricks will read: one that is `far` off, and the `values` and links around a `near`
/// one. The order jumps all over memory.
#[inline(always)]
fn expect<T>(stencils: Stencils, [near, far]: [u32; 2], values: &[T]) {
    let beside = &stencils.brick(near as usize).beside;
    stencils.expect_brick(far as usize);
    prefetch_item(values, near as usize);
    for a in 0..3 {
        stencils.expect(a, near as usize);
        stencils.expect(a, beside[a][1] as usize);
        (0..2).for_each(|end| prefetch_item(values, beside[a][end] as usize));
    }
}

/// Sends the values in the layers between two ranks to the other of them, and returns theirs, all by their slots.
fn hand_over(sample: &Sample, values: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    if sample.slab.size() == 1 {
        return vec![];
    }
    let (layout, brickwork) = (&sample.layout, &sample.brickwork);
    let (mut sent, layers) = ([vec![], vec![]], [0, layout.shape[2] - 1]);
    let planes = layers.map(|layer| brickwork.frame.plane(layer / 2));
    for (slot, value) in values {
        for end in (0..2).filter(|&end| planes[end].contains(&(slot / SLOTS))) {
            let [i, j, k] = brickwork.cell(slot, layers[end] / 2);
            sent[end].extend((k == layers[end]).then_some([i as f64, j as f64, value]));
        }
    }
    let [down, up] = sent.map(Vec::into_flattened);
    let received = [sample.slab.pass_up(up), sample.slab.pass_down(down)];
    let unpack = |(sent, k): (Vec<f64>, usize)| -> Vec<_> {
        let slot = |&[i, j, value]: &[f64; 3]| (brickwork.slot([i as usize, j as usize, k]), value);
        sent.as_chunks().0.iter().map(slot).filter(|&(slot, _)| brickwork.has(slot)).collect()
    };
    received.into_iter().zip(layers).flat_map(unpack).collect()
}

impl Drainage {
    /// An upper bound on `rᵀ A⁻¹ r` for the network A of `sample`, over all ranks. It uses up `r`.
    ///
    /// On a piece without a fixed side, r must add up to zero.
    pub fn cost<V: Real>(&self, sample: &Sample, r: &mut [V]) -> f64 {
        let mut cost = 0.0;
        for round in self.rounds.iter().rev() {
            let mut left = Vec::new();
            sample.brickwork.sweep(
                #[inline(always)]
                |stencils| {
                    for n in round.clone().rev() {
                        let soon = |by: usize| self.runs[n.saturating_sub(by * AHEAD)].brick;
                        expect(stencils, [soon(1), soon(2)], halves(r));
                        let (stencil, r) =
                            (&stencils.at(self.runs[n].brick as usize), halves_mut(r));
                        for front in
                            self.runs[n].fronts.into_iter().rev().filter(|&front| front != 0)
                        {
                            cost += drain(stencil, (BLACK, front >> 4), r, &mut left);
                            cost += drain(stencil, (RED, front & 15), r, &mut left);
                        }
                    }
                },
            );
            for (slot, excess) in hand_over(sample, left.into_iter()) {
                r[slot] += V::narrow(excess);
            }
        }
        // The conductances are rounded, and so are the flows in single precision.
        sample.slab.sum([cost])[0] * (1.0 + 1e-3)
    }
}

/// Shares the excess of some cells of one colour among the ghosts and the neighbours that are still to
/// come, and marks them as done by a NaN. Returns the energy of those flows. What has nowhere to go is `left`.
#[inline(always)]
fn drain<V: Real>(
    stencil: &Stencil,
    (color, lanes): (usize, u8),
    r: &mut [Halves<V>],
    left: &mut Vec<(usize, f64)>,
) -> f64 {
    if lanes == 0 {
        return 0.0;
    }
    let (n, brick, other, zero) = (stencil.n, stencil.brick(), 1 - color, V::Quad::ZERO);
    let (w, held, own) =
        (stencil.links::<V>(color), stencil.values(color, r), V::Quad::of(r[n][color]));
    let open = each_axis(|a| [w[a][0].unless_nan(held[a][0]), w[a][1].unless_nan(held[a][1])]);
    let (excess, total) = (own.masked(lanes), total(|a, side| open[a][side]));
    let fall = excess * total.inverse();
    r[n][color] = (own + V::Quad::all(f32::NAN.into()).masked(lanes)).lanes();
    for lane in ones([(lanes & !total.positive()).into()]) {
        left.push((SLOTS * n + 4 * color + lane, excess.lanes()[lane].into()));
    }
    let mut add =
        |n: usize, flows: V::Quad| r[n][other] = (V::Quad::of(r[n][other]) + flows).lanes();
    let [x, y, z] = each_axis(
        #[inline(always)]
        |a| {
            let (outer, [below, above]) = (fall * open[a][0], brick.beside[a]);
            add(below as usize, V::Quad::by_position(color, a, outer, zero).flipped(a));
            add(above as usize, V::Quad::by_position(color, a, zero, outer).flipped(a));
            (fall * open[a][1]).flipped(a)
        },
    );
    add(n, x + y + z);
    (excess * fall).sum()
}
