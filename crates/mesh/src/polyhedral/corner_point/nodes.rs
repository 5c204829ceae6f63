//! The nodes on the pillars. The nodes of one pillar follow each other downwards, so their numbers compare as depths do.

use super::CornerPoints;
use super::pillar::on_pillar;
use crate::polyhedral::vector::Vector;

pub(super) struct PillarNodes<'a> {
    grid: &'a CornerPoints,
    pub points: Vec<Vector>,
    /// The first node of each pillar, and the end of the last.
    starts: Vec<usize>,
    /// The [ends](CornerPoints::ends) of each column.
    pub ends: Vec<Option<[usize; 2]>>,
}

impl<'a> PillarNodes<'a> {
    /// The nodes of the active cells, and of the two ends of each column.
    pub fn new(grid: &'a CornerPoints) -> Self {
        let ([nx, ny, _], down) = (grid.shape, grid.down);
        let ends: Vec<_> = (0..grid.columns()).map(|column| grid.ends(column)).collect();
        let (mut points, mut starts, mut depths) = (Vec::new(), vec![0], Vec::new());
        for (p, &pillar) in grid.pillars.iter().enumerate() {
            let mut last_run = 0..0;
            depths.clear();
            for c in 0..4 {
                let [i, j] =
                    [(p % (nx + 1)).wrapping_sub(c % 2), (p / (nx + 1)).wrapping_sub(c / 2)];
                let Some([first, last]) = (i < nx && j < ny).then(|| ends[i + nx * j]).flatten()
                else {
                    continue;
                };
                let start = depths.len();
                let cells =
                    grid.column(i + nx * j).filter(|&n| grid.active[n] || n == first || n == last);
                for depth in cells.flat_map(|n| [c, c + 4].map(|c| down * grid.depths[n][c])) {
                    if depths[start..].last() != Some(&depth) {
                        depths.push(depth);
                    }
                }
                // Away from faults, all four columns have the same.
                match depths[start..] == depths[last_run.clone()] {
                    true => depths.truncate(start),
                    false => last_run = start..depths.len(),
                }
            }
            depths.sort_by(f64::total_cmp);
            depths.dedup_by(|depth, node| *depth - *node <= grid.rounding);
            points.extend(depths.iter().map(|depth| on_pillar(pillar, down * depth)));
            starts.push(points.len());
        }
        Self { grid, points, starts, ends }
    }

    /// The corners of a cell that has some.
    #[inline]
    pub fn of(&self, n: usize) -> [u32; 8] {
        let (pillars, down) = (self.grid.pillars_of(n), self.grid.down);
        std::array::from_fn(|c| {
            let (start, end) = (self.starts[pillars[c % 4]], self.starts[pillars[c % 4] + 1]);
            let depth = down * self.grid.depths[n][c];
            (start + self.points[start..end].partition_point(|p| down * p[2] <= depth) - 1) as u32
        })
    }
}
