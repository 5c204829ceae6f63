//! Which region each cell belongs to.

use std::{ops::Range, sync::Arc};

use wg_mesh::{Axis, Grid};

use crate::loops::{machine::zeros, parallel};
use crate::problem::{numbers::Numbers, on_mesh::MESH};
use crate::{Error, Problem, Region};

/// The cells of `axis` whose centre lies in the closed range, up to rounding.
pub(crate) fn cells_within(axis: &Axis, bounds: Option<[f64; 2]>) -> Range<usize> {
    let [low, high] = bounds.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let centers = axis.centers();
    let slack = |x: f64| 1e-9 * axis.widths()[axis.locate(x)];
    let start = centers.partition_point(|&c| c < low - slack(low));
    start..centers.partition_point(|&c| c <= high + slack(high)).max(start)
}

/// Each cell's material: 0 for the equation, `r + 1` for region `r`.
#[derive(Debug, Clone)]
pub(crate) struct Materials {
    /// Empty if there is no region.
    ids: Arc<Vec<u16>>,
    shape: [usize; 3],
    /// Whether each material holds a cell.
    pub used: Vec<bool>,
}

impl Materials {
    pub fn new(problem: &Problem, grid: &Grid) -> Result<Self, Error> {
        if problem.mesh().is_some() {
            return Err(Error::unsupported("a method for grids", MESH));
        }
        let shape @ [nx, ny, _] = grid.shape();
        let regions = &problem.regions;
        if regions.is_empty() {
            return Ok(Self { ids: Arc::default(), shape, used: vec![true] });
        }
        problem.check_regions()?;
        let cells = |r: &Region| [0, 1, 2].map(|d| cells_within(&grid.axes()[d], r.bounds[d]));
        let boxes: Vec<_> = regions.iter().map(cells).collect();
        // For each cell along each axis, the voxel of the image under it.
        let image = problem.labels.as_ref().map(|labels| {
            let under = |d: usize| -> Vec<usize> {
                grid.axes()[d].centers().iter().map(|&x| labels.grid.axes()[d].locate(x)).collect()
            };
            (labels, [0, 1, 2].map(under))
        });
        let ranges: Vec<_> =
            regions.iter().map(|r| r.selection(problem.labels.as_ref()?)).collect();
        let selects = |r: usize, label: f64| {
            ranges[r].is_none_or(|[low, high]| (low..=high).contains(&label))
        };
        let by_label = regions.iter().all(|region| region.bounds == [None; 3]).then(|| {
            let material = |label| {
                (0..regions.len()).rfind(|&r| selects(r, label as f64)).map_or(0, |r| r as u16 + 1)
            };
            std::array::from_fn::<u16, 256, _>(material)
        });
        let mut ids: Vec<u16> = zeros(grid.cell_count());
        let fill = |row: usize, ids: &mut [u16]| {
            let (j, k) = (row % ny, row / ny);
            let voxels = image.as_ref().map(|(labels, [x, y, z])| {
                (labels.numbers(), labels.grid.cell_index([0, y[j], z[k]]), x)
            });
            if let (Some(table), Some((Numbers::Bytes(labels), start, under))) = (&by_label, voxels)
            {
                let labels = &labels[start..];
                let material = |i: &usize| table[usize::from(labels[*i])];
                return ids.iter_mut().zip(under).for_each(|(m, i)| *m = material(i));
            }
            let label = |i: usize| {
                voxels.map_or(0.0, |(labels, start, under)| labels.get(start + under[i]))
            };
            for (r, [x, _, _]) in
                boxes.iter().enumerate().filter(|(_, [_, y, z])| y.contains(&j) && z.contains(&k))
            {
                x.clone().filter(|&i| selects(r, label(i))).for_each(|i| ids[i] = r as u16 + 1);
            }
        };
        let rows = (1usize << 16).div_ceil(nx);
        let used = parallel::map(ids.chunks_mut(rows * nx).enumerate(), |(task, ids)| {
            (task * rows..).zip(ids.chunks_mut(nx)).for_each(|(row, ids)| fill(row, ids));
            let mut used = vec![false; regions.len() + 1];
            ids.iter().for_each(|&m| used[usize::from(m)] = true);
            used
        });
        let used = (0..=regions.len()).map(|m| used.iter().any(|part| part[m])).collect();
        Ok(Self { ids: Arc::new(ids), shape, used })
    }

    #[inline]
    pub fn at(&self, [i, j, k]: [usize; 3]) -> usize {
        self.ids.get(i + self.shape[0] * (j + self.shape[1] * k)).map_or(0, |&m| m.into())
    }

    /// Writes `value(material)` for the cells in these `columns` of row `(j, k)`.
    #[inline]
    pub fn map_row<T: Copy>(
        &self,
        columns: impl Iterator<Item = usize>,
        j: usize,
        k: usize,
        out: &mut [T],
        value: impl Fn(usize) -> T,
    ) {
        let start = self.shape[0] * (j + self.shape[1] * k);
        match self.ids.get(start..start + self.shape[0]) {
            Some(ids) => {
                out.iter_mut().zip(columns).for_each(|(out, i)| *out = value(ids[i].into()))
            }
            None => out.fill(value(0)),
        }
    }

    /// The stretches of one material in row `(j, k)`.
    pub fn runs(&self, j: usize, k: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let nx = self.shape[0];
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = end;
            let m = self.at([start, j, k]);
            let searched = if self.ids.is_empty() { 0..0 } else { start..nx };
            end = searched.into_iter().find(|&i| self.at([i, j, k]) != m).unwrap_or(nx);
            (start < nx).then_some((m, start..end))
        })
    }
}
