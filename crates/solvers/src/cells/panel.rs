//! Batches of parallel grid lines, with one vector lane for each line.

use std::ops::Range;

use wg_core::internal::parallel;

/// Lines along x are transposed, which pays only while they stay in the cache.
pub(crate) const TRANSPOSED_LANES: usize = 32;
const MAX_LANES: usize = 256;

/// Some lines along one axis, and their part of an array over the cells.
pub(crate) struct Panel<'a, T> {
    /// Along x, the whole rows. Along y and z, the part of each row that the lines cross.
    pub columns: Range<usize>,
    /// The number of the first row, and the step to the next.
    pub rows: [usize; 2],
    pub out: Vec<&'a mut [T]>,
}

impl<'a, T> Panel<'a, T> {
    /// The panels of all lines along axis `a`.
    pub fn all(shape: [usize; 3], a: usize, values: &'a mut [T]) -> Vec<Self> {
        let [nx, ny, nz] = shape;
        if a == 0 {
            let groups = values.chunks_mut(nx * TRANSPOSED_LANES).enumerate();
            let panel = |(n, rows): (usize, &'a mut [T])| Self {
                columns: 0..nx,
                rows: [n * TRANSPOSED_LANES, 1],
                out: rows.chunks_mut(nx).collect(),
            };
            return groups.map(panel).collect();
        }
        let lanes = nx.div_ceil(nx.div_ceil(MAX_LANES)).next_multiple_of(16);
        let (parts, sheets) = (parallel::stretches(nx, lanes), if a == 1 { nz } else { ny });
        let panels = (0..sheets).flat_map(|sheet| {
            let rows = if a == 1 { [sheet * ny, 1] } else { [sheet, ny] };
            parts.clone().map(move |columns| Self {
                columns,
                rows,
                out: Vec::with_capacity(shape[a]),
            })
        });
        let mut panels: Vec<Self> = panels.collect();
        for (row, values) in values.chunks_mut(nx).enumerate() {
            let first = if a == 1 { row / ny } else { row % ny } * nx.div_ceil(lanes);
            panels[first..]
                .iter_mut()
                .zip(values.chunks_mut(lanes))
                .for_each(|(panel, part)| panel.out.push(part));
        }
        panels
    }

    /// The number of its `n`-th row among all rows.
    #[inline(always)]
    pub fn row(&self, n: usize) -> usize {
        self.rows[0] + n * self.rows[1]
    }
}
