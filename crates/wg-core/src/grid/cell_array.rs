//! A coefficient on the cells of the grid, stored once if it is uniform.

use std::{array, collections::BTreeMap, ops::Range, sync::Arc};

use wg_mesh::Grid;

use crate::compute::machine::{vectorized, zeros};
use crate::compute::parallel;
use crate::grid::materials::Materials;
use crate::grid::sampler::Sampler;
use crate::problem::field::{Field, FieldKind};
use crate::problem::numbers::Numbers;

#[derive(Debug, Clone)]
pub(crate) struct CellArray {
    /// Always doubles, which a problem's own array can then be without a copy.
    numbers: Arc<Numbers>,
    /// The steps along y and z: zero if one row stands for all, so that kernels need no branch.
    strides: [usize; 2],
}

impl CellArray {
    pub fn uniform(grid: &Grid, value: f64) -> Self {
        Self { numbers: Arc::new(Numbers::Doubles(vec![value; grid.shape()[0]])), strides: [0, 0] }
    }

    pub fn new(grid: &Grid, values: Vec<f64>) -> Self {
        Self::sharing(grid, Arc::new(Numbers::Doubles(values)))
    }

    fn sharing(grid: &Grid, numbers: Arc<Numbers>) -> Self {
        let [nx, ny, _] = grid.shape();
        Self { numbers, strides: [nx, nx * ny] }
    }

    #[inline(always)]
    fn values(&self) -> &[f64] {
        if let Numbers::Doubles(values) = &*self.numbers { values } else { &[] }
    }

    /// The array of `value(cell)`.
    pub fn from_fn(grid: &Grid, value: impl Fn([usize; 3]) -> f64 + Sync) -> Self {
        let [nx, ny, _] = grid.shape();
        let (mut values, rows) = (zeros(grid.cell_count()), 4096usize.div_ceil(nx));
        parallel::for_each(values.chunks_mut(rows * nx).enumerate(), |(task, out)| {
            for (row, out) in (task * rows..).zip(out.chunks_mut(nx)) {
                let (j, k) = (row % ny, row / ny);
                out.iter_mut().enumerate().for_each(|(i, out)| *out = value([i, j, k]));
            }
        });
        Self::new(grid, values)
    }

    /// The cell means and, if `M` is 4, the first moments of the field of each cell's material.
    pub fn sample<const M: usize>(
        grid: &Grid,
        materials: &Materials,
        fields: &[Field],
        order: usize,
    ) -> [Self; M] {
        let mut in_use =
            fields.iter().zip(&materials.used).filter(|(_, used)| **used).map(|(f, _)| f);
        let piecewise_constant = in_use.clone().all(Field::is_cellwise);
        let only_mean = |mean: Self| {
            array::from_fn(|m| if m == 0 { mean.clone() } else { Self::uniform(grid, 0.0) })
        };
        if let Some(first) = in_use.next().filter(|first| in_use.all(|field| field.same(first))) {
            match (&first.0, first.as_constant()) {
                (_, Some(value)) => return only_mean(Self::uniform(grid, value)),
                (FieldKind::Cells(data), _)
                    if data.domain.grid() == Some(grid) && data.numbers.width() == 8 =>
                {
                    return only_mean(Self::sharing(grid, data.numbers.clone()));
                }
                _ => {}
            }
        }
        if piecewise_constant && M > 1 {
            let [mean] = Self::sample(grid, materials, fields, order);
            return only_mean(mean);
        }
        let sampler = |(field, &used): (_, &bool)| used.then(|| Sampler::cells(field, grid, order));
        let samplers: Vec<_> = fields.iter().zip(&materials.used).map(sampler).collect();
        let [nx, ny, _] = grid.shape();
        let rows_per_task = 4096usize.div_ceil(nx);
        let mut moments: [Vec<f64>; M] = array::from_fn(|_| zeros(grid.cell_count()));
        let mut chunks = moments.each_mut().map(|moment| moment.chunks_mut(rows_per_task * nx));
        let tasks: Vec<[&mut [f64]; M]> = (0..chunks[0].len())
            .map(|_| chunks.each_mut().map(|c| c.next().expect("the moments are equally long")))
            .collect();
        parallel::for_each(tasks.into_iter().enumerate(), |(task, mut out)| {
            let scratch = &mut Vec::new();
            // By material, the cells for which a function is called together.
            let mut waiting = BTreeMap::<usize, Vec<[usize; 3]>>::new();
            vectorized(
                #[inline(always)]
                || {
                    for r in 0..out[0].len() / nx {
                        let row = task * rows_per_task + r;
                        let (j, k) = (row % ny, row / ny);
                        for (m, cells) in materials.runs(j, k) {
                            let Some(sampler) = &samplers[m] else { continue };
                            if sampler.is_function() {
                                waiting.entry(m).or_default().extend(cells.map(|i| [i, j, k]));
                                continue;
                            }
                            let out = out.each_mut().map(|out| &mut out[r * nx..][cells.clone()]);
                            sampler.row(cells, j, k, out, scratch);
                        }
                    }
                },
            );
            for (m, cells) in waiting {
                let moments = samplers[m].iter().flat_map(|sampler| sampler.at::<M>(&cells));
                for (&cell, moments) in cells.iter().zip(moments) {
                    let n = grid.cell_index(cell) - task * rows_per_task * nx;
                    (0..M).for_each(|m| out[m][n] = moments[m]);
                }
            }
        });
        moments.map(|values| Self::new(grid, values))
    }

    pub fn as_uniform(&self) -> Option<f64> {
        (self.strides[0] == 0).then(|| self.values()[0])
    }

    pub fn is_zero(&self) -> bool {
        self.as_uniform() == Some(0.0)
    }

    pub fn shares(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.numbers, &other.numbers)
    }

    #[inline(always)]
    pub fn at(&self, [i, j, k]: [usize; 3]) -> f64 {
        self.values()[i + j * self.strides[0] + k * self.strides[1]]
    }

    #[inline(always)]
    pub fn row(&self, cells: Range<usize>, j: usize, k: usize) -> &[f64] {
        &self.values()[j * self.strides[0] + k * self.strides[1] + cells.start..]
            [..cells.end - cells.start]
    }

    /// The first cell whose value passes `test`.
    pub fn find(&self, grid: &Grid, test: impl Fn(f64) -> bool + Sync) -> Option<[usize; 3]> {
        const STEP: usize = 1 << 15;
        let hit = |chunk: &[f64]| chunk.iter().fold(false, |hit, &value| hit | test(value));
        let start =
            STEP * parallel::map(self.values().chunks(STEP), hit).iter().position(|&hit| hit)?;
        Some(grid.cell_at(start + self.values()[start..].iter().position(|&value| test(value))?))
    }
}
