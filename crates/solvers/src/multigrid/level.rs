//! A coarse network stored for Gauss–Seidel sweeps.
//!
//! Rows come in groups that do not depend on each other, with their edges interleaved. That gives
//! the processor several sums to work on, and one loop end to predict for all of them.

use std::ops::Range;

use wg_core::internal::parallel::{self, split};
use wg_core::internal::zeros;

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

/// The products that a backward sweep yields for its result x, and for the result v of the cycle before.
pub(super) struct Products {
    /// `x · b`.
    pub load: f64,
    /// `x · (b - A x)`.
    pub defect: f64,
    /// `v · (b - A x)`.
    pub earlier_defect: f64,
}

pub(super) struct Level {
    blocks: Vec<Block>,
    inverse_diagonal: Vec<f64>,

    /// Each row's row on the next level, or `NONE`.
    pub coarse_rows: Vec<u32>,
}

impl Level {
    /// The level, and the row of each node. `coarse_rows` starts as the aggregates, in row order.
    pub fn new(network: &Network, blocks: &[Range<usize>], aggregates: &[u32]) -> (Self, Vec<u32>) {
        let Ordering { blocks: orders, rows } = Ordering::new(network, blocks);
        let ranges: Vec<_> = orders.iter().map(|order| order.rows.clone()).collect();
        let n = ranges.last().map_or(0, |range| range.end);
        let (mut inverse_diagonal, mut coarse_rows) = (zeros(n), vec![NONE; n]);
        let shares =
            split(&mut inverse_diagonal, &ranges).into_iter().zip(split(&mut coarse_rows, &ranges));
        let blocks = parallel::map(
            orders.into_iter().zip(shares).enumerate(),
            |(b, (order, (inverse, coarse)))| {
                // An unused slot points at a row of this block, which no other thread writes.
                let unused = ([order.rows.start as u32; LANES], [0.0; LANES]);
                let mut slots: [Vec<Slot>; 2] =
                    order.starts[order.starts.len() - 1].map(|count| vec![unused; count as usize]);
                for (local, &node) in
                    order.nodes.iter().enumerate().filter(|(_, node)| **node != NONE)
                {
                    let (node, lane, mut next) =
                        (node as usize, local % LANES, order.starts[local / LANES]);
                    let mut diagonal = network.sink(node);
                    for &(other, w) in network.edges(node) {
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
                    (inverse[local], coarse[local]) =
                        (if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 }, aggregates[node]);
                }
                Block { rows: order.rows, starts: order.starts, slots, colors: order.colors }
            },
        );
        (Self { blocks, inverse_diagonal, coarse_rows }, rows)
    }

    pub fn len(&self) -> usize {
        self.inverse_diagonal.len()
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
        parallel::sum(&self.blocks, task)
    }

    fn in_phases<const N: usize>(
        &self,
        phases: [usize; 2],
        task: impl Fn(&Block) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let [a, b] =
            phases.map(|phase| parallel::sum(self.blocks.iter().skip(phase).step_by(2), &task));
        std::array::from_fn(|n| a[n] + b[n])
    }

    #[inline(always)]
    fn relaxed(&self, first: usize, sums: Lanes) -> Lanes {
        let inverse = &self.inverse_diagonal[first..][..LANES];
        lanes(|l| sums[l] * inverse[l])
    }

    /// One forward sweep. It starts from a vector for which the sums over later neighbours are
    /// `step` times `later`.
    pub fn smooth_forward(&self, b: View, x: View, (step, later): (f64, View)) {
        let known = move |first: usize| {
            let sums = later.lanes(first);
            lanes(|l| step * sums[l])
        };
        self.in_phases([0, 1], move |block| {
            for g in block.groups() {
                let (first, earlier, _) = block.group(g);
                let (b, known) = (b.lanes(first), known(first));
                x.set_lanes(first, self.relaxed(first, x.sum(earlier, lanes(|l| b[l] + known[l]))));
            }
            []
        });
    }

    /// Adds the residual of that sweep to `coarse`: each row's change in its sum over later neighbours.
    pub fn restrict(&self, x: View, (step, later): (f64, View), coarse: View) {
        let known = move |first: usize| {
            let sums = later.lanes(first);
            lanes(|l| step * sums[l])
        };
        self.sum_blocks(move |block| {
            for g in block.groups() {
                let (first, _, later) = block.group(g);
                let (sums, known, rows) =
                    (x.sum(later, [0.0; LANES]), known(first), &self.coarse_rows[first..][..LANES]);
                for l in 0..LANES {
                    coarse.add(rows[l], sums[l] - known[l]);
                }
            }
            []
        });
    }

    pub fn prolong(&self, coarse: View, x: View) {
        let rows = &self.coarse_rows[..];
        self.for_each(move |i| x.set(i, x.get(i) + coarse.get_or_zero(rows[i])));
    }

    /// One backward sweep. `later` holds the sums over later neighbours of the last result, and takes those of x.
    ///
    /// The residual of a sweep is the sum of its changes over earlier neighbours. By symmetry, its
    /// product with a vector is that of the changes with the vector's sums over later ones.
    pub fn smooth_backward(&self, b: View, x: View, later: View) -> Products {
        let [load, defect, earlier_defect] = self.in_phases([1, 0], move |block| {
            let mut products = [0.0; 3];
            // Forwards within a colour, which memory serves much faster.
            for color in block.colors.iter().rev() {
                for g in color.clone() {
                    let (first, earlier_edges, later_edges) = block.group(g);
                    let (b, old) = (b.lanes(first), x.lanes(first));
                    let (rest, sums) = (x.sum(earlier_edges, b), x.sum(later_edges, [0.0; LANES]));
                    let new = self.relaxed(first, lanes(|l| rest[l] + sums[l]));
                    let change = lanes(|l| new[l] - old[l]);
                    products = [
                        products[0] + dot(new, b),
                        products[1] + dot(change, sums),
                        products[2] + dot(change, later.lanes(first)),
                    ];
                    x.set_lanes(first, new);
                    later.set_lanes(first, sums);
                }
            }
            products
        });
        Products { load, defect, earlier_defect }
    }
}
