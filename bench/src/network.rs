//! The seven-point network that a peer gets for an image of one phase and unit voxels, driven along z.
//!
//! It has only the cells that join the two sides, so the peer spends nothing on voids or pockets.

use std::ops::Range;

use sprs::CsMat;
use swg::{Grid, Problem};
use wg_core::internal::matrix_by_rows;
use wg_reproduce::Result;

use crate::problems::sample_along_z;

const NONE: u32 = u32::MAX;

pub struct PoreNetwork {
    grid: Grid,
    /// The row of each cell.
    rows: Vec<u32>,
    /// The cell of each row.
    cells: Vec<u32>,
    owned: Range<usize>,
}

impl PoreNetwork {
    pub fn new(problem: &Problem, rank: usize, ranks: usize) -> Result<Self> {
        let grid = problem.grid().ok_or("an image needs a grid")?.clone();
        let kept = sample_along_z(problem, &grid)?.kept(&grid);
        let cells: Vec<u32> =
            (0..u32::try_from(kept.len())?).filter(|&n| kept[n as usize]).collect();
        let mut rows = vec![NONE; kept.len()];
        cells.iter().zip(0..).for_each(|(&cell, row)| rows[cell as usize] = row);
        let owned = cells.len() * rank / ranks..cells.len() * (rank + 1) / ranks;
        Ok(Self { grid, rows, cells, owned })
    }

    pub fn first(&self) -> usize {
        self.owned.start
    }

    /// The rows that `row` is linked to, each by a conductance of 1, and its conductances to the
    /// lower side, which is at 1, and to the upper one, at 0.
    fn links(&self, row: usize) -> (impl Iterator<Item = usize> + Clone, [f64; 2]) {
        let (grid, cell) = (&self.grid, self.grid.cell_at(self.cells[row] as usize));
        let others = (0..6).filter_map(move |side| grid.neighbor(cell, side / 2, side % 2));
        let rows = others.map(|other| self.rows[grid.cell_index(other)]).filter(|&row| row != NONE);
        let sides = [0, grid.shape()[2] - 1].map(|k| 2.0 * f64::from(cell[2] == k));
        (rows.map(|row| row as usize), sides)
    }

    pub fn matrix(&self) -> CsMat<f64> {
        matrix_by_rows((self.owned.len(), self.cells.len()), 7, &|n, terms| {
            let (others, [lower, upper]) = self.links(self.first() + n);
            terms.extend(others.map(|other| (other, -1.0)));
            terms.push((self.first() + n, terms.len() as f64 + lower + upper));
        })
    }

    pub fn load(&self) -> Vec<f64> {
        self.owned.clone().map(|row| self.links(row).1[0]).collect()
    }

    /// The owned share of the energy of `u`. Its least value is the conductance.
    pub fn energy(&self, u: &[f64]) -> f64 {
        let of_row = |row: usize| {
            let (others, [lower, upper]) = self.links(row);
            let inner: f64 = others.map(|other| (u[row] - u[other]).powi(2)).sum();
            0.5 * inner + lower * (1.0 - u[row]).powi(2) + upper * u[row].powi(2)
        };
        self.owned.clone().map(of_row).sum()
    }
}
