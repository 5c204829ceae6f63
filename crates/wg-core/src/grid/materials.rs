//! Which region each cell belongs to.

use std::{ops::Range, sync::Arc};

use wg_mesh::{Axis, Grid};

use crate::compute::{machine::zeros, parallel};
use crate::problem::numbers::Numbers;
use crate::{Error, Problem, Region};

/// The cells of `axis` whose centre lies in the closed range, up to rounding.
pub(crate) fn cells_within(axis: &Axis, bounds: Option<[f64; 2]>) -> Range<usize> {
    let [low, high] = bounds.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let centers = axis.centers();
    let slack = |x: f64| 1e-9 * axis.widths()[axis.locate(x)];
    let start = centers.partition_point(|&c| c < low - slack(low));
    start..centers.partition_point(|&c| c <= high + slack(high)).max(start)
}

#[derive(Debug, Clone)]
enum Ids {
    /// Empty if there is no region.
    Stored(Arc<Vec<u16>>),
    /// A scan's own bytes, one for each cell, and the material of each label. That takes no memory.
    ByLabel(Arc<Numbers>, Arc<[u16; 256]>),
}

/// Each cell's material: 0 for the equation, `r + 1` for region `r`.
#[derive(Debug, Clone)]
pub(crate) struct Materials {
    ids: Ids,
    shape: [usize; 3],
    /// Whether each material holds a cell.
    pub used: Vec<bool>,
}

/// Whether the equation and each of so many `regions` is the `material` of one of `cells`.
fn used<T: Copy + Sync>(
    cells: &[T],
    regions: usize,
    material: impl Fn(T) -> u16 + Sync,
) -> Vec<bool> {
    let parts = parallel::map(cells.chunks(1 << 18), |cells| {
        let mut used = vec![false; regions + 1];
        cells.iter().for_each(|&cell| used[usize::from(material(cell))] = true);
        used
    });
    (0..=regions).map(|m| parts.iter().any(|part| part[m])).collect()
}

impl Materials {
    pub fn new(problem: &Problem, grid: &Grid) -> Result<Self, Error> {
        let shape @ [nx, ny, _] = grid.shape();
        let regions = &problem.regions;
        if regions.is_empty() {
            return Ok(Self { ids: Ids::Stored(Arc::default()), shape, used: vec![true] });
        }
        problem.check_regions()?;
        let cells = |r: &Region| [0, 1, 2].map(|d| cells_within(&grid.axes()[d], r.bounds[d]));
        let boxes: Vec<_> = regions.iter().map(cells).collect();
        // For each cell along each axis, the voxel of the image under it.
        let image = problem.labels_on_grid().map(|(labels, voxels)| {
            let under = |d: usize| -> Vec<usize> {
                grid.axes()[d].centers().iter().map(|&x| voxels.axes()[d].locate(x)).collect()
            };
            (labels, voxels, [0, 1, 2].map(under))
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
        if let (Some(table), Some((labels, voxels, under))) = (by_label, &image)
            && let Numbers::Bytes(bytes) = labels.numbers()
            && (0..3).all(|d| under[d].iter().copied().eq(0..voxels.shape()[d]))
        {
            let used = used(bytes, regions.len(), |label| table[usize::from(label)]);
            let ids = Ids::ByLabel(labels.numbers.clone(), Arc::new(table));
            return Ok(Self { ids, shape, used });
        }
        let mut ids: Vec<u16> = zeros(grid.cell_count());
        let fill = |row: usize, ids: &mut [u16]| {
            let (j, k) = (row % ny, row / ny);
            let voxels = image.as_ref().map(|(labels, voxels, [x, y, z])| {
                (labels.numbers(), voxels.cell_index([0, y[j], z[k]]), x)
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
        parallel::for_each(ids.chunks_mut(rows * nx).enumerate(), |(task, ids)| {
            (task * rows..).zip(ids.chunks_mut(nx)).for_each(|(row, ids)| fill(row, ids))
        });
        let used = used(&ids, regions.len(), |m| m);
        Ok(Self { ids: Ids::Stored(Arc::new(ids)), shape, used })
    }

    #[inline]
    pub fn at(&self, [i, j, k]: [usize; 3]) -> usize {
        let mut material = [0];
        self.map_row([i].into_iter(), j, k, &mut material, |m| m);
        material[0]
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
        match &self.ids {
            Ids::ByLabel(numbers, table) if let Numbers::Bytes(labels) = &**numbers => {
                let (labels, table) = (&labels[start..], &**table);
                let material = |i: usize| table[usize::from(labels[i])].into();
                out.iter_mut().zip(columns).for_each(|(out, i)| *out = value(material(i)))
            }
            Ids::Stored(ids) if !ids.is_empty() => {
                let ids = &ids[start..];
                out.iter_mut().zip(columns).for_each(|(out, i)| *out = value(ids[i].into()))
            }
            _ => out.fill(value(0)),
        }
    }

    /// The stretches of one material in row `(j, k)`.
    pub fn runs(&self, j: usize, k: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let nx = self.shape[0];
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = (end < nx).then_some(end)?;
            let m = self.at([start, j, k]);
            let searched = if self.used.len() == 1 { 0..0 } else { start..nx };
            end = searched.into_iter().find(|&i| self.at([i, j, k]) != m).unwrap_or(nx);
            Some((m, start..end))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CellData;

    #[test]
    fn the_bytes_of_a_scan_give_the_materials_that_stored_numbers_give() {
        let image = Grid::voxels([7, 4, 3]).unwrap();
        let bytes: Vec<u8> = (0..84).map(|n| [0, 0, 9, 255, 3][n * n % 11 % 5]).collect();
        let with = |labels: CellData| {
            let mut problem = Problem::new(image.clone());
            for (name, range) in [("low", [0, 9]), ("unused", [20, 30]), ("three", [3, 3])] {
                let mut region = Region::new(name);
                region.labels = Some(range);
                problem = problem.with_region(region);
            }
            problem.labels = Some(labels);
            problem
        };
        let wide = with(CellData::new(&image, bytes.iter().map(|&b| b.into()).collect()).unwrap());
        let narrow = with(CellData::from_bytes(&image, bytes).unwrap());
        // A finer grid has other cells than the image.
        for grid in [image.clone(), narrow.refined(1).unwrap().grid().unwrap().clone()] {
            let [stored, own] = [&wide, &narrow].map(|p| Materials::new(p, &grid).unwrap());
            assert_eq!(matches!(own.ids, Ids::ByLabel(..)), grid == image);
            assert_eq!([&own.used, &stored.used], [&[true, true, false, true]; 2]);
            assert!(grid.cells().all(|cell| own.at(cell) == stored.at(cell)));
            assert!(own.runs(1, 2).eq(stored.runs(1, 2)) && own.runs(1, 2).count() > 1);
            let [nx, ny, nz] = grid.shape();
            for materials in [own, stored] {
                assert_eq!(
                    materials.runs(ny - 1, nz - 1).map(|run| run.1.len()).sum::<usize>(),
                    nx
                );
            }
        }
    }
}
