//! The rows of a coarse network, as sums of the links of each aggregate's members.

use std::ops::Range;

use wg_core::internal::with_capacity;

use super::network::Network;

/// The sums that are no edge start from this, so that they are never listed. It vanishes beside any conductance.
const UNLISTED: f64 = f64::MIN_POSITIVE;

/// Builds the rows of one block of a coarse network, one after the other.
pub(super) struct Rows {
    part: Network,
    diagonals: Vec<f64>,
    /// The aggregate whose row is open.
    own: usize,
    /// The open row's conductance to each aggregate, and last to zero. Only the pages that are used are touched.
    /// They are summed in double precision, so that both ends of an edge round to the same weight.
    sums: Vec<f64>,
    /// The aggregates that have a sum, in the first `count` entries.
    neighbors: Vec<u32>,
    count: usize,
}

impl Rows {
    /// The builder for the aggregates `own`, of those in all `blocks`.
    pub fn new(own: &Range<usize>, blocks: &[Range<usize>]) -> Self {
        let total = blocks.last().map_or(0, |last| last.end);
        let (part, diagonals) = (Network::for_nodes(own), with_capacity(own.len()));
        let mut sums = vec![0.0; total + 1];
        (sums[own.start], sums[total]) = (UNLISTED, UNLISTED);
        Self { part, diagonals, own: own.start, sums, neighbors: vec![0; total + 2], count: 0 }
    }

    /// Adds a conductance to an aggregate, or to `NONE`. It has no branch, since none would be guessed.
    #[inline(always)]
    pub fn add(&mut self, to: u32, w: f64) {
        let to = (to as usize).min(self.sums.len() - 1);
        let before = self.sums[to];
        (self.sums[to], self.neighbors[self.count]) = (before + w, to as u32);
        self.count += usize::from((before.to_bits() == 0) & (w > 0.0));
    }

    /// Closes the row, whose cells have these diagonals: that of the smoother, and their own.
    #[inline(always)]
    pub fn finish(&mut self, [smoother, cells]: [f64; 2]) {
        let last = self.sums.len() - 1;
        let sink = std::mem::replace(&mut self.sums[last], UNLISTED) - UNLISTED;
        let (neighbors, sums) =
            (&self.neighbors[..std::mem::take(&mut self.count)], &mut self.sums[..]);
        let edge = |&to: &u32| (to, std::mem::take(&mut sums[to as usize]) as f32);
        self.part.push(neighbors.iter().map(edge), sink, cells);
        self.diagonals.push(smoother);
        (sums[self.own], sums[self.own + 1], self.own) = (0.0, UNLISTED, self.own + 1);
    }

    pub fn done(self) -> (Network, Vec<f64>) {
        (self.part, self.diagonals)
    }
}
