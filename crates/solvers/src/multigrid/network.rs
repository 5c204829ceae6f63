//! A network of conductances: the matrix `(A x)_i = sink_i x_i + Σ_j w_ij (x_i - x_j)`.

use std::ops::Range;

use wg_core::internal::{parallel, prefetch_item, with_capacity};

use crate::ranges::consecutive;

/// The node of a cell that has none, or the aggregate of a node that is left to the smoother.
pub(super) const NONE: u32 = u32::MAX;

/// A neighbour and the conductance to it. Rounding that to single precision only changes the
/// medium a little, since diagonals are summed from the rounded values.
pub(super) type Edge = (u32, f32);

/// A network, however it is stored.
pub(super) trait Graph: Send + Sync {
    fn sink(&self, node: usize) -> f64;
    fn for_edges(&self, node: usize, visit: impl FnMut(Edge));

    /// Asks for the memory of two nodes whose edges will be visited: of one soon, and of one `later`.
    fn expect(&self, _soon: usize, _later: usize) {}

    /// The node that is the `n`-th to seek a partner.
    #[inline(always)]
    fn visited(n: usize) -> usize {
        n
    }

    /// The diagonal of the cells in a node, unless it is a cell.
    fn fine_diagonal(&self, _: usize) -> Option<f64> {
        None
    }
}

/// A network in compressed rows, or the rows of one block of it.
pub(super) struct Network {
    /// The node of the first row.
    first: usize,
    /// Where each row's edges start, and where the last ones end.
    starts: Vec<usize>,
    edges: Vec<Edge>,
    sinks: Vec<f64>,
    /// For each row, the diagonal of the cells in it.
    pub fine_diagonals: Vec<f64>,
}

impl Network {
    /// Room for the rows of these nodes. Pages that stay unused cost nothing, and growing would copy.
    pub fn for_nodes(nodes: &Range<usize>) -> Self {
        let mut starts = with_capacity(nodes.len() + 1);
        starts.push(0);
        Self {
            first: nodes.start,
            starts,
            edges: with_capacity(12 * nodes.len()),
            sinks: with_capacity(nodes.len()),
            fine_diagonals: with_capacity(nodes.len()),
        }
    }

    /// Adds the next row.
    #[inline(always)]
    pub fn push(&mut self, edges: impl Iterator<Item = Edge>, sink: f64, fine_diagonal: f64) {
        self.edges.extend(edges);
        self.starts.push(self.edges.len());
        self.sinks.push(sink);
        self.fine_diagonals.push(fine_diagonal);
    }

    /// The whole network, from the rows of all its blocks.
    pub fn join(parts: Vec<Self>) -> Self {
        let spans = consecutive(parts.iter().map(|part| part.edges.len()));
        let nodes = consecutive(parts.iter().map(Self::len));
        let [n, edges] = [&nodes, &spans].map(|ranges| ranges.last().map_or(0, |last| last.end));
        let mut all = Self {
            first: 0,
            starts: parallel::defaults(n + 1),
            edges: parallel::defaults(edges),
            sinks: parallel::defaults(n),
            fine_diagonals: parallel::defaults(n),
        };
        let links = parallel::split(&mut all.starts[1..], &nodes)
            .into_iter()
            .zip(parallel::split(&mut all.edges, &spans));
        let values = parallel::split(&mut all.sinks, &nodes)
            .into_iter()
            .zip(parallel::split(&mut all.fine_diagonals, &nodes));
        parallel::for_each(
            links.zip(values).zip(parts.into_iter().zip(spans)),
            |(((ends, edges), (sinks, diagonals)), (part, span))| {
                ends.iter_mut()
                    .zip(&part.starts[1..])
                    .for_each(|(out, end)| *out = span.start + end);
                edges.copy_from_slice(&part.edges);
                sinks.copy_from_slice(&part.sinks);
                diagonals.copy_from_slice(&part.fine_diagonals);
            },
        );
        all
    }

    pub fn len(&self) -> usize {
        self.sinks.len()
    }

    #[inline(always)]
    pub fn edges(&self, node: usize) -> &[Edge] {
        let row = node - self.first;
        &self.edges[self.starts[row]..self.starts[row + 1]]
    }

    #[inline(always)]
    pub fn diagonal(&self, node: usize) -> f64 {
        self.edges(node).iter().fold(self.sink(node), |sum, edge| sum + f64::from(edge.1))
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The nodes that have a neighbour. No pass can merge the others, and the next smoother solves for them.
    pub fn connected(&self) -> usize {
        self.starts.windows(2).filter(|ends| ends[0] < ends[1]).count()
    }

    /// The greatest `value` of a node, or zero.
    pub fn greatest(&self, value: impl Fn(usize) -> f64 + Sync) -> f64 {
        let parts = parallel::map(parallel::stretches(self.len(), 1 << 14), |nodes| {
            nodes.map(&value).fold(0.0, f64::max)
        });
        parts.into_iter().fold(0.0, f64::max)
    }

    /// Stretches of nodes, each connected only to the one before and the one after it. If the network
    /// `wraps`, their number is even, and the first comes after the last.
    ///
    /// They depend on the network alone, and so results do not depend on the threads. No aggregate
    /// crosses a cut, so on every other level the cuts are `shifted`.
    pub fn blocks(&self, shifted: bool, wraps: bool) -> Vec<Range<usize>> {
        let n = self.len();
        let distance = |a: usize, b: usize| {
            if wraps { a.abs_diff(b).min(n - a.abs_diff(b)) } else { a.abs_diff(b) }
        };
        let reach =
            |node: usize| self.edges(node).iter().map(|edge| distance(node, edge.0 as usize)).max();
        let bandwidth = self.greatest(|node| reach(node).unwrap_or(0) as f64) as usize;
        let least = (bandwidth + bandwidth / if wraps { 2 } else { 4 } + 4).max(2048);
        // In fours, since every other block runs at the same time.
        let count = ((n / least).min((n >> 17).max(4)) / 4 * 4).max(1);
        let (shift, more) = match () {
            () if !shifted || count == 1 => (0, 0),
            () if wraps => (2, 0),
            () => (3, 1),
        };
        let cut = |b: usize| {
            if b == count + more { n } else { n * (6 * b).saturating_sub(shift) / (6 * count) }
        };
        (0..count + more).map(|b| cut(b)..cut(b + 1)).collect()
    }
}

impl Graph for Network {
    #[inline(always)]
    fn expect(&self, soon: usize, later: usize) {
        let [soon, later] = [soon - self.first, later - self.first];
        prefetch_item(&self.starts, later);
        prefetch_item(&self.sinks, later);
        prefetch_item(&self.fine_diagonals, later);
        if let Some(&start) = self.starts.get(soon) {
            (0..2).for_each(|line| prefetch_item(&self.edges, start + 8 * line));
        }
    }

    fn fine_diagonal(&self, node: usize) -> Option<f64> {
        Some(self.fine_diagonals[node - self.first])
    }

    #[inline(always)]
    fn sink(&self, node: usize) -> f64 {
        self.sinks[node - self.first]
    }

    #[inline(always)]
    fn for_edges(&self, node: usize, visit: impl FnMut(Edge)) {
        self.edges(node).iter().copied().for_each(visit);
    }
}
