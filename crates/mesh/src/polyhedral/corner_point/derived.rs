//! Grids that follow from another: a finer one, a block of it, and a coarser one.

use std::ops::Range;

use super::CornerPoints;
use super::pillar::{Pillar, on_pillar};
use crate::polyhedral::vector::{Vector, mean};

/// All triples in a box, the first index fastest.
fn each([x, y, z]: [Range<usize>; 3]) -> impl Iterator<Item = [usize; 3]> + Clone {
    z.flat_map(move |k| {
        let x = x.clone();
        y.clone().flat_map(move |j| x.clone().map(move |i| [i, j, k]))
    })
}

/// The value at 0, 1 or 2 halves of the way. Cells that share an edge get the very same on it.
fn between([from, to]: [f64; 2], halves: usize) -> f64 {
    [from, 0.5 * (from + to), to][halves]
}

impl CornerPoints {
    /// The grid of this shape whose pillars and cells are given by their positions. Each cell takes the state of
    /// the one here that is its `source`.
    fn derived(
        &self,
        shape: [usize; 3],
        pillar: impl Fn([usize; 3]) -> Pillar,
        source: impl Fn([usize; 3]) -> usize,
        depths: impl Fn([usize; 3]) -> [f64; 8],
    ) -> Self {
        let cells = each(shape.map(|count| 0..count));
        let columns = cells.clone().take(shape[0] * shape[1]);
        Self {
            shape,
            pillars: each([0..shape[0] + 1, 0..shape[1] + 1, 0..1]).map(pillar).collect(),
            depths: cells.clone().map(depths).collect(),
            active: cells.clone().map(|cell| self.active[source(cell)]).collect(),
            bridged: cells.filter_map(|cell| self.bridged.get(source(cell)).copied()).collect(),
            placed: columns.map(|cell| self.placed[source(cell) % self.columns()]).collect(),
            ..*self
        }
    }

    fn pillar(&self, i: usize, j: usize) -> Pillar {
        self.pillars[i + (self.shape[0] + 1) * j]
    }

    /// The grid with each cell cut in two along i, j and k. A new pillar lies midway between the old ones at every depth.
    pub(super) fn refined(&self) -> Self {
        let depths = self.active_cells().flat_map(|n| self.depths[n]);
        let range = [f64::min, f64::max].map(|pick| depths.clone().reduce(pick).unwrap_or(0.0));
        let pillar = |[i, j, _]: [usize; 3]| {
            let around = each([i / 2..i.div_ceil(2) + 1, j / 2..j.div_ceil(2) + 1, 0..1]);
            let at = |depth: f64| -> Vector {
                mean(around.clone().map(|[i, j, _]| on_pillar(self.pillar(i, j), depth)))
            };
            if i % 2 + j % 2 == 0 { self.pillar(i / 2, j / 2) } else { range.map(at) }
        };
        let parent = |cell: [usize; 3]| self.index(cell.map(|index| index / 2));
        let mut finer = self.derived(self.shape.map(|count| 2 * count), pillar, parent, |cell| {
            let old = self.depths[parent(cell)];
            std::array::from_fn(|c| {
                let [i, j, k] = [0, 1, 2].map(|d| cell[d] % 2 + (c >> d & 1));
                let along_i = |c: usize| between([old[c], old[c + 1]], i);
                between([0, 4].map(|c| between([along_i(c), along_i(c + 2)], j)), k)
            })
        });
        // A child of a dented or nearly collapsed cell may have no volume left.
        for n in 0..finer.active.len() {
            if finer.active[n] && finer.volume(n) == 0.0 {
                finer.remove(n);
            }
        }
        finer
    }

    /// Makes a cell inactive, and lets the flow pass from the active one above it to that below.
    pub(super) fn remove(&mut self, n: usize) {
        let step = self.columns();
        self.active[n] = false;
        self.bridge(n, n + 1);
        if let Some(above) =
            n.checked_sub(step).filter(|&above| self.active[above] && self.touch(above, n))
        {
            self.bridge(above, n);
        }
    }

    /// The grid of the cells in a box of indices.
    pub(super) fn block(&self, cells: &[Range<usize>; 3]) -> Self {
        let source = |cell: [usize; 3]| self.index([0, 1, 2].map(|d| cells[d].start + cell[d]));
        let pillar = |[i, j, _]: [usize; 3]| self.pillar(cells[0].start + i, cells[1].start + j);
        self.derived(cells.each_ref().map(Range::len), pillar, source, |cell| {
            self.depths[source(cell)]
        })
    }

    /// The grid with one cell for each block between these `cuts`, with the block's own eight corners. Faults between blocks
    /// keep their throw. A cell is active if it has a volume, and its block an active cell.
    pub fn coarsened(&self, cuts: &[Vec<usize>; 3]) -> Self {
        let cells = |block: [usize; 3]| [0, 1, 2].map(|d| cuts[d][block[d]]..cuts[d][block[d] + 1]);
        let corner = |block: [usize; 3], c: usize| {
            let [x, y, z] = cells(block);
            let [i, j, k] = [(&x, 0), (&y, 1), (&z, 2)]
                .map(|(range, d)| [range.start, range.end - 1][c >> d & 1]);
            let is_placed = |cell: &[usize; 3]| self.placed[self.index(*cell) % self.columns()];
            let nearest = || {
                each([x.clone(), y.clone(), k..k + 1])
                    .filter(is_placed)
                    .min_by_key(|at| at[0].abs_diff(i) + at[1].abs_diff(j))
            };
            self.depths[self
                .index(Some([i, j, k]).filter(is_placed).or_else(nearest).unwrap_or([i, j, k]))][c]
        };
        let mut coarse = self.derived(
            cuts.each_ref().map(|cuts| cuts.len() - 1),
            |[i, j, _]| self.pillar(cuts[0][i], cuts[1][j]),
            |block| {
                let mut members = each(cells(block)).map(|cell| self.index(cell));
                members
                    .find(|&n| self.active[n])
                    .unwrap_or(self.index(cells(block).map(|range| range.start)))
            },
            |block| std::array::from_fn(|c| corner(block, c)),
        );
        coarse.bridged.clear();
        for n in 0..coarse.active.len() {
            // What the flow passes becomes a gap, which any PINCH bridges.
            let mut members = each(cells(coarse.position(n))).map(|cell| self.index(cell));
            if !coarse.active[n] && members.all(|m| self.is_bridged(m) || !self.has_thickness(m)) {
                coarse.depths[n].copy_within(..4, 4);
            }
            coarse.active[n] &= coarse.volume(n) > 0.0;
        }
        coarse
    }
}
