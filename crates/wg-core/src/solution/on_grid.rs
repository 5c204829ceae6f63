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

    /// The value on every face normal to `direction`. On a contact, it is the mean of its two sides.
    pub fn face_u(&self, direction: Direction) -> Vec<f64> {
        let medium = self.system.medium();
        let value = |face| match medium.is_live(face) {
            true if medium.has_films() => {
                self.face_sides(face).map_or(self.faces[face], |[a, b]| 0.5 * (a + b))
            }
            true => self.faces[face],
            false => f64::NAN,
        };
        self.grid().face_range(direction as usize).map(value).collect()
    }

    /// For every face normal to `direction`, the value on its upper side less that on its lower one.
    /// It is zero except on contacts.
    pub fn face_jump(&self, direction: Direction) -> Vec<f64> {
        let faces = self.grid().face_range(direction as usize);
        parallel::collect(faces.len(), |n| {
            self.face_sides(faces.start + n).map_or(0.0, |[a, b]| b - a)
        })
    }

    /// The values below and above a face that has solid on both sides.
    fn face_sides(&self, face: usize) -> Option<[f64; 2]> {
        let (medium, (d, position)) = (self.system.medium(), self.grid().face_at(face));
        let [below, above] = self.grid().cells_beside(d, position);
        let (below, above) = (
            below.or_else(|| medium.neighbor(above?, d, 0))?,
            above.or_else(|| medium.neighbor(below?, d, 1))?,
        );
        (medium.conducts(below, d) && medium.conducts(above, d))
            .then(|| [self.values(below)[d][1], self.values(above)[d][0]])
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
