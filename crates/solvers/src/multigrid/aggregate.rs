//! Coarsening by repeated pairing, with the quality measure of Napov and Notay
//! (SIAM J. Sci. Comput. 34, 2012).
//!
//! The measure of a pair bounds the energy that the smoother needs for an error that is not
//! constant on it. Two good conductors are thus never joined through a poor one.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::zeros;

use super::network::{Graph, NONE, Network};

const FREE: u32 = NONE - 1;

// These were chosen by timing the benchmark's rough media.
/// The worst measure that a pair may have.
const BOUND: f64 = 5.0;
/// The passes after which that bound doubles with each one: slow coarsening costs more than poor aggregates.
const STRICT_PASSES: usize = 4;
/// A later neighbour must be this much stronger to win, which keeps aggregates aligned and coarse rows short.
const LEAD: f64 = 1.4;
/// The smoother alone handles a node that has this share of its diagonal in its sink.
const GROUNDED: f64 = 0.5;

/// The network that is coarser by `ratio` or more, the aggregate of each node, and the sum of the
/// diagonal over each aggregate. No aggregate spans two of `blocks`.
pub(super) fn coarsen(
    fine: &impl Graph,
    blocks: &[Range<usize>],
    ratio: f64,
) -> (Network, Vec<u32>, Vec<f64>) {
    let mut diagonals = zeros(fine.len());
    (0..fine.len())
        .into_par_iter()
        .with_min_len(4096)
        .map(|node| fine.diagonal(node))
        .collect_into_vec(&mut diagonals);
    let mut bound = BOUND;
    let mut current = Pass::new(fine, blocks, &diagonals, bound);
    let mut map = std::mem::take(&mut current.map);
    let target = (connected(fine) as f64 / ratio) as usize;
    // Cuts between blocks can stop the pairing; the next level has other cuts.
    for pass in 1..24 {
        if connected(&current.network) <= target {
            break;
        }
        if pass >= STRICT_PASSES {
            bound *= 2.0;
        }
        current = Pass::new(&current.network, &current.blocks, &current.diagonals, bound);
        map.par_iter_mut()
            .with_min_len(4096)
            .for_each(|to| *to = current.map.get(*to as usize).copied().unwrap_or(NONE));
    }
    (current.network, map, current.diagonals)
}

/// The nodes that have a neighbour. No pass can merge the others, and the next smoother solves for them.
fn connected(network: &impl Graph) -> usize {
    (0..network.len())
        .into_par_iter()
        .with_min_len(4096)
        .filter(|&node| network.edges(node).next().is_some())
        .count()
}

/// The result of pairing once.
struct Pass {
    network: Network,
    blocks: Vec<Range<usize>>,
    /// The smoother's diagonal, summed over each aggregate.
    diagonals: Vec<f64>,
    map: Vec<u32>,
}

impl Pass {
    fn new(fine: &impl Graph, blocks: &[Range<usize>], diagonals: &[f64], bound: f64) -> Self {
        let mut map: Vec<u32> = zeros(fine.len());
        let counts: Vec<usize> = (split(&mut map, blocks), blocks)
            .into_par_iter()
            .map(|(map, block)| pair(fine, block, diagonals, bound, map))
            .collect();
        let mut end = 0;
        let coarse: Vec<Range<usize>> = counts
            .iter()
            .map(|count| {
                end += count;
                end - count..end
            })
            .collect();
        (split(&mut map, blocks), &coarse).into_par_iter().for_each(|(map, coarse)| {
            map.iter_mut().filter(|to| **to != NONE).for_each(|to| *to += coarse.start as u32);
        });
        let mut sums = zeros(end);
        (split(&mut sums, &coarse), blocks, &coarse).into_par_iter().for_each(
            |(sums, block, coarse)| {
                block
                    .clone()
                    .filter(|&node| map[node] != NONE)
                    .for_each(|node| sums[map[node] as usize - coarse.start] += diagonals[node]);
            },
        );
        Self {
            network: contract(fine, blocks, &coarse, &map),
            blocks: coarse,
            diagonals: sums,
            map,
        }
    }
}

pub(super) fn split<'a, T>(mut values: &'a mut [T], blocks: &[Range<usize>]) -> Vec<&'a mut [T]> {
    blocks.iter().filter_map(|block| values.split_off_mut(..block.len())).collect()
}

/// Pairs the nodes of one block, numbers the aggregates from zero in `map`, and counts them.
fn pair(
    network: &impl Graph,
    block: &Range<usize>,
    diagonals: &[f64],
    bound: f64,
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
        let (mut partner, mut best) = (None, 1.0 / bound);
        for (other, w) in network.edges(node) {
            let local = (other as usize).wrapping_sub(block.start);
            if map.get(local) == Some(&FREE) {
                let strength = f64::from(w) * (1.0 / d + 1.0 / diagonals[other as usize]);
                if strength >= best {
                    (partner, best) = (Some(local), strength * LEAD);
                }
            }
        }
        let mut aggregate = totals.len();
        if let Some(partner) = partner {
            map[partner] = aggregate as u32;
            totals.push(d + diagonals[block.start + partner]);
        } else {
            // Left over: join a finished aggregate, or else a hub would shed one leaf per pass.
            let mut best = 2.0 / bound;
            for (other, w) in network.edges(node) {
                if let Some(&host) =
                    map.get((other as usize).wrapping_sub(block.start)).filter(|&&host| host < FREE)
                {
                    let strength = f64::from(w) * (1.0 / d + 1.0 / totals[host as usize]);
                    if strength > best {
                        (aggregate, best) = (host as usize, strength);
                    }
                }
            }
            match totals.get_mut(aggregate) {
                Some(total) => *total += d,
                None => totals.push(d),
            }
        }
        map[node - block.start] = aggregate as u32;
    }
    totals.len()
}

/// The Galerkin product for piecewise constant interpolation.
fn contract(
    fine: &impl Graph,
    blocks: &[Range<usize>],
    coarse: &[Range<usize>],
    map: &[u32],
) -> Network {
    let sizes: Vec<_> = (blocks, coarse)
        .into_par_iter()
        .map(|(block, coarse)| [coarse.len(), fine.most_edges(block.clone())])
        .collect();
    Network::build(&sizes, |b, builder| {
        // Each aggregate's members, as a linked list.
        let (mut heads, mut next) = (vec![NONE; coarse[b].len()], vec![NONE; blocks[b].len()]);
        for (local, &to) in
            map[blocks[b].clone()].iter().enumerate().rev().filter(|(_, to)| **to != NONE)
        {
            next[local] =
                std::mem::replace(&mut heads[to as usize - coarse[b].start], local as u32);
        }
        let near = coarse[b.saturating_sub(1)].start..coarse[(b + 1).min(coarse.len() - 1)].end;
        let mut places = vec![NONE; near.len()];
        for (aggregate, mut member) in coarse[b].clone().zip(heads) {
            let mut sink = 0.0;
            while member != NONE {
                let node = blocks[b].start + member as usize;
                sink += fine.sink(node);
                for (other, w) in fine.edges(node) {
                    let to = map[other as usize];
                    if to == NONE {
                        sink += f64::from(w);
                    } else if to as usize != aggregate {
                        let place = &mut places[to as usize - near.start];
                        if !builder.add_to(*place as usize, w) {
                            *place = builder.written as u32;
                            builder.push((to, w));
                        }
                    }
                }
                member = next[member as usize];
            }
            builder.finish_node(sink);
        }
    })
}
