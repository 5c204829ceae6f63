//! The solution as whole arrays, x fastest. Voids hold NaN.

use crate::loops::parallel;
use wg_mesh::Direction;

use crate::{CellSolution, Solution};

impl Solution {
    fn of_cells<T: Send + Clone + Default>(
        &self,
        value: impl Fn(Option<CellSolution>) -> T + Sync,
    ) -> Vec<T> {
        parallel::collect(self.grid().cell_count(), |n| value(self.cell(self.grid().cell_at(n))))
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
        parallel::collect(grid.face_range(d).len(), |n| {
            let (_, at) = grid.face_at(grid.face_range(d).start + n);
            self.face_flow(direction, at) / grid.area(d, at)
        })
    }
}
