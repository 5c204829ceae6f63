//! A coarse network stored for Gauss–Seidel sweeps.
//!
//! Rows come in groups that do not depend on each other, with their edges interleaved. That gives
//! the processor several sums to work on, and one loop end to predict for all of them.

use std::ops::Range;

use wg_core::internal::parallel::{self, split};
use wg_core::internal::{vectorized, with_capacity, zeros};

use super::network::{Graph, NONE, Network};
use super::ordering::{LANES, Ordering};
use super::vector::{Lanes, Slot, View, lanes};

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
    sinks: Vec<f32>,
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
        let mut sinks = zeros(n);
        let shares =
            split(&mut inverse_diagonal, &ranges).into_iter().zip(split(&mut coarse_rows, &ranges));
        let shares = shares.zip(split(&mut sinks, &ranges));
        let blocks = parallel::map(
            orders.into_iter().zip(shares).enumerate(),
            |(b, (order, ((inverse, coarse), sinks)))| {
                // An unused slot points at a row of this block, which no other thread writes.
                let unused = ([order.rows.start as u32; LANES], [0.0; LANES]);
                let mut slots: [Vec<Slot>; 2] = order.starts[order.starts.len() - 1].map(|count| {
                    let mut slots = with_capacity(count as usize);
                    slots.resize(count as usize, unused);
                    slots
                });
                for (local, &node) in
                    order.nodes.iter().enumerate().filter(|(_, node)| **node != NONE)
                {
                    let (node, lane, mut next) =
                        (node as usize, local % LANES, order.starts[local / LANES]);
                    let mut diagonal = network.sink(node);
                    sinks[local] = diagonal as f32;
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
        (Self { blocks, inverse_diagonal, sinks, coarse_rows }, rows)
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

    fn for_blocks(&self, task: impl Fn(&Block) + Sync) {
        parallel::for_each(&self.blocks, |block| {
            vectorized(
                #[inline(always)]
                || task(block),
            )
        });
    }

    /// Runs `task` on the even blocks and then on the odd ones, or the other way round, and adds the results.
    fn in_phases<const N: usize>(
        &self,
        phases: [usize; 2],
        task: impl Fn(&Block) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let task = |block| {
            vectorized(
                #[inline(always)]
                || task(block),
            )
        };
        let [a, b] =
            phases.map(|phase| parallel::sum(self.blocks.iter().skip(phase).step_by(2), task));
        std::array::from_fn(|n| a[n] + b[n])
    }

    #[inline(always)]
    fn relaxed(&self, first: usize, sums: Lanes) -> Lanes {
        let inverse = &self.inverse_diagonal[first..][..LANES];
        lanes(|l| sums[l] * inverse[l])
    }

    /// `sums + Σ w x` over some slots of this level.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn sum(&self, x: View, slots: &[Slot], sums: Lanes) -> Lanes {
        assert!(x.len() >= self.len());
        // SAFETY: `new` puts only rows of this level into its slots.
        unsafe { x.sum(slots, sums) }
    }

    /// One forward sweep. It starts from a vector for which the sums over later neighbours are
    /// `step` times `later`.
    pub fn smooth_forward(&self, b: View, x: View, start: (f64, View)) {
        self.in_phases(
            [0, 1],
            #[inline(always)]
            move |block| {
                for g in block.groups() {
                    let (first, earlier, _) = block.group(g);
                    let (b, known) = (b.lanes(first), scaled(start, first));
                    x.set_lanes(
                        first,
                        self.relaxed(first, self.sum(x, earlier, lanes(|l| b[l] + known[l]))),
                    );
                }
                []
            },
        );
    }

    /// Adds the residual of that sweep to `coarse`: each row's change in its sum over later neighbours.
    pub fn restrict(&self, x: View, start: (f64, View), coarse: View) {
        self.for_blocks(
            #[inline(always)]
            move |block| {
                for g in block.groups() {
                    let (first, _, later) = block.group(g);
                    let (known, rows) = (scaled(start, first), &self.coarse_rows[first..][..LANES]);
                    let changes = self.sum(x, later, lanes(|l| -known[l]));
                    for l in 0..LANES {
                        coarse.add(rows[l], changes[l]);
                    }
                }
            },
        );
    }

    pub fn prolong(&self, coarse: View, x: View) {
        self.for_blocks(
            #[inline(always)]
            move |block| {
                for first in block.rows.clone().step_by(LANES) {
                    let (old, rows) = (x.lanes(first), &self.coarse_rows[first..][..LANES]);
                    x.set_lanes(first, lanes(|l| old[l] + coarse.get_or_zero(rows[l])));
                }
            },
        );
    }

    /// One backward sweep. `later` holds the sums over later neighbours of the last result, and takes those of x.
    ///
    /// The residual of a sweep is the sum of its changes over earlier neighbours. By symmetry, its
    /// product with a vector is that of the changes with the vector's sums over later ones.
    pub fn smooth_backward(&self, b: View, x: View, later: View) -> Products {
        let [load, defect, earlier_defect] = self.in_phases(
            [1, 0],
            #[inline(always)]
            move |block| {
                let [mut load, mut defect, mut earlier_defect] = [[0.0; LANES]; 3];
                // Forwards within a colour, which memory serves much faster.
                for color in block.colors.iter().rev() {
                    for g in color.clone() {
                        let (first, earlier_edges, later_edges) = block.group(g);
                        let (b, old, before) = (b.lanes(first), x.lanes(first), later.lanes(first));
                        let (rest, sums) =
                            (self.sum(x, earlier_edges, b), self.sum(x, later_edges, [0.0; LANES]));
                        let new = self.relaxed(first, lanes(|l| rest[l] + sums[l]));
                        let change = lanes(|l| new[l] - old[l]);
                        load = lanes(|l| load[l] + new[l] * b[l]);
                        defect = lanes(|l| defect[l] + change[l] * sums[l]);
                        earlier_defect = lanes(|l| earlier_defect[l] + change[l] * before[l]);
                        x.set_lanes(first, new);
                        later.set_lanes(first, sums);
                    }
                }
                [load, defect, earlier_defect].map(|lanes| lanes.iter().sum())
            },
        );
        Products { load, defect, earlier_defect }
    }

    /// Sets `out = A x` from the flows along the edges, and returns `x · out`, `x · b` and `v · out`.
    pub fn outflow(&self, x: View, out: View, b: View, v: View) -> [f64; 3] {
        parallel::sum(&self.blocks, |block| {
            let mut products = [0.0; 3];
            for (first, earlier, later) in block.groups().map(|g| block.group(g)) {
                let own = x.lanes(first);
                let mut sums = lanes(|l| f64::from(self.sinks[first + l]) * own[l]);
                for (others, w) in earlier.iter().chain(later) {
                    sums =
                        lanes(|l| sums[l] + f64::from(w[l]) * (own[l] - x.get(others[l] as usize)));
                }
                out.set_lanes(first, sums);
                let pairs = [(own, sums), (own, b.lanes(first)), (v.lanes(first), sums)];
                for (product, (a, b)) in products.iter_mut().zip(pairs) {
                    *product += lanes(|l| a[l] * b[l]).iter().sum::<f64>();
                }
            }
            products
        })
    }

    /// Sets the first vector to the sum of both, each times its factor.
    pub fn combine(&self, x: (f64, View), y: (f64, View)) {
        self.for_blocks(
            #[inline(always)]
            move |block| {
                for first in block.rows.clone().step_by(LANES) {
                    let (a, b) = (scaled(x, first), scaled(y, first));
                    x.1.set_lanes(first, lanes(|l| a[l] + b[l]));
                }
            },
        );
    }
}

/// A multiple of some entries. For a factor of zero they are not read.
#[inline(always)]
fn scaled((factor, values): (f64, View), first: usize) -> Lanes {
    let values = if factor == 0.0 { [0.0; LANES] } else { values.lanes(first) };
    lanes(|l| factor * values[l])
}

#[cfg(test)]
impl Level {
    /// The rows in the order of a forward sweep.
    pub fn order(&self) -> Vec<usize> {
        let phases = (0..2).flat_map(|phase| self.blocks.iter().skip(phase).step_by(2));
        phases.flat_map(|block| block.rows.clone()).collect()
    }

    /// Each edge with its block and row, unused ones included.
    fn edges(&self) -> impl Iterator<Item = (usize, usize, usize, f32)> {
        let groups = self
            .blocks
            .iter()
            .enumerate()
            .flat_map(|(b, block)| block.groups().map(move |g| (b, block.group(g))));
        groups.flat_map(|(b, (first, earlier, later))| {
            earlier.iter().chain(later).flat_map(move |slot| {
                (0..LANES).map(move |l| (b, first + l, slot.0[l] as usize, slot.1[l]))
            })
        })
    }

    pub fn matrix(&self) -> super::tests::Sparse {
        let diagonal = |(i, &inverse): (usize, &f64)| {
            (inverse > 0.0).then_some((i, 1.0 / inverse)).into_iter().collect()
        };
        let mut rows: super::tests::Sparse =
            self.inverse_diagonal.iter().enumerate().map(diagonal).collect();
        self.edges().for_each(|(_, i, j, w)| *rows[i].entry(j).or_default() -= f64::from(w));
        rows
    }

    /// Whether no block reads a row, or adds to an aggregate, that another writes at the same time.
    pub fn blocks_are_independent(&self) -> bool {
        let block = |row: usize| self.blocks.partition_point(|block| block.rows.end <= row);
        let mut owners = std::collections::HashMap::new();
        let mut aggregates = self.coarse_rows.iter().enumerate().filter(|(_, to)| **to != NONE);
        self.edges().all(|(b, _, j, _)| block(j) == b || (block(j) + b) % 2 == 1)
            && aggregates.all(|(row, to)| *owners.entry(to).or_insert(block(row)) == block(row))
    }
}
