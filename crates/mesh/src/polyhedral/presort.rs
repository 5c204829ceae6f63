//! A first order of the nodes and cells, by position. A file may list them in any order, and every later step
//! would then wait for memory.

use super::cells::ListedCells;
use super::vector::Vector;
use crate::Grid;

pub(super) struct Presorted {
    /// The points, along a Z-order curve.
    pub points: Vec<Vector>,
    /// The index of each node in `points`.
    pub nodes: Vec<u32>,
    /// The numbers of the cells, sorted by their first node in `points`.
    pub cells: Vec<u32>,
}

/// The bits of three numbers below 2²⁰, in turn.
fn interleaved(numbers: [u64; 3]) -> u64 {
    (0..60).map(|bit| (numbers[bit % 3] >> (bit / 3) & 1) << bit).sum()
}

impl Presorted {
    pub fn new(points: &[Vector], cells: &ListedCells, bounds: &Grid) -> Self {
        let key = |point: &Vector| {
            let share =
                |d: usize| (point[d] - bounds.axes()[d].ends()[0]) / bounds.axes()[d].length();
            interleaved([0, 1, 2].map(|d| (share(d) * 1e6) as u64))
        };
        let mut along: Vec<(u64, u32)> = points.iter().map(key).zip(0..).collect();
        along.sort_unstable();
        let mut nodes = vec![0; points.len()];
        (0..).zip(&along).for_each(|(place, &(_, node))| nodes[node as usize] = place);
        let first =
            |cell: usize| cells.nodes(cell).map(|node| nodes[node as usize]).min().unwrap_or(0);
        let mut order: Vec<u64> =
            (0..cells.len()).map(|cell| u64::from(first(cell)) << 32 | cell as u64).collect();
        order.sort_unstable();
        Self {
            points: along.iter().map(|&(_, node)| points[node as usize]).collect(),
            cells: order.into_iter().map(|key| key as u32).collect(),
            nodes,
        }
    }
}
