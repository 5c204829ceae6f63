//! Coarsening by repeated pairing, with the quality measure of Napov and Notay
//! (SIAM J. Sci. Comput. 34, 2012).
//!
//! The measure of a pair bounds the energy that the smoother needs for an error that is not
//! constant on it. Two good conductors are thus never joined through a poor one.

use std::ops::Range;

use wg_core::internal::{parallel, with_capacity, zeros};

use super::network::{Graph, NONE, Network, NetworkPart, consecutive};
use super::tuning::{BOUND, GROUNDED, LEAD, STALLED};

const FREE: u32 = NONE - 1;

/// Which links may join two nodes.
#[derive(Clone, Copy)]
pub(super) enum Quality {
    /// Those whose measure is within [`BOUND`].
    Bounded,
    /// Those, and each node's strongest. A node with many equal neighbours has no better.
    Best,
}

/// A coarse network, and how it came from a finer one.
pub(super) struct Coarse {
    pub network: Network,
    /// The nodes that each block of the finer network became.
    blocks: Vec<Range<usize>>,
    /// The aggregate of each finer node.
    pub map: Vec<u32>,
    /// The diagonal of the level that is being coarsened, summed over each aggregate.
    diagonals: Vec<f64>,
}

impl Coarse {
    /// The Galerkin product for constant interpolation. `map` numbers the `counts` aggregates of each
    /// block from zero. `diagonals(node)` are those of the smoother and of the cells.
    pub fn contract(
        fine: &impl Graph,
        blocks: &[Range<usize>],
        (mut map, counts): (Vec<u32>, Vec<usize>),
        diagonals: impl Fn(usize) -> [f64; 2] + Sync,
    ) -> Self {
        let coarse = consecutive(counts);
        let owned = parallel::split(&mut map[blocks[0].start..], blocks);
        parallel::for_each(owned.into_iter().zip(&coarse), |(map, coarse)| {
            map.iter_mut().for_each(|to| *to = to.saturating_add(coarse.start as u32));
        });
        fine.mirror(&mut map);
        let total = coarse[coarse.len() - 1].end;
        let parts = parallel::map(blocks.iter().zip(&coarse), |(block, own)| {
            // Each aggregate's members, as a linked list.
            let (mut heads, mut next) = (vec![NONE; own.len()], zeros::<u32>(block.len()));
            fine.for_nodes(block.clone(), |node| {
                if let Some(head) = heads.get_mut((map[node] as usize).wrapping_sub(own.start)) {
                    next[node - block.start] = std::mem::replace(head, (node - block.start) as u32);
                }
            });
            // Where each neighbour last stood among the edges. Only the pages that are used are touched.
            let (mut part, mut sums, mut places) =
                (NetworkPart::for_nodes(own.len()), with_capacity(own.len()), vec![0u32; total]);

            // Summed in double precision, so that both ends of an edge round to the same weight.
            let mut row: Vec<(u32, f64)> = Vec::new();
            for (aggregate, mut member) in own.clone().zip(heads) {
                let (first, mut sink, mut sum) = (part.edges.len(), 0.0, [0.0; 2]);
                while member != NONE {
                    let node = block.start + member as usize;
                    let [smoother, cells] = diagonals(node);
                    (sink, sum) = (sink + fine.sink(node), [sum[0] + smoother, sum[1] + cells]);
                    fine.for_edges(node, |(other, w)| match map[other as usize] {
                        NONE => sink += f64::from(w),
                        to if to as usize == aggregate => {}
                        to => match places[to as usize] as usize {
                            after if after > first => row[after - 1 - first].1 += f64::from(w),
                            _ => {
                                row.push((to, w.into()));
                                places[to as usize] = (first + row.len()) as u32;
                            }
                        },
                    });
                    member = next[member as usize];
                }
                part.edges.extend(row.drain(..).map(|(to, w)| (to, w as f32)));
                part.ends.push(part.edges.len());
                part.sinks.push(sink);
                part.fine_diagonals.push(sum[1]);
                sums.push(sum[0]);
            }
            (part, sums)
        });
        let (parts, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Self { network: Network::join(parts), blocks: coarse, map, diagonals: sums.concat() }
    }

    /// Pairs the nodes of `fine` once. No aggregate spans two of `blocks`, and numbers outside them have none.
    pub fn paired(
        fine: &impl Graph,
        blocks: &[Range<usize>],
        diagonals: &[f64],
        quality: Quality,
    ) -> Self {
        let mut map: Vec<u32> = zeros(fine.len());
        map[..blocks[0].start].fill(NONE);
        map[blocks[blocks.len() - 1].end..].fill(NONE);
        let shares = parallel::split(&mut map[blocks[0].start..], blocks).into_iter().zip(blocks);
        let counts =
            parallel::map(shares, |(map, block)| pair(fine, block, diagonals, quality, map));
        Self::contract(fine, blocks, (map, counts), |node| {
            [diagonals[node], fine.fine_diagonal(node).unwrap_or(diagonals[node])]
        })
    }

    /// Pairs again until no more than `target` nodes are connected, or until the quality bound leaves
    /// too few pairs. The level then coarsens slowly, and the cycle spends less on the next.
    pub fn reduced_to(mut self, target: usize) -> Self {
        let mut before = usize::MAX;
        loop {
            let now = self.network.connected();
            if now <= target || now as f64 > STALLED * before as f64 {
                return self;
            }
            let mut next =
                Self::paired(&self.network, &self.blocks, &self.diagonals, Quality::Bounded);
            compose(&mut self.map, &next.map);
            next.map = self.map;
            (self, before) = (next, now);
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
fn pair(
    network: &impl Graph,
    block: &Range<usize>,
    diagonals: &[f64],
    quality: Quality,
    map: &mut [u32],
) -> usize {
    for (to, node) in map.iter_mut().zip(block.clone()) {
        *to = if GROUNDED * diagonals[node] <= network.sink(node) { NONE } else { FREE };
    }
    let mut totals: Vec<f64> = Vec::with_capacity(block.len() * 3 / 4);
    for node in block.clone() {
        if map[node - block.start] != FREE {
            continue;
        }
        let d = diagonals[node];
        // The measure is `1 / (w (1 / d_i + 1 / d_j))`, and strength is its inverse.
        let mut least = [1.0 / BOUND, 2.0 / BOUND];
        if let Quality::Best = quality {
            let mut strongest = 0.0f32;
            network.for_edges(node, |(_, w)| strongest = strongest.max(w));
            least = least.map(|least| least.min(f64::from(strongest) / (LEAD * d)));
        }
        let (mut partner, mut best) = (None, least[0]);
        network.for_edges(node, |(other, w)| {
            let local = (other as usize).wrapping_sub(block.start);
            if map.get(local) == Some(&FREE) {
                let strength = f64::from(w) * (1.0 / d + 1.0 / diagonals[other as usize]);
                if strength >= best {
                    (partner, best) = (Some(local), strength * LEAD);
                }
            }
        });
        let mut aggregate = totals.len();
        if let Some(partner) = partner {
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
