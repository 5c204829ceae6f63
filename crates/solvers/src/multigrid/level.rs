//! A coarse network stored for Gauss–Seidel sweeps.
//!
//! Rows come in groups that do not depend on each other, with their edges interleaved. That gives
//! the processor several sums to work on, and one loop end to predict for all of them.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::{sum_in_order, zeros};

use super::network::{Graph, NONE, Network};
use super::ordering::{LANES, Ordering};
use super::vector::{Lanes, Slot, View, dot, lanes};

struct Block {
    rows: Range<usize>,
    /// Where each group's slots start, and where the last ones end.
    starts: Vec<[u32; 2]>,
    /// The edges to earlier rows, and to later ones.
    slots: [Vec<Slot>; 2],
    /// Stretches of groups that do not depend on each other.
    colors: Vec<Range<usize>>,
}

impl Block {
    fn groups(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    /// A group's first row, with its edges to earlier and to later rows.
    #[inline(always)]
    fn group(&self, g: usize) -> (usize, &[Slot], &[Slot]) {
        let (from, to) = (self.starts[g], self.starts[g + 1]);
        (
            self.rows.start + g * LANES,
            &self.slots[0][from[0] as usize..to[0] as usize],
            &self.slots[1][from[1] as usize..to[1] as usize],
        )
    }
}

pub(super) struct Level {
    blocks: Vec<Block>,
    inverse_diagonal: Vec<f64>,
    sinks: Vec<f64>,
    /// Each row's row on the next level, or `NONE`.
    pub coarse_rows: Vec<u32>,
}

impl Level {
    /// The level, and the row of each node. `coarse_rows` starts as the aggregates, in row order.
    pub fn new(network: &Network, blocks: &[Range<usize>], aggregates: &[u32]) -> (Self, Vec<u32>) {
        let Ordering { blocks: orders, rows } = Ordering::new(network, blocks);
        let ranges: Vec<_> = orders.iter().map(|order| order.rows.clone()).collect();
        let n = ranges.last().map_or(0, |range| range.end);
        let (mut inverse_diagonal, mut sinks, mut coarse_rows) =
            (zeros(n), zeros(n), vec![NONE; n]);
        let shares = (
            super::aggregate::split(&mut inverse_diagonal, &ranges),
            super::aggregate::split(&mut sinks, &ranges),
            super::aggregate::split(&mut coarse_rows, &ranges),
        );
        let blocks = (orders, shares)
            .into_par_iter()
            .enumerate()
            .map(|(b, (order, (inverse, sinks, coarse)))| {
                let mut slots: [Vec<Slot>; 2] =
                    order.starts[order.starts.len() - 1].map(|count| zeros(count as usize));
                for (local, &node) in
                    order.nodes.iter().enumerate().filter(|(_, node)| **node != NONE)
                {
                    let (node, lane, mut next) =
                        (node as usize, local % LANES, order.starts[local / LANES]);
                    let mut diagonal = network.sink(node);
                    for (other, w) in network.edges(node) {
                        let row = rows[other as usize];
                        let place = (row as usize).wrapping_sub(order.rows.start);
                        let side = usize::from(if place < order.rows.len() {
                            place > local
                        } else {
                            b % 2 == 0
                        });
                        let slot = &mut slots[side][next[side] as usize];
                        (slot.0[lane], slot.1[lane]) = (row, w);
                        next[side] += 1;
                        diagonal += f64::from(w);
                    }
                    // An unused slot points at the row itself, which no other thread writes.
                    for side in 0..2 {
                        let unused =
                            next[side] as usize..order.starts[local / LANES + 1][side] as usize;
                        slots[side][unused].iter_mut().for_each(|slot| slot.0[lane] = rows[node]);
                    }
                    (inverse[local], sinks[local], coarse[local]) =
                        (1.0 / diagonal, network.sink(node), aggregates[node]);
                }
                Block { rows: order.rows, starts: order.starts, slots, colors: order.colors }
            })
            .collect();
        (Self { blocks, inverse_diagonal, sinks, coarse_rows }, rows)
    }

    pub fn len(&self) -> usize {
        self.sinks.len()
    }

    /// The work of one sweep: its rows and edges.
    pub fn cost(&self) -> f64 {
        (self.len()
            + LANES
                * self.blocks.iter().flat_map(|block| &block.slots).map(Vec::len).sum::<usize>())
            as f64
    }

    /// Runs `task` for every row.
    #[inline(always)]
    pub fn for_each(&self, task: impl Fn(usize) + Sync + Copy) {
        self.sum_blocks(|block| {
            block.rows.clone().for_each(task);
            []
        });
    }

    fn sum_blocks<const N: usize>(&self, task: impl Fn(&Block) -> [f64; N] + Sync) -> [f64; N] {
        match &self.blocks[..] {
            [only] => task(only),
            blocks => sum_in_order(blocks.par_iter().map(&task)),
        }
    }

    fn in_phases(&self, phases: [usize; 2], task: impl Fn(&Block) + Sync) {
        match &self.blocks[..] {
            [only] => task(only),
            blocks => phases
                .into_iter()
                .for_each(|phase| blocks[phase..].par_iter().step_by(2).for_each(&task)),
        }
    }

    #[inline(always)]
    fn relax(&self, first: usize, sums: Lanes, x: View) {
        let inverse = &self.inverse_diagonal[first..][..LANES];
        x.set_lanes(first, lanes(|l| sums[l] * inverse[l]));
    }

    /// One forward sweep from zero. The residual that it leaves is added to `coarse`.
    pub fn presmooth(&self, b: View, x: View, coarse: View) {
        self.in_phases([0, 1], move |block| {
            for g in block.groups() {
                let (first, earlier, _) = block.group(g);
                self.relax(first, x.sum(earlier, b.lanes(first), |_, x| x), x);
            }
        });
        self.sum_blocks(move |block| {
            for g in block.groups() {
                let (first, _, later) = block.group(g);
                let (residuals, rows) =
                    (x.sum(later, [0.0; LANES], |_, x| x), &self.coarse_rows[first..][..LANES]);
                for l in 0..LANES {
                    coarse.add(rows[l], residuals[l]);
                }
            }
            []
        });
    }

    /// Adds the correction `coarse`, and sweeps backward once.
    pub fn postsmooth(&self, b: View, x: View, coarse: View) {
        let rows = &self.coarse_rows[..];
        self.for_each(move |i| x.set(i, x.get(i) + coarse.get_or_zero(rows[i])));
        self.in_phases([1, 0], move |block| {
            // Forwards within a colour, which memory serves much faster.
            for color in block.colors.iter().rev() {
                for g in color.clone() {
                    let (first, earlier, later) = block.group(g);
                    self.relax(
                        first,
                        x.sum(later, x.sum(earlier, b.lanes(first), |_, x| x), |_, x| x),
                        x,
                    );
                }
            }
        });
    }

    /// Sets `out = A x`, and returns `x · out` and `x · b`.
    pub fn multiply(&self, x: View, b: View, out: View) -> [f64; 2] {
        self.sum_blocks(move |block| {
            let [mut energy, mut load] = [0.0; 2];
            for g in block.groups() {
                let (first, earlier, later) = block.group(g);
                let (own, sinks) = (x.lanes(first), &self.sinks[first..][..LANES]);
                let drop = |l: usize, x: f64| own[l] - x;
                let flows = x.sum(later, x.sum(earlier, lanes(|l| sinks[l] * own[l]), drop), drop);
                out.set_lanes(first, flows);
                energy += dot(own, flows);
                load += dot(own, b.lanes(first));
            }
            [energy, load]
        })
    }

    /// `x · A x`, `x · v` and `x · b`, visiting each edge once.
    pub fn products(&self, x: View, v: View, b: View) -> [f64; 3] {
        self.sum_blocks(move |block| {
            let [mut energy, mut overlap, mut load] = [0.0; 3];
            for g in block.groups() {
                let (first, _, later) = block.group(g);
                let (own, sinks) = (x.lanes(first), &self.sinks[first..][..LANES]);
                energy += dot(
                    x.sum(later, lanes(|l| sinks[l] * own[l] * own[l]), |l, x| {
                        (own[l] - x) * (own[l] - x)
                    }),
                    [1.0; LANES],
                );
                overlap += dot(own, v.lanes(first));
                load += dot(own, b.lanes(first));
            }
            [energy, overlap, load]
        })
    }
}
