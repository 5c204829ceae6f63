//! The solution as whole arrays, x fastest. Voids hold NaN.

use rayon::prelude::*;
use wg_mesh::Direction;

use crate::{CellSolution, Solution};

impl Solution {
    fn of_cells<T: Send>(&self, value: impl Fn(Option<CellSolution>) -> T + Sync) -> Vec<T> {
        let cells = (0..self.grid().cell_count()).into_par_iter().with_min_len(4096);
        cells.map(|n| value(self.cell(self.grid().cell_at(n)))).collect()
    }

    /// The mean of u in every cell.
    pub fn u(&self) -> Vec<f64> {
        self.of_cells(|cell| cell.map_or(f64::NAN, |cell| cell.u))
    }

    /// The weak gradient in every cell.
    pub fn gradient(&self) -> Vec<[f64; 3]> {
        self.of_cells(|cell| cell.map_or([f64::NAN; 3], |cell| cell.gradient))
    }

    /// `-A` times that gradient.
    pub fn flux(&self) -> Vec<[f64; 3]> {
        self.of_cells(|cell| cell.map_or([f64::NAN; 3], |cell| cell.flux))
    }

    /// For every cell, n if it belongs to the n-th region, and 0 if to none.
    pub fn regions(&self) -> Vec<i32> {
        self.grid().cells().map(|cell| self.region(cell).map_or(0, |r| r as i32 + 1)).collect()
    }

    /// The value on every face normal to `direction`.
    pub fn face_u(&self, direction: Direction) -> Vec<f64> {
        let value =
            |face| if self.system.medium().is_live(face) { self.faces[face] } else { f64::NAN };
        self.grid().face_range(direction as usize).map(value).collect()
    }

    /// The flow per unit area through every face normal to `direction`, towards the higher coordinate.
    pub fn face_flux(&self, direction: Direction) -> Vec<f64> {
        let (grid, d) = (self.grid(), direction as usize);
        let positions =
            grid.face_range(d).into_par_iter().with_min_len(4096).map(|face| grid.face_at(face).1);
        positions.map(|at| self.face_flow(direction, at) / grid.area(d, at)).collect()
    }
}
