//! The order in which Gauss–Seidel visits the nodes of a coarse network.
//!
//! Even blocks go first, all at once, and then odd ones. Within a window of nodes the order is by
//! colour, so that the rows of a group are independent, and then by row length, so that they need
//! little padding.

use std::ops::Range;

use wg_core::internal::{parallel, zeros};

use super::network::{NONE, Network};
use crate::ranges::consecutive;

/// The rows in a group.
pub(super) const LANES: usize = 8;
const WINDOW: usize = 16384;

pub(super) struct BlockOrder {
    pub rows: Range<usize>,
    /// The node in each row, or `NONE` where a group is not full.
    pub nodes: Vec<u32>,
    /// For each group and after the last, the slots so far for edges to earlier and to later rows.
    pub starts: Vec<[u32; 2]>,
    /// The groups of each colour of each window.
    pub colors: Vec<Range<usize>>,
}

/// The order of each block, and the row of each node.
pub(super) fn orders(network: &Network, blocks: &[Range<usize>]) -> (Vec<BlockOrder>, Vec<u32>) {
    let mut orders =
        parallel::map(blocks.iter().enumerate(), |(b, block)| order(network, block, b % 2 == 1));
    let spans = consecutive(orders.iter().map(|order| order.nodes.len()));
    orders.iter_mut().zip(spans).for_each(|(order, span)| order.rows = span);
    let mut rows = zeros(network.len());
    parallel::for_each(
        parallel::split(&mut rows, blocks).into_iter().zip(blocks.iter().zip(&orders)),
        |(rows, (block, order))| {
            for (row, &node) in
                order.rows.clone().zip(&order.nodes).filter(|(_, node)| **node != NONE)
            {
                rows[node as usize - block.start] = row as u32;
            }
        },
    );
    (orders, rows)
}

fn order(network: &Network, block: &Range<usize>, odd: bool) -> BlockOrder {
    let (mut nodes, mut starts) = (Vec::with_capacity(block.len() * 9 / 8), vec![[0u32; 2]]);
    let mut stretches: Vec<Range<usize>> = Vec::new();

    // One more entry stands for all nodes outside the window.
    let (mut colors, mut keys) = (vec![0u32; WINDOW + 1], Vec::with_capacity(WINDOW));
    for first in block.clone().step_by(WINDOW) {
        let window = first..block.end.min(first + WINDOW);
        let local = |other: u32| (other as usize).wrapping_sub(first).min(window.len());
        colors.fill(NONE);
        for node in window.clone() {
            let taken = network.edges(node).iter().fold(0u64, |taken, &(other, _)| {
                taken | 1u64.checked_shl(colors[local(other)]).unwrap_or(0)
            });
            // A node that finds all 64 colours taken gets one of its own.
            colors[node - first] =
                if taken == u64::MAX { 64 + (node - first) as u32 } else { taken.trailing_ones() };
        }
        keys.clear();
        keys.extend(window.clone().map(|node| {
            let color = colors[node - first];
            let is_earlier = |other: u32| {
                let before = (block.start..first).contains(&(other as usize));
                (colors[local(other)] < color) | before | (odd & !block.contains(&(other as usize)))
            };
            let earlier: u32 =
                network.edges(node).iter().map(|edge| u32::from(is_earlier(edge.0))).sum();
            let lengths = [earlier, network.edges(node).len() as u32 - earlier];
            let [a, b] = lengths.map(|length| u64::from(length.min(255)));
            (u64::from(color) << 32 | a << 24 | b << 16 | (node - first) as u64, lengths)
        }));
        keys.sort_unstable_by_key(|key| key.0);
        let by_color = keys.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32);
        for color in by_color.clone() {
            let first = stretches.last().map_or(0, |last| last.end);
            stretches.push(first..first + color.len().div_ceil(LANES));
        }
        for group in by_color.flat_map(|color| color.chunks(LANES)) {
            nodes.extend(
                (0..LANES).map(|l| {
                    group.get(l).map_or(NONE, |key| first as u32 + u32::from(key.0 as u16))
                }),
            );
            let so_far = starts[starts.len() - 1];
            starts.push(
                [0, 1].map(|side| {
                    so_far[side] + group.iter().map(|key| key.1[side]).max().unwrap_or(0)
                }),
            );
        }
    }
    BlockOrder { rows: 0..0, nodes, starts, colors: stretches }
}
