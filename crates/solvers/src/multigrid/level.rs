//! A network stored for Gauss–Seidel sweeps.
//!
//! Even blocks go first, all at once, and then odd ones. Within a window of nodes, the order is by
//! colour, so that neighbouring rows do not wait for each other, and then by row length, so that
//! the inner loops are predictable.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use wg_core::internal::zeros;

use super::aggregate::split;
use super::network::{Edge, NONE, Network};

const WINDOW: usize = 4096;

/// A vector that threads share. No entry is read while another thread writes it, so the atomics
/// only tell the compiler so, and compile to plain loads and stores.
pub(super) struct Vector(Vec<AtomicU64>);

impl Vector {
    pub fn new(len: usize) -> Self {
        Self(zeros::<u64>(len).into_iter().map(AtomicU64::new).collect())
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View(&self.0)
    }
}

#[derive(Clone, Copy)]
pub(super) struct View<'a>(&'a [AtomicU64]);

impl View<'_> {
    #[inline(always)]
    pub fn get(self, i: usize) -> f64 {
        f64::from_bits(self.0[i].load(Relaxed))
    }

    /// The entry, or zero for `NONE`.
    #[inline(always)]
    pub fn get_or_zero(self, i: u32) -> f64 {
        self.0.get(i as usize).map_or(0.0, |entry| f64::from_bits(entry.load(Relaxed)))
    }

    #[inline(always)]
    pub fn set(self, i: usize, value: f64) {
        self.0[i].store(value.to_bits(), Relaxed);
    }

    #[inline(always)]
    fn weighted_sum(self, edges: &[Edge]) -> f64 {
        edges.iter().fold(0.0, |sum, &(j, w)| sum + f64::from(w) * self.get(j as usize))
    }
}

/// Consecutive rows with the same numbers of earlier and of later neighbours.
struct Run {
    rows: Range<usize>,
    lengths: [usize; 2],
    starts: [usize; 2],
}

struct Block {
    rows: Range<usize>,
    runs: Vec<Run>,
    /// The edges to earlier nodes, and to later ones.
    edges: [Vec<Edge>; 2],
}

impl Block {
    /// Visits each row with its edges to earlier and to later nodes.
    #[inline(always)]
    fn visit(&self, backward: bool, mut visit: impl FnMut(usize, &[Edge], &[Edge])) {
        for n in 0..self.runs.len() {
            let run = &self.runs[if backward { self.runs.len() - 1 - n } else { n }];
            let (mut earlier, mut later) =
                (&self.edges[0][run.starts[0]..], &self.edges[1][run.starts[1]..]);
            // The rows of a run have one colour, so their order does not matter.
            for i in run.rows.clone() {
                let (these, those);
                ((these, earlier), (those, later)) =
                    (earlier.split_at(run.lengths[0]), later.split_at(run.lengths[1]));
                visit(i, these, those);
            }
        }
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
        let n = network.len();
        let (mut rows, mut nodes): (Vec<u32>, Vec<u32>) = (zeros(n), zeros(n));
        let orders = (split(&mut rows, blocks), split(&mut nodes, blocks), blocks)
            .into_par_iter()
            .enumerate();
        let runs: Vec<_> = orders
            .map(|(b, (rows, nodes, block))| order(network, block, b % 2 == 1, rows, nodes))
            .collect();
        let (mut inverse_diagonal, mut sinks, mut coarse_rows) = (zeros(n), zeros(n), zeros(n));
        let parts = (
            runs,
            blocks,
            split(&mut inverse_diagonal, blocks),
            split(&mut sinks, blocks),
            split(&mut coarse_rows, blocks),
        );
        let blocks = parts
            .into_par_iter()
            .enumerate()
            .map(|(b, (runs, block, inverse, sinks, coarse))| {
                let count = |side: usize| {
                    runs.last()
                        .map_or(0, |run| run.starts[side] + run.rows.len() * run.lengths[side])
                };
                let (mut edges, mut written) = ([0, 1].map(|side| zeros(count(side))), [0; 2]);
                for (local, &node) in nodes[block.clone()].iter().enumerate() {
                    let node = node as usize;
                    for &(other, w) in network.row(node) {
                        let row = rows[other as usize];
                        let later = if block.contains(&(row as usize)) {
                            row as usize > block.start + local
                        } else {
                            b % 2 == 0
                        };
                        let side = usize::from(later);
                        edges[side][written[side]] = (row, w);
                        written[side] += 1;
                    }
                    (inverse[local], sinks[local], coarse[local]) =
                        (1.0 / network.diagonal(node), network.sinks[node], aggregates[node]);
                }
                Block { rows: block.clone(), runs, edges }
            })
            .collect();
        (Self { blocks, inverse_diagonal, sinks, coarse_rows }, rows)
    }

    pub fn len(&self) -> usize {
        self.sinks.len()
    }

    pub fn edge_count(&self) -> usize {
        self.blocks.iter().map(|block| block.edges[0].len() + block.edges[1].len()).sum()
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
            blocks => wg_core::internal::sum_in_order(blocks.par_iter().map(&task)),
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

    /// One forward sweep from zero. The residual that it leaves is added to `coarse`.
    pub fn presmooth(&self, b: View, x: View, coarse: View) {
        self.in_phases([0, 1], |block| {
            let inverse = &self.inverse_diagonal[..];
            block.visit(false, |i, earlier, _| {
                x.set(i, (b.get(i) + x.weighted_sum(earlier)) * inverse[i])
            });
        });
        self.sum_blocks(|block| {
            let rows = &self.coarse_rows[..];
            block.visit(false, |i, _, later| {
                if rows[i] != NONE {
                    coarse.set(
                        rows[i] as usize,
                        coarse.get(rows[i] as usize) + x.weighted_sum(later),
                    );
                }
            });
            []
        });
    }

    /// Adds the correction `coarse`, and sweeps backward once.
    pub fn postsmooth(&self, b: View, x: View, coarse: View) {
        let rows = &self.coarse_rows[..];
        self.for_each(move |i| x.set(i, x.get(i) + coarse.get_or_zero(rows[i])));
        self.in_phases([1, 0], |block| {
            let inverse = &self.inverse_diagonal[..];
            block.visit(true, |i, earlier, later| {
                x.set(i, (b.get(i) + x.weighted_sum(earlier) + x.weighted_sum(later)) * inverse[i]);
            });
        });
    }

    /// Sets `out = A x`, and returns `x · out` and `x · b`.
    pub fn multiply(&self, x: View, b: View, out: View) -> [f64; 2] {
        self.sum_blocks(|block| {
            let mut sums = [0.0; 2];
            block.visit(false, |i, earlier, later| {
                let own = x.get(i);
                let flow = |edges: &[Edge]| {
                    edges
                        .iter()
                        .fold(0.0, |sum, &(j, w)| sum + f64::from(w) * (own - x.get(j as usize)))
                };
                let value = self.sinks[i] * own + flow(earlier) + flow(later);
                out.set(i, value);
                sums = add(sums, [own * value, own * b.get(i)]);
            });
            sums
        })
    }

    /// `x · A x`, `x · v` and `x · b`, visiting each edge once.
    pub fn products(&self, x: View, v: View, b: View) -> [f64; 3] {
        self.sum_blocks(|block| {
            let mut sums = [0.0; 3];
            block.visit(false, |i, _, later| {
                let own = x.get(i);
                let energy = later.iter().fold(self.sinks[i] * own * own, |sum, &(j, w)| {
                    sum + f64::from(w) * (own - x.get(j as usize)).powi(2)
                });
                sums = add(sums, [energy, own * v.get(i), own * b.get(i)]);
            });
            sums
        })
    }
}

#[inline(always)]
fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|n| a[n] + b[n])
}

/// Orders one block: fills the row of each node and the node of each row, and returns the runs.
fn order(
    network: &Network,
    block: &Range<usize>,
    odd: bool,
    rows: &mut [u32],
    nodes: &mut [u32],
) -> Vec<Run> {
    let (mut runs, mut starts) = (Vec::new(), [0; 2]);
    let (mut colors, mut keys) = (vec![0u32; WINDOW], Vec::with_capacity(WINDOW));
    for first in block.clone().step_by(WINDOW) {
        let window = first..block.end.min(first + WINDOW);
        for node in window.clone() {
            let before = network
                .row(node)
                .iter()
                .map(|edge| edge.0 as usize)
                .filter(|other| (first..node).contains(other));
            let taken = before.fold(0u64, |taken, other| {
                taken | 1u64.checked_shl(colors[other - first]).unwrap_or(0)
            });
            // A node that finds all 64 colours taken gets one of its own.
            colors[node - first] =
                if taken == u64::MAX { 64 + (node - first) as u32 } else { taken.trailing_ones() };
        }
        keys.clear();
        keys.extend(window.clone().map(|node| {
            let is_earlier = |other: usize| match other {
                _ if window.contains(&other) => colors[other - first] < colors[node - first],
                _ if block.contains(&other) => other < first,
                _ => odd,
            };
            let earlier =
                network.row(node).iter().filter(|edge| is_earlier(edge.0 as usize)).count();
            (
                (colors[node - first], earlier as u32, (network.row(node).len() - earlier) as u32),
                node as u32,
            )
        }));
        keys.sort_by_key(|key| key.0);
        let mut row = first;
        for class in keys.chunk_by(|a, b| a.0 == b.0) {
            let lengths = [class[0].0.1 as usize, class[0].0.2 as usize];
            runs.push(Run { rows: row..row + class.len(), lengths, starts });
            starts = [0, 1].map(|side| starts[side] + class.len() * lengths[side]);
            for &(_, node) in class {
                (rows[node as usize - block.start], nodes[row - block.start]) = (row as u32, node);
                row += 1;
            }
        }
    }
    runs
}
