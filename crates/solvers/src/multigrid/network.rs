//! A network of conductances: the matrix `(A x)_i = sink_i x_i + Σ_j w_ij (x_i - x_j)`.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::zeros;

/// The node of a cell that has none, or the aggregate of a node that is left to the smoother.
pub(super) const NONE: u32 = u32::MAX;

/// A neighbour and the conductance to it. Rounding that to single precision only changes the
/// medium a little, since diagonals are summed from the rounded values.
pub(super) type Edge = (u32, f32);

/// A network, however it is stored.
pub(super) trait Graph: Sync {
    fn len(&self) -> usize;
    fn sink(&self, node: usize) -> f64;
    fn edges(&self, node: usize) -> impl Iterator<Item = Edge>;
    fn diagonal(&self, node: usize) -> f64 {
        self.edges(node).fold(self.sink(node), |sum, edge| sum + f64::from(edge.1))
    }
    /// A bound on the edges of these nodes.
    fn most_edges(&self, nodes: Range<usize>) -> usize;
}

/// A network in compressed rows.
pub(super) struct Network {
    /// Each node's stretch of `edges`. Blocks are built at once, which leaves gaps between them.
    spans: Vec<[u32; 2]>,
    edges: Vec<Edge>,
    sinks: Vec<f64>,
}

/// Appends the nodes of one block.
pub(super) struct Builder<'a> {
    spans: &'a mut [[u32; 2]],
    edges: &'a mut [Edge],
    sinks: &'a mut [f64],
    offset: usize,
    nodes: usize,
    row_start: usize,
    /// The edges written so far.
    pub written: usize,
}

impl Builder<'_> {
    #[inline]
    pub fn push(&mut self, edge: Edge) {
        self.edges[self.written] = edge;
        self.written += 1;
    }

    /// Adds to the edge that was pushed when `written` was `place`, if that is in this row.
    #[inline]
    pub fn add_to(&mut self, place: usize, weight: f32) -> bool {
        let found = (self.row_start..self.written).contains(&place);
        if found {
            self.edges[place].1 += weight;
        }
        found
    }

    #[inline]
    pub fn finish_node(&mut self, sink: f64) {
        self.spans[self.nodes] = [self.row_start, self.written].map(|n| (self.offset + n) as u32);
        self.sinks[self.nodes] = sink;
        (self.nodes, self.row_start) = (self.nodes + 1, self.written);
    }
}

impl Network {
    /// Builds blocks of `[nodes, most edges]` in parallel.
    pub fn build(sizes: &[[usize; 2]], fill: impl Fn(usize, &mut Builder) + Sync) -> Self {
        let [nodes, edges] = [0, 1].map(|n| sizes.iter().map(|size| size[n]).sum());
        let mut network = Self { spans: zeros(nodes), edges: zeros(edges), sinks: zeros(nodes) };
        let (mut spans, mut edges, mut sinks, mut end) =
            (&mut network.spans[..], &mut network.edges[..], &mut network.sinks[..], 0);
        let builders: Vec<_> = sizes
            .iter()
            .filter_map(|&[n, most]| {
                end += most;
                let (spans, edges, sinks) = (
                    spans.split_off_mut(..n)?,
                    edges.split_off_mut(..most)?,
                    sinks.split_off_mut(..n)?,
                );
                Some(Builder {
                    spans,
                    edges,
                    sinks,
                    offset: end - most,
                    nodes: 0,
                    row_start: 0,
                    written: 0,
                })
            })
            .collect();
        builders
            .into_par_iter()
            .enumerate()
            .for_each(|(block, mut builder)| fill(block, &mut builder));
        network
    }

    /// Stretches of nodes, each connected only to the one before and the one after it.
    ///
    /// They depend on the network alone, and so results do not depend on the threads. No aggregate
    /// crosses a cut, so on every other level the cuts are `shifted`.
    pub fn blocks(&self, shifted: bool) -> Vec<Range<usize>> {
        let n = self.len();
        let reach = |node: usize| {
            self.edges(node).map(|edge| node.abs_diff(edge.0 as usize)).max().unwrap_or(0)
        };
        let bandwidth = (0..n).into_par_iter().with_min_len(4096).map(reach).max().unwrap_or(0);
        // In fours, since every other block runs at the same time.
        let count =
            ((n / (bandwidth + bandwidth / 4).max(1024)).min((n >> 17).max(4)) / 4 * 4).max(1);
        let shift = usize::from(shifted && count > 1);
        let cut = |b: usize| n.min(n * (2 * b).saturating_sub(shift) / (2 * count));
        (0..count + shift).map(|b| cut(b)..cut(b + 1)).collect()
    }
}

impl Graph for Network {
    fn len(&self) -> usize {
        self.sinks.len()
    }

    #[inline(always)]
    fn sink(&self, node: usize) -> f64 {
        self.sinks[node]
    }

    #[inline(always)]
    fn edges(&self, node: usize) -> impl Iterator<Item = Edge> {
        let [start, end] = self.spans[node];
        self.edges[start as usize..end as usize].iter().copied()
    }

    #[inline(always)]
    fn most_edges(&self, nodes: Range<usize>) -> usize {
        self.spans[nodes].iter().map(|[start, end]| (end - start) as usize).sum()
    }
}
