//! Coarsening by repeated pairing, with the quality measure of Napov and Notay
//! (SIAM J. Sci. Comput. 34, 2012).
//!
//! The measure of a pair bounds the energy that the smoother needs for an error that is not
//! constant on it. Two good conductors are thus never joined through a poor one.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::zeros;

use super::knob;
use super::network::{NONE, Network};

const FREE: u32 = NONE - 1;

/// The coarser network, and the aggregate of each node. No aggregate spans two of `blocks`.
pub(super) fn coarsen(
    fine: &Network,
    blocks: &[Range<usize>],
    depth: usize,
) -> (Network, Vec<u32>) {
    let mut diagonals = zeros(fine.len());
    (0..fine.len())
        .into_par_iter()
        .with_min_len(4096)
        .map(|node| fine.diagonal(node))
        .collect_into_vec(&mut diagonals);
    let mut bound = knob("KAPPA", 8.0);
    let mut current = Pass::new(fine, blocks, &diagonals, bound, true);
    let mut map = std::mem::take(&mut current.map);
    let want = if depth == 0 { knob("R0", 3.2) } else { knob("R1", 3.2) };
    for pass in 1..12 {
        if (current.network.len() as f64) * want <= fine.len() as f64 {
            break;
        }
        // Slow coarsening would cost more than worse aggregates do.
        if pass >= knob("PASSES", 3.0) as usize {
            bound *= 2.0;
        }
        current = Pass::new(&current.network, &current.blocks, &current.diagonals, bound, false);
        map.par_iter_mut()
            .with_min_len(4096)
            .for_each(|to| *to = current.map.get(*to as usize).copied().unwrap_or(NONE));
    }
    (current.network, map)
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
    fn new(
        fine: &Network,
        blocks: &[Range<usize>],
        diagonals: &[f64],
        bound: f64,
        first: bool,
    ) -> Self {
        let mut map: Vec<u32> = zeros(fine.len());
        let counts: Vec<usize> = (split(&mut map, blocks), blocks)
            .into_par_iter()
            .map(|(map, block)| pair(fine, block, diagonals, bound, first, map))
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
    network: &Network,
    block: &Range<usize>,
    diagonals: &[f64],
    bound: f64,
    first: bool,
    map: &mut [u32],
) -> usize {
    let (drop, join, tie) = (knob("DROP", 3.0), knob("JOIN", 0.5), knob("TIE", 0.9));
    for (to, node) in map.iter_mut().zip(block.clone()) {
        // The smoother alone handles a node that is tied firmly to the ground.
        let limit = if first { drop } else { 1.0 };
        *to = if diagonals[node] <= limit * network.sinks[node]
            || network.row(node).is_empty() && first
        {
            NONE
        } else {
            FREE
        };
    }
    let mut totals: Vec<f64> = Vec::with_capacity(block.len() * 3 / 4);
    for node in block.clone() {
        if map[node - block.start] != FREE {
            continue;
        }
        let d = diagonals[node];
        // The measure is `1 / (w (1 / d_i + 1 / d_j))`. Near-ties go to the first neighbour, which
        // keeps aggregates aligned and coarse rows short.
        let (mut partner, mut best) = (None, 1.0 / bound);
        for &(other, w) in network.row(node) {
            let local = (other as usize).wrapping_sub(block.start);
            if map.get(local) == Some(&FREE) {
                let strength = f64::from(w) * (1.0 / d + 1.0 / diagonals[other as usize]);
                if strength >= best {
                    (partner, best) = (Some(local), strength / tie);
                }
            }
        }
        let mut aggregate = totals.len();
        if let Some(partner) = partner {
            map[partner] = aggregate as u32;
            totals.push(d + diagonals[block.start + partner]);
        } else {
            // Left over: join a finished aggregate, or else a hub would shed one leaf per pass.
            let mut best = 1.0 / (join * bound);
            for &(other, w) in network.row(node) {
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
    fine: &Network,
    blocks: &[Range<usize>],
    coarse: &[Range<usize>],
    map: &[u32],
) -> Network {
    let sizes: Vec<_> = (blocks, coarse)
        .into_par_iter()
        .map(|(block, coarse)| [coarse.len(), block.clone().map(|node| fine.row(node).len()).sum()])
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
                sink += fine.sinks[node];
                for &(other, w) in fine.row(node) {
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
