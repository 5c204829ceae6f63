//! Which region each cell belongs to.

use std::{ops::Range, sync::Arc};

use rayon::prelude::*;
use wg_mesh::{Axis, Direction, Grid};

use crate::{Error, Problem};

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
        let shape @ [nx, ny, _] = grid.shape();
        let regions = &problem.regions;
        if regions.is_empty() {
            return Ok(Self { ids: Arc::default(), shape, used: vec![true] });
        }
        if regions.len() > 10_000 {
            return Err(Error::Setting {
                key: "region",
                value: regions.len() as f64,
                expected: "given at most 10000 times",
            });
        }
        for (r, region) in regions.iter().enumerate() {
            let unusable =
                |key, reason| Err(Error::Unusable { owner: problem.owner(r + 1), key, reason });
            if (region.labels.is_some() || region.levels.is_some()) && problem.labels.is_none() {
                return unusable("label", "needs an image of labels");
            }
            if let Some(d) = region
                .bounds
                .iter()
                .position(|b| b.is_some_and(|[low, high]| !(low..).contains(&high)))
            {
                return unusable(Direction::ALL[d].name(), "must be [low, high], in this order");
            }
        }
        let boxes: Vec<_> = regions
            .iter()
            .map(|r| [0, 1, 2].map(|d| cells_within(&grid.axes()[d], r.bounds[d])))
            .collect();
        let labels = problem.labels.as_ref().map(|labels| {
            let at = [0, 1, 2].map(|d| -> Vec<usize> {
                grid.axes()[d].centers().iter().map(|&x| labels.grid.axes()[d].locate(x)).collect()
            });
            move |[i, j, k]: [usize; 3]| {
                labels.numbers.get(labels.grid.cell_index([at[0][i], at[1][j], at[2][k]]))
            }
        });
        let mut ids = vec![0u16; grid.cell_count()];
        ids.par_chunks_mut(nx).enumerate().for_each(|(row, ids)| {
            let (j, k) = (row % ny, row / ny);
            for (r, [x, y, z]) in boxes.iter().enumerate() {
                if !y.contains(&j) || !z.contains(&k) {
                    continue;
                }
                let range = problem.labels.as_ref().and_then(|image| regions[r].selection(image));
                let selects = |i: &usize| match (range, &labels) {
                    (Some([low, high]), Some(label)) => (low..=high).contains(&label([*i, j, k])),
                    _ => true,
                };
                x.clone().filter(selects).for_each(|i| ids[i] = r as u16 + 1);
            }
        });
        let mut used = vec![false; regions.len() + 1];
        ids.iter().for_each(|&m| used[usize::from(m)] = true);
        Ok(Self { ids: Arc::new(ids), shape, used })
    }

    #[inline]
    pub fn at(&self, [i, j, k]: [usize; 3]) -> usize {
        self.ids.get(i + self.shape[0] * (j + self.shape[1] * k)).map_or(0, |&m| m.into())
    }

    /// The stretches of one material in row `(j, k)`.
    pub fn runs(&self, j: usize, k: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let nx = self.shape[0];
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = end;
            let m = self.at([start, j, k]);
            end = if self.ids.is_empty() {
                nx
            } else {
                (start..nx).find(|&i| self.at([i, j, k]) != m).unwrap_or(nx)
            };
            (start < nx).then_some((m, start..end))
        })
    }
}
