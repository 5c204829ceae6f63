//! The rows of a coarse network, as sums of the links of each aggregate's members.

use std::ops::Range;

use wg_core::internal::with_capacity;

use super::network::NetworkPart;

/// Builds the rows of one block of a coarse network, one after the other.
pub(super) struct Rows {
    part: NetworkPart,
    diagonals: Vec<f64>,
    /// The aggregate whose row is open.
    own: usize,
    /// Its conductance to each aggregate, and last to zero. Only the pages that are used are touched.
    /// They are summed in double precision, so that both ends of an edge round to the same weight.
    sums: Vec<f64>,
    /// The first `count` of these have a sum.
    neighbors: Vec<u32>,
    count: usize,
}

impl Rows {
    /// For the aggregates `own`, of those in all `blocks`.
    pub fn new(own: &Range<usize>, blocks: &[Range<usize>]) -> Self {
        let total = blocks.last().map_or(0, |last| last.end);
        let (part, diagonals) = (NetworkPart::for_nodes(own.len()), with_capacity(own.len()));
        Self {
            part,
            diagonals,
            own: own.start,
            sums: vec![0.0; total + 1],
            neighbors: vec![0; total + 2],
            count: 0,
        }
    }

    /// Adds a conductance to an aggregate, or to `NONE`. It has no branch, since none would be guessed.
    #[inline(always)]
    pub fn add(&mut self, to: u32, w: f64) {
        let to = (to as usize).min(self.sums.len() - 1);
        let before = self.sums[to];
        (self.sums[to], self.neighbors[self.count]) = (before + w, to as u32);
        self.count += usize::from((before == 0.0) & (w > 0.0));
    }

    /// Closes the row, whose cells have these diagonals: that of the smoother, and their own.
    #[inline(always)]
    pub fn finish(&mut self, [smoother, cells]: [f64; 2]) {
        let (last, mut kept) = (self.sums.len() - 1, 0);
        for n in 0..std::mem::take(&mut self.count) {
            let to = self.neighbors[n];
            self.neighbors[kept] = to;
            kept += usize::from((to as usize != self.own) & (to as usize != last));
        }
        let edge = |&to: &u32| (to, std::mem::take(&mut self.sums[to as usize]) as f32);
        self.part.edges.extend(self.neighbors[..kept].iter().map(edge));
        self.part.ends.push(self.part.edges.len());
        self.part.sinks.push(std::mem::take(&mut self.sums[last]));
        self.part.fine_diagonals.push(cells);
        self.diagonals.push(smoother);
        (self.sums[self.own], self.own) = (0.0, self.own + 1);
    }

    pub fn done(self) -> (NetworkPart, Vec<f64>) {
        (self.part, self.diagonals)
    }
}
