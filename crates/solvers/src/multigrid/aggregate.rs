//! Coarsening by repeated pairing, with the quality measure of Napov and Notay
//! (SIAM J. Sci. Comput. 34, 2012).
//!
//! The measure of a pair bounds the energy that the smoother needs for an error that is not
//! constant on it. Two good conductors are thus never joined through a poor one.

use std::{borrow::Borrow, hint::select_unpredictable, ops::Range};

use wg_core::internal::{parallel, zeros};

use super::network::{Graph, NONE, Network};
use super::rows::Rows;
use super::tuning::{BOUND, GROUNDED, LEAD, STALLED};
use crate::ranges::consecutive;

const FREE: u32 = NONE - 1;

/// Which links may join two nodes.
#[derive(Clone, Copy)]
pub(super) enum Quality {
    /// The links whose measure is within this bound.
    Within(f64),
    /// The links within [`BOUND`], and each node's strongest. A node with many equal neighbours has no better.
    Best,
}

/// A coarse network, and how it came from a finer one.
pub(super) struct Coarse {
    /// The rows of each block. Pairing reads no others, so they are joined only at the end.
    parts: Vec<Network>,
    /// The nodes that each block of the finer network became.
    blocks: Vec<Range<usize>>,
    /// The aggregate of each finer node.
    map: Vec<u32>,
    /// The diagonal of the level that is being coarsened, summed over each aggregate.
    diagonals: Vec<f64>,
}

/// Turns numbers within each of `blocks` into numbers among all aggregates, and returns those of each block.
pub(super) fn number_through(
    map: &mut [u32],
    blocks: &[Range<usize>],
    counts: Vec<usize>,
) -> Vec<Range<usize>> {
    let coarse = consecutive(counts);
    parallel::for_each(parallel::split(map, blocks).into_iter().zip(&coarse), |(map, coarse)| {
        map.iter_mut().for_each(|to| *to = to.saturating_add(coarse.start as u32));
    });
    coarse
}

impl Coarse {
    /// The Galerkin product for constant interpolation. `map` numbers the `counts` aggregates of each
    /// block from zero.
    fn contract<G: Graph>(
        fine: Vec<impl Borrow<G> + Send>,
        blocks: &[Range<usize>],
        (mut map, counts): (Vec<u32>, Vec<usize>),
        diagonals: &[f64],
    ) -> Self {
        let coarse = number_through(&mut map, blocks, counts);
        let parts = parallel::map(blocks.iter().zip(&coarse).zip(fine), |((block, own), fine)| {
            let fine = fine.borrow();
            // Each aggregate's members, as a linked list.
            let (mut heads, mut next) = (vec![NONE; own.len()], zeros::<u32>(block.len()));
            for node in block.clone() {
                if let Some(head) = heads.get_mut((map[node] as usize).wrapping_sub(own.start)) {
                    next[node - block.start] = std::mem::replace(head, (node - block.start) as u32);
                }
            }
            let mut rows = Rows::new(own, &coarse);
            for (n, &head) in heads.iter().enumerate() {
                // The last member is often a row or a plane away.
                let ahead = |by: usize| block.start + *heads.get(n + by).unwrap_or(&head) as usize;
                fine.expect(ahead(8), ahead(16));
                let (mut member, mut sum) = (head, [0.0; 2]);
                while member != NONE {
                    let node = block.start + member as usize;
                    let cells = fine.fine_diagonal(node).unwrap_or(diagonals[node]);
                    sum = [sum[0] + diagonals[node], sum[1] + cells];
                    rows.add(NONE, fine.sink(node));
                    fine.for_edges(node, |(other, w)| rows.add(map[other as usize], w.into()));
                    member = next[member as usize];
                }
                rows.finish(sum);
            }
            rows.done()
        });
        Self::of(parts, coarse, map)
    }

    /// The coarse network that has these rows for each of `blocks`.
    pub fn of(parts: Vec<(Network, Vec<f64>)>, blocks: Vec<Range<usize>>, map: Vec<u32>) -> Self {
        let (parts, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Self { parts, blocks, map, diagonals: sums.concat() }
    }

    /// Pairs the nodes of `fine` once. No aggregate spans two of `blocks`.
    pub fn paired<G: Graph>(
        fine: &G,
        blocks: &[Range<usize>],
        diagonals: &[f64],
        quality: Quality,
    ) -> Self {
        Self::paired_by_block::<G>(vec![fine; blocks.len()], blocks, diagonals, quality)
    }

    /// Pairs the nodes once, where each block has its own rows. They are freed as soon as they are used.
    fn paired_by_block<G: Graph>(
        fine: Vec<impl Borrow<G> + Send + Sync>,
        blocks: &[Range<usize>],
        diagonals: &[f64],
        quality: Quality,
    ) -> Self {
        let mut map: Vec<u32> = zeros(diagonals.len());
        let shares = parallel::split(&mut map, blocks).into_iter().zip(blocks).zip(&fine);
        let counts = parallel::map(shares, |((map, block), fine)| {
            pair::<G>(fine.borrow(), block, diagonals, quality, map)
        });
        Self::contract(fine, blocks, (map, counts), diagonals)
    }

    pub fn connected(&self) -> usize {
        self.parts.iter().map(Network::connected).sum()
    }

    /// Pairs again until no more than `target` nodes are connected, or until the `bound` on the quality leaves
    /// too few pairs. The level then coarsens slowly, and the cycle spends less on the next.
    /// Returns the network, and the aggregate of each finer node.
    pub fn reduced_to(mut self, target: usize, bound: f64) -> (Network, Vec<u32>) {
        let mut before = usize::MAX;
        loop {
            let now = self.connected();
            let Self { parts, blocks, mut map, diagonals } = self;
            if now <= target || now as f64 > STALLED * before as f64 {
                drop(diagonals);
                return (Network::join(parts), map);
            }
            let next = Self::paired_by_block::<Network>(
                parts,
                &blocks,
                &diagonals,
                Quality::Within(bound),
            );
            compose(&mut map, &next.map);
            (self, before) = (Self { map, ..next }, now);
        }
    }
}

/// Follows each entry of `map` through `next`.
pub(super) fn compose(map: &mut [u32], next: &[u32]) {
    parallel::for_each(map.chunks_mut(1 << 15), |map| {
        map.iter_mut().for_each(|to| *to = next.get(*to as usize).copied().unwrap_or(NONE));
    });
}

/// Pairs the nodes of one block, numbers the aggregates from zero in `map`, and counts them.
fn pair<G: Graph>(
    network: &G,
    block: &Range<usize>,
    diagonals: &[f64],
    quality: Quality,
    map: &mut [u32],
) -> usize {
    for (to, node) in map.iter_mut().zip(block.clone()) {
        *to = if GROUNDED * diagonals[node] <= network.sink(node) { NONE } else { FREE };
    }
    let mut totals: Vec<f64> = Vec::with_capacity(block.len() * 3 / 4);
    let bound = if let Quality::Within(bound) = quality { bound } else { BOUND };
    for node in block.clone().map(G::visited) {
        if map[node - block.start] != FREE {
            continue;
        }
        let d = diagonals[node];
        // The measure is `1 / (w (1 / d_i + 1 / d_j))`, and strength is its inverse.
        let mut least = [1.0 / bound, 2.0 / bound];
        if let Quality::Best = quality {
            let mut strongest = 0.0f32;
            network.for_edges(node, |(_, w)| strongest = strongest.max(w));
            least = least.map(|least| least.min(f64::from(strongest) / (LEAD * d)));
        }
        // Without branches, since none would be guessed. Positive numbers are in the order of their bits.
        let (mut partner, mut best, per_d) = (usize::MAX, least[0].to_bits(), 1.0 / d);
        network.for_edges(node, |(other, w)| {
            let local = (other as usize).wrapping_sub(block.start);
            let strength = f64::from(w) * (per_d + 1.0 / diagonals[other as usize]);
            let wins = (map.get(local) == Some(&FREE)) & (strength.to_bits() >= best);
            partner = select_unpredictable(wins, local, partner);
            best = select_unpredictable(wins, (strength * LEAD).to_bits(), best);
        });
        let mut aggregate = totals.len();
        if partner != usize::MAX {
            map[partner] = aggregate as u32;
            totals.push(d + diagonals[block.start + partner]);
        } else {
            // Left over: join a finished aggregate, or else a hub would shed one leaf per pass.
            let mut best = least[1];
            network.for_edges(node, |(other, w)| {
                if let Some(&host) =
                    map.get((other as usize).wrapping_sub(block.start)).filter(|&&host| host < FREE)
                {
                    let strength = f64::from(w) * (1.0 / d + 1.0 / totals[host as usize]);
                    if strength > best {
                        (aggregate, best) = (host as usize, strength);
                    }
                }
            });
            match totals.get_mut(aggregate) {
                Some(total) => *total += d,
                None => totals.push(d),
            }
        }
        map[node - block.start] = aggregate as u32;
    }
    totals.len()
}
