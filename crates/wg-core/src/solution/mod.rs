//! Face values, and the full weak Galerkin solution that they determine cell by cell.

mod fields;
pub(crate) mod flows;
pub(crate) mod norms;
pub(crate) mod probe;
pub(crate) mod recovery;

use crate::loops::parallel;
use wg_mesh::{Direction, Grid};

use crate::System;
use crate::loops::sweep::{BATCH, gather};
use crate::problem::equation::COMPONENT;
use crate::scheme::element::{Element, FaceValues, each};

/// The solution of a [`System`].
#[derive(Debug, Clone)]
pub struct Solution {
    pub(crate) system: System,
    /// The face means. Above degree 1, the other coefficients of `u_b` follow.
    pub(crate) faces: Vec<f64>,
}

/// The solution in one solid cell: its means there, or its values at the centre.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CellSolution {
    /// The interior part `u_0`.
    pub u: f64,
    /// The weak gradient.
    pub gradient: [f64; 3],
    /// `-A` times the weak gradient.
    pub flux: [f64; 3],
}

impl Solution {
    /// Wraps the values that a solver found for all faces, and gives floating pieces zero mean.
    #[doc(hidden)]
    pub fn new(system: System, faces: Vec<f64>) -> Self {
        let mut solution = Self { system, faces };
        if let Some(floating) = solution.system.floating.clone() {
            floating.center(&mut solution);
            solution.system.complete(&mut solution.faces);
        }
        solution
    }

    /// The system that was solved.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The grid.
    #[inline]
    pub fn grid(&self) -> &Grid {
        self.system.medium().grid()
    }

    /// The means of `u_b` on all faces, as the grid numbers them. They are zero inside a void, and lie
    /// between the values on the two sides of a contact.
    pub fn face_values(&self) -> &[f64] {
        &self.faces[..self.grid().face_count()]
    }

    /// Gives up the face values.
    pub fn into_face_values(mut self) -> Vec<f64> {
        self.faces.truncate(self.grid().face_count());
        self.faces
    }

    fn holds(&self, cell: [usize; 3]) -> bool {
        (0..3).all(|d| cell[d] < self.grid().shape()[d])
    }

    /// The means over a cell, unless it is void or outside the grid.
    #[inline]
    pub fn cell(&self, cell: [usize; 3]) -> Option<CellSolution> {
        let medium = self.system.medium();
        if !self.holds(cell) || !medium.is_solid(cell) {
            return None;
        }
        if let Some(general) = self.system.general() {
            return general.on(&self.faces, cell).map(|weak| weak.means());
        }
        let (element, v, a) = (medium.element(cell), self.values(cell), medium.tensor(cell));
        let gradient = element.weak_gradient(&v);
        let flux = each(|d| -(0..3).map(|t| a[COMPONENT[d][t]] * gradient[t]).sum::<f64>());
        Some(CellSolution { u: element.interior(&v, self.system.load[0].at(cell)), gradient, flux })
    }

    /// The values at the centre of a cell. At degree 1, they are its [means](Self::cell).
    pub fn center(&self, cell: [usize; 3]) -> Option<CellSolution> {
        let Some(general) = self.system.general().filter(|_| self.holds(cell)) else {
            return self.cell(cell);
        };
        let (weak, m) = (general.on(&self.faces, cell)?, self.system.medium().materials.at(cell));
        let a = self.system.problem().diffusion_of(m).value.components;
        Some(weak.center(a.map(|a| a.eval(self.grid().center(cell)))))
    }

    /// The index of the region that a cell belongs to, if any.
    pub fn region(&self, cell: [usize; 3]) -> Option<usize> {
        self.holds(cell).then(|| self.system.medium().materials.at(cell))?.checked_sub(1)
    }

    /// The flow towards increasing `direction` through the face on the lower side of `position`.
    ///
    /// These flows balance each cell's source and reaction. Faces inside a void or outside the
    /// grid carry none.
    pub fn face_flow(&self, direction: Direction, position: [usize; 3]) -> f64 {
        let (d, medium, mut best) =
            (direction as usize, self.system.medium(), (f64::INFINITY, 0.0));
        if (0..3).any(|t| position[t] >= self.grid().face_shape(d)[t]) {
            return 0.0;
        }
        let beside = medium.beside(self.grid().face_index(d, position)).1;
        for (side, cell) in self.grid().cells_beside(d, position).into_iter().enumerate() {
            let Some(cell) = beside[side].or(cell).filter(|&cell| medium.conducts(cell, d)) else {
                continue;
            };
            if beside[side].is_none() {
                return 0.0;
            }
            // Both cells give the same flow, but the poorer conductor gives it with less rounding.
            let conductance = self.system.medium().element(cell).conductance[d];
            if conductance < best.0 {
                best = (conductance, [-1.0, 1.0][side] * self.inflow(cell)[d][1 - side]);
            }
        }
        best.1
    }

    /// The bilinear form of this solution with another on the same medium, without surface terms.
    #[doc(hidden)]
    pub fn energy(&self, other: &Self) -> f64 {
        let medium = self.system.medium();
        let in_plane = |k| {
            let cells = self.grid().cells_in(k..k + 1).filter(|&cell| medium.is_solid(cell));
            [cells.map(|cell| self.cell_energy(other, cell).iter().sum::<f64>()).sum()]
        };
        medium.slab().sum(parallel::sum(medium.slab().owned(), in_plane))[0]
    }

    /// That form in a solid cell, and in its films.
    #[doc(hidden)]
    pub fn cell_energy(&self, other: &Self, cell: [usize; 3]) -> [f64; 2] {
        let (medium, [u, v]) =
            (self.system.medium(), [self, other].map(|side| side.outer_values(cell)));
        match medium.has_films() {
            true => medium.coated(cell).energy(&u, &v),
            false => [medium.element(cell).energy(&u, &v), 0.0],
        }
    }

    /// A cell's face values, outside its films.
    #[inline]
    fn outer_values(&self, cell: [usize; 3]) -> FaceValues {
        let medium = self.system.medium();
        let faces = self.grid().faces_of(cell);
        let v = each(|d| [self.faces[faces[d][0]], self.faces[faces[d][1]]]);
        if medium.is_porous() { medium.element(cell).unsealed(&v) } else { v }
    }

    /// A cell's face values, inside its films.
    #[inline]
    pub(crate) fn values(&self, cell: [usize; 3]) -> FaceValues {
        let (medium, v) = (self.system.medium(), self.outer_values(cell));
        if !medium.has_films() {
            return v;
        }
        let coated = medium.coated(cell);
        coated.element.unsealed(&coated.inner(&v, self.load(cell)))
    }

    fn load(&self, cell: [usize; 3]) -> [f64; 4] {
        self.system.load.each_ref().map(|moment| moment.at(cell))
    }

    /// Returns in `[m][l]` entry `m` of `kernel(l, element, face values, mean source)`, for `n` cells
    /// along x from `first` on, at most `BATCH`. Void cells give `void`.
    #[inline(always)]
    pub(crate) fn map_cells<const N: usize>(
        &self,
        first: [usize; 3],
        n: usize,
        void: f64,
        kernel: impl Fn(usize, &Element, &FaceValues, f64) -> [f64; N],
    ) -> [[f64; BATCH]; N] {
        let (cells, mut out) = (
            gather(self.system.medium(), &self.system.load, &self.faces, first, n),
            [[void; BATCH]; N],
        );
        for l in 0..n.min(BATCH) {
            let (element, v, load) = cells(l);
            let values = kernel(l, &element, &element.unsealed(&v), load[0]);
            for m in 0..N {
                out[m][l] = if element.total_weight() > 0.0 { values[m] } else { void };
            }
        }
        for l in (0..n.min(BATCH)).take_while(|_| self.system.medium().has_films()) {
            let cell = [first[0] + l, first[1], first[2]];
            if self.system.medium().is_coated(cell) {
                let values = kernel(
                    l,
                    &self.system.medium().element(cell),
                    &self.values(cell),
                    self.load(cell)[0],
                );
                (0..N).for_each(|m| out[m][l] = values[m]);
            }
        }
        out
    }

    /// The flow into a cell through each of its faces.
    pub(crate) fn inflow(&self, cell: [usize; 3]) -> FaceValues {
        if let Some(general) = self.system.general() {
            return general.inflow(&self.faces, cell);
        }
        let (medium, v) = (self.system.medium(), self.outer_values(cell));
        match medium.has_films() {
            true => medium.coated(cell).inflow(&v, self.load(cell)),
            false => medium.element(cell).inflow(&v, self.load(cell)),
        }
    }
}
