//! The solution by position on the grid. Arrays run with x fastest, and hold NaN in voids.

use std::ops::Range;

use wg_mesh::{Direction, Grid};

use super::Solution;
use crate::CellSolution;
use crate::compute::parallel;
use crate::grid::system::GridSystem;
use crate::problem::equation::COMPONENT;

/// The results of a [`Solution`] that only a grid has. Arrays run with x fastest.
#[derive(Debug, Clone, Copy)]
pub struct GridSolution<'a> {
    solution: &'a Solution,
    system: &'a GridSystem,
}

impl Solution {
    /// The results by the indices of the grid, unless the problem is stated on a mesh.
    #[inline]
    pub fn on_grid(&self) -> Option<GridSolution<'_>> {
        Some(GridSolution { solution: self, system: self.system.on_grid()? })
    }
}

impl<'a> GridSolution<'a> {
    /// The grid.
    #[inline]
    pub fn grid(&self) -> &'a Grid {
        self.system.medium().grid()
    }

    /// The number of a cell, unless it is outside the grid.
    #[inline]
    fn number(&self, cell: [usize; 3]) -> Option<usize> {
        (0..3).all(|d| cell[d] < self.grid().shape()[d]).then(|| self.grid().cell_index(cell))
    }

    /// The numbers of the faces normal to `direction`.
    fn faces(&self, direction: Direction) -> Range<usize> {
        self.grid().face_range(direction as usize)
    }

    /// The means over a cell, unless it is void or outside the grid.
    #[inline]
    pub fn cell(&self, cell: [usize; 3]) -> Option<CellSolution> {
        self.solution.means_of(self.number(cell)?)
    }

    /// The values at the centre of a cell. At degree 1, they are its [means](Self::cell).
    pub fn center(&self, cell: [usize; 3]) -> Option<CellSolution> {
        let problem = &self.system.problem;
        if problem.method.degree == 1 {
            return self.cell(cell);
        }
        let (u, gradient) = self.solution.center_of(self.number(cell)?)?;
        let a = problem.diffusion_of(self.system.medium().materials.at(cell)).value.components;
        let a = a.map(|a| a.eval(self.grid().center(cell)));
        let flux = COMPONENT.map(|row| -(0..3).map(|t| a[row[t]] * gradient[t]).sum::<f64>());
        Some(CellSolution { u, gradient, flux })
    }

    /// The index of the region that a cell belongs to, if any.
    pub fn region(&self, cell: [usize; 3]) -> Option<usize> {
        self.number(cell).and_then(|_| self.system.medium().materials.at(cell).checked_sub(1))
    }

    /// The flow towards increasing `direction` through the face on the lower side of `position`.
    ///
    /// These flows balance each cell's source and reaction. Faces inside a void or outside the
    /// grid carry none.
    pub fn face_flow(&self, direction: Direction, position: [usize; 3]) -> f64 {
        let (d, grid) = (direction as usize, self.grid());
        if (0..3).any(|t| position[t] >= grid.face_shape(d)[t]) {
            return 0.0;
        }
        self.system.medium().flow_side(d, position).map_or(0.0, |(cell, end)| {
            let inflow = self.system.scheme().inflow(
                self.solution.values(),
                grid.cell_index(cell),
                2 * d + end,
            );
            [inflow, -inflow][end]
        })
    }

    /// The value on every face normal to `direction`. On a contact, it is the mean of its two sides.
    pub fn face_u(&self, direction: Direction) -> Vec<f64> {
        let value = |face| match self.system.medium().is_live(face) {
            true if self.system.medium().has_contacts() => self
                .face_sides(face)
                .map_or(self.solution.face_values()[face], |[a, b]| 0.5 * (a + b)),
            true => self.solution.face_values()[face],
            false => f64::NAN,
        };
        self.faces(direction).map(value).collect()
    }

    /// For every face normal to `direction`, the value on its upper side less that on its lower one.
    /// It is zero except on contacts.
    pub fn face_jump(&self, direction: Direction) -> Vec<f64> {
        let faces = self.faces(direction);
        parallel::collect(faces.len(), |n| {
            self.face_sides(faces.start + n).map_or(0.0, |[a, b]| b - a)
        })
    }

    /// The values below and above a face that has solid on both sides.
    fn face_sides(&self, face: usize) -> Option<[f64; 2]> {
        let medium = self.system.medium();
        let (d, [Some(below), Some(above)]) = medium.around(face) else { return None };
        let trace = |cell, end: usize| {
            self.system.scheme().trace(
                self.solution.values(),
                self.grid().cell_index(cell),
                2 * d + end,
            )
        };
        (medium.conducts(below, d) && medium.conducts(above, d))
            .then(|| [trace(below, 1), trace(above, 0)])
    }

    /// The flow per unit area through every face normal to `direction`, towards the higher coordinate.
    pub fn face_flux(&self, direction: Direction) -> Vec<f64> {
        let (grid, d) = (self.grid(), direction as usize);
        parallel::collect(self.faces(direction).len(), |n| {
            let (_, at) = grid.face_at(grid.face_range(d).start + n);
            self.face_flow(direction, at) / grid.area(d, at)
        })
    }
}
