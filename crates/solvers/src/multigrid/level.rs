//! A coarse network stored for Gauss–Seidel sweeps.
//!
//! Rows come in groups that do not depend on each other, with their edges interleaved. That gives
//! the processor several sums to work on, and one loop end to predict for all of them.

use std::ops::Range;

use wg_core::internal::parallel::{self, split};
use wg_core::internal::{vectorized, with_capacity};

use super::network::{Graph, NONE, Network};
use super::ordering::{LANES, orders};
use super::vector::{Lanes, SharedVector, Slot, Slots, lanes};

/// The edges of a row lead to earlier rows or to later ones.
const EARLIER: usize = 0;
const LATER: usize = 1;

struct RowBlock {
    rows: Range<usize>,
    /// Where each group's slots start, and where the last ones end.
    starts: Vec<[u32; 2]>,
    slots: [Slots; 2],
    /// Stretches of groups that do not depend on each other.
    colors: Vec<Range<usize>>,
}

impl RowBlock {
    /// Each of these groups with its first row.
    #[inline(always)]
    fn rows_of(&self, groups: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        groups.map(|g| (g, self.rows.start + g * LANES))
    }

    #[inline(always)]
    fn groups(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows_of(0..self.starts.len() - 1)
    }

    #[inline(always)]
    fn range(&self, g: usize, side: usize) -> Range<usize> {
        self.starts[g][side] as usize..self.starts[g + 1][side] as usize
    }

    /// `sums + Σ w x` over a group's edges on one side.
    #[inline(always)]
    fn sum(&self, g: usize, side: usize, x: SharedVector, sums: Lanes) -> Lanes {
        self.slots[side].sum(self.range(g, side), x, sums)
    }

    fn edges(&self, g: usize) -> impl Iterator<Item = &Slot> {
        [EARLIER, LATER]
            .into_iter()
            .flat_map(move |side| &self.slots[side].all()[self.range(g, side)])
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
    blocks: Vec<RowBlock>,
    inverse_diagonal: Vec<f64>,
    sinks: Vec<f32>,
    /// Each row's row on the next level, or `NONE`.
    pub coarse_rows: Vec<u32>,
}

impl Level {
    /// The level, and the row of each node. `coarse_rows` starts as the aggregates, in row order.
    pub fn new(network: &Network, blocks: &[Range<usize>], aggregates: &[u32]) -> (Self, Vec<u32>) {
        let (orders, rows) = orders(network, blocks);
        let ranges: Vec<_> = orders.iter().map(|order| order.rows.clone()).collect();
        let n = ranges.last().map_or(0, |range| range.end);
        let (mut inverse_diagonal, mut coarse_rows) = (parallel::defaults(n), vec![NONE; n]);
        let mut sinks = parallel::defaults(n);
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
                        let offset = (row as usize).wrapping_sub(order.rows.start);
                        let side = usize::from(if offset < order.rows.len() {
                            offset > local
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
                let slots = slots.map(Slots::new);
                RowBlock { rows: order.rows, starts: order.starts, slots, colors: order.colors }
            },
        );
        (Self { blocks, inverse_diagonal, sinks, coarse_rows }, rows)
    }

    pub fn len(&self) -> usize {
        self.inverse_diagonal.len()
    }

    /// The work of one sweep: its rows and edges.
    pub fn cost(&self) -> f64 {
        let slots = self.blocks.iter().flat_map(|block| &block.slots);
        (self.len() + LANES * slots.map(|slots| slots.all().len()).sum::<usize>()) as f64
    }

    /// Each block with its part of `values`.
    fn split<'a>(
        &'a self,
        mut values: &'a mut [f64],
    ) -> impl Iterator<Item = (&'a RowBlock, &'a mut [f64])> {
        self.blocks
            .iter()
            .filter_map(move |block| Some((block, values.split_off_mut(..block.rows.len())?)))
    }

    #[inline(always)]
    fn relaxed(&self, first: usize, sums: Lanes) -> Lanes {
        let inverse = group(&self.inverse_diagonal, first);
        lanes(|l| sums[l] * inverse[l])
    }

    /// One forward sweep. It starts from a vector for which the sums over later neighbours are
    /// `step` times `later`.
    pub fn smooth_forward(&self, b: &[f64], x: SharedVector, start: (f64, &[f64])) {
        in_phases(
            &self.blocks,
            [0, 1],
            #[inline(always)]
            move |block| {
                for (g, first) in block.groups() {
                    let (b, known) = (group(b, first), scaled(start, first));
                    let sums = block.sum(g, EARLIER, x, lanes(|l| b[l] + known[l]));
                    x.set_lanes(first, self.relaxed(first, sums));
                }
                []
            },
        );
    }

    /// Adds the residual of a forward sweep to `coarse`: each row's change in its sum over later neighbours.
    pub fn restrict(&self, x: SharedVector, start: (f64, &[f64]), coarse: SharedVector) {
        at_once(
            &self.blocks,
            #[inline(always)]
            move |block| {
                for (g, first) in block.groups() {
                    let (known, rows) = (scaled(start, first), &self.coarse_rows[first..][..LANES]);
                    let changes = block.sum(g, LATER, x, lanes(|l| -known[l]));
                    for l in 0..LANES {
                        coarse.add(rows[l], changes[l]);
                    }
                }
                []
            },
        );
    }

    pub fn prolong(&self, coarse: &[f64], x: &mut [f64]) {
        parallel::for_each(self.split(x), |(block, x)| {
            for (x, &row) in x.iter_mut().zip(&self.coarse_rows[block.rows.clone()]) {
                *x += coarse.get(row as usize).copied().unwrap_or(0.0);
            }
        });
    }

    /// One backward sweep. `later` holds the sums over later neighbours of the last result, and takes those of x.
    ///
    /// The residual of a sweep is the sum of its changes over earlier neighbours. By symmetry, its
    /// product with a vector is that of the changes with the vector's sums over later ones.
    pub fn smooth_backward(&self, b: &[f64], x: SharedVector, later: &mut [f64]) -> Products {
        let [load, defect, earlier_defect] = in_phases(
            self.split(later),
            [1, 0],
            #[inline(always)]
            move |(block, later)| {
                let [mut load, mut defect, mut earlier_defect] = [[0.0; LANES]; 3];
                let later = later.as_chunks_mut::<LANES>().0;
                // Forwards within a colour, which memory serves much faster.
                for color in block.colors.iter().rev() {
                    for (g, first) in block.rows_of(color.clone()) {
                        let (b, old, before) = (group(b, first), x.lanes(first), later[g]);
                        let (rest, sums) =
                            (block.sum(g, EARLIER, x, b), block.sum(g, LATER, x, [0.0; LANES]));
                        let new = self.relaxed(first, lanes(|l| rest[l] + sums[l]));
                        let change = lanes(|l| new[l] - old[l]);
                        load = lanes(|l| load[l] + new[l] * b[l]);
                        defect = lanes(|l| defect[l] + change[l] * sums[l]);
                        earlier_defect = lanes(|l| earlier_defect[l] + change[l] * before[l]);
                        x.set_lanes(first, new);
                        later[g] = sums;
                    }
                }
                // Or else the compiler pairs lanes of different sums, and shuffles in every slot.
                std::hint::black_box([load, defect, earlier_defect]).map(|lanes| lanes.iter().sum())
            },
        );
        Products { load, defect, earlier_defect }
    }

    /// Sets `out = A x` from the flows along the edges, and returns `x · out`, `x · b` and `v · out`.
    pub fn outflow(&self, x: &[f64], out: &mut [f64], b: &[f64], v: &[f64]) -> [f64; 3] {
        parallel::sum(self.split(out), |(block, out)| {
            let mut products = [0.0; 3];
            for ((g, first), out) in block.groups().zip(out.as_chunks_mut().0) {
                let own = group(x, first);
                let mut sums = lanes(|l| f64::from(self.sinks[first + l]) * own[l]);
                for (others, w) in block.edges(g) {
                    sums = lanes(|l| sums[l] + f64::from(w[l]) * (own[l] - x[others[l] as usize]));
                }
                *out = sums;
                let pairs = [(own, sums), (own, group(b, first)), (group(v, first), sums)];
                for (product, (a, b)) in products.iter_mut().zip(pairs) {
                    *product += lanes(|l| a[l] * b[l]).iter().sum::<f64>();
                }
            }
            products
        })
    }

    /// Sets the first vector to the sum of both, each times its factor.
    pub fn combine(&self, (factor, x): (f64, &mut [f64]), y: (f64, &[f64])) {
        at_once(
            self.split(x),
            #[inline(always)]
            move |(block, x)| {
                for ((_, first), x) in block.groups().zip(x.as_chunks_mut().0) {
                    let y = scaled(y, first);
                    *x = lanes(|l| factor * x[l] + y[l]);
                }
                []
            },
        );
    }
}

/// Runs `task` on all blocks, and adds the results.
fn at_once<B: Send, const N: usize>(
    blocks: impl IntoIterator<Item = B>,
    task: impl Fn(B) -> [f64; N] + Sync,
) -> [f64; N] {
    parallel::sum(blocks, |block| {
        vectorized(
            #[inline(always)]
            || task(block),
        )
    })
}

/// Runs `task` on the even blocks and then on the odd ones, or the other way round, and adds the results.
fn in_phases<B: Send, const N: usize>(
    blocks: impl IntoIterator<Item = B>,
    phases: [usize; 2],
    task: impl Fn(B) -> [f64; N] + Sync + Copy,
) -> [f64; N] {
    let mut by_parity = [vec![], vec![]];
    blocks.into_iter().enumerate().for_each(|(b, block)| by_parity[b % 2].push(block));
    let [a, b] = phases.map(|phase| at_once(by_parity[phase].drain(..), task));
    std::array::from_fn(|n| a[n] + b[n])
}

#[inline(always)]
fn group(values: &[f64], first: usize) -> Lanes {
    let values = &values[first..][..LANES];
    lanes(|l| values[l])
}

/// A multiple of some entries. For a factor of zero they are not read.
#[inline(always)]
fn scaled((factor, values): (f64, &[f64]), first: usize) -> Lanes {
    let values = if factor == 0.0 { [0.0; LANES] } else { group(values, first) };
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
        let blocks = self.blocks.iter().enumerate();
        let groups =
            blocks.flat_map(|(b, block)| block.groups().map(move |group| (b, block, group)));
        groups.flat_map(|(b, block, (g, first))| {
            block.edges(g).flat_map(move |slot| {
                (0..LANES).map(move |l| (b, first + l, slot.0[l] as usize, slot.1[l]))
            })
        })
    }

    pub fn matrix(&self) -> Vec<std::collections::BTreeMap<usize, f64>> {
        let diagonal = |(i, &inverse): (usize, &f64)| {
            (inverse > 0.0).then_some((i, 1.0 / inverse)).into_iter().collect()
        };
        let mut rows: Vec<std::collections::BTreeMap<usize, f64>> =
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
