//! The solution by position on the grid. Arrays run with x fastest, and hold NaN in voids.

use std::ops::Range;

use wg_mesh::{Direction, Grid, Mesh};

use super::Solution;
use crate::CellSolution;
use crate::compute::parallel;
use crate::problem::equation::COMPONENT;

impl Solution {
    /// The grid. For a mesh, it is the box around that, which has no cell or face of the solution.
    #[inline]
    pub fn grid(&self) -> &Grid {
        self.mesh().map_or_else(|| self.system.medium().grid(), Mesh::bounding_box)
    }

    /// The number of a cell, unless it is outside the grid.
    #[inline]
    fn number(&self, cell: [usize; 3]) -> Option<usize> {
        let is_inside = self.mesh().is_none() && (0..3).all(|d| cell[d] < self.grid().shape()[d]);
        is_inside.then(|| self.grid().cell_index(cell))
    }

    /// The numbers of the faces normal to `direction`.
    fn faces(&self, direction: Direction) -> Range<usize> {
        self.mesh().map_or_else(|| self.grid().face_range(direction as usize), |_| 0..0)
    }

    /// The means over a cell, unless it is void or outside the grid.
    #[inline]
    pub fn cell(&self, cell: [usize; 3]) -> Option<CellSolution> {
        self.means_of(self.number(cell)?)
    }

    /// The values at the centre of a cell. At degree 1, they are its [means](Self::cell).
    pub fn center(&self, cell: [usize; 3]) -> Option<CellSolution> {
        let problem = self.system.problem();
        if problem.method.degree == 1 {
            return self.cell(cell);
        }
        let (u, gradient) = self.center_of(self.number(cell)?)?;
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
        if self.mesh().is_some() || (0..3).any(|t| position[t] >= grid.face_shape(d)[t]) {
            return 0.0;
        }
        self.system.medium().flow_side(d, position).map_or(0.0, |(cell, end)| {
            let inflow =
                self.system.scheme.inflow(self.values(), grid.cell_index(cell), 2 * d + end);
            [inflow, -inflow][end]
        })
    }

    /// The value on every face normal to `direction`. On a contact, it is the mean of its two sides.
    pub fn face_u(&self, direction: Direction) -> Vec<f64> {
        let value = |face| match self.system.medium().is_live(face) {
            true if self.system.medium().has_contacts() => {
                self.face_sides(face).map_or(self.face_values()[face], |[a, b]| 0.5 * (a + b))
            }
            true => self.face_values()[face],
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
            self.system.scheme.trace(self.values(), self.grid().cell_index(cell), 2 * d + end)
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
