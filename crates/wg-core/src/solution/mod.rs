//! Face values, and the full weak Galerkin solution that they determine cell by cell.

mod on_grid;
pub(crate) mod probe;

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
    /// What rounding took from each, if the flows need it; else empty.
    pub(crate) remainder: Vec<f64>,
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

/// The rounded sum, and exactly what it lacks (Knuth).
fn two_sum(a: f64, b: f64) -> [f64; 2] {
    let (sum, part) = (a + b, (a + b) - a);
    [sum, (a - (sum - part)) + (b - part)]
}

impl Solution {
    /// Wraps the values that a solver found for all faces, and gives floating pieces zero mean.
    #[doc(hidden)]
    pub fn new(system: System, faces: Vec<f64>) -> Self {
        let mut solution = Self { system, faces, remainder: vec![] };
        if let Some(floating) = solution.system.floating.clone() {
            floating.center(&mut solution);
            solution.system.complete(&mut solution.faces);
        }
        solution
    }

    /// The values on the faces, and their remainders.
    #[doc(hidden)]
    pub fn parts(&self) -> [&[f64]; 2] {
        [&self.faces, &self.remainder]
    }

    /// Adds a correction, and keeps what the values cannot hold as their remainder.
    #[doc(hidden)]
    pub fn add(&mut self, correction: &[f64]) {
        let Self { system, faces, remainder } = self;
        remainder.resize(faces.len(), 0.0);
        for ((u, rest), correction) in faces.iter_mut().zip(&mut *remainder).zip(correction) {
            [*u, *rest] = two_sum(*u, *rest + correction);
        }
        let medium = system.medium();
        for ([face, image], d) in medium.seams().filter(|&([face, _], _)| medium.is_live(face)) {
            let [sum, lost] = two_sum(faces[face], system.rises[d]);
            (faces[image], remainder[image]) = (sum, lost + remainder[face]);
        }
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
        let mut means = self.means(&self.faces, true, cell)?;
        if !self.remainder.is_empty() {
            let rest = self.means(&self.remainder, false, cell)?;
            means.gradient = each(|d| means.gradient[d] + rest.gradient[d]);
            means.flux = each(|d| means.flux[d] + rest.flux[d]);
        }
        Some(means)
    }

    /// Those of any face values on a solid cell, with the source if they are `loaded`.
    #[inline]
    fn means(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> Option<CellSolution> {
        if let Some(general) = self.system.general() {
            return general.weak(faces, loaded, cell).map(|weak| weak.means());
        }
        let medium = self.system.medium();
        let (element, v, a) =
            (medium.element(cell), self.inner(faces, loaded, cell), medium.tensor(cell));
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
            (self.system.medium(), [self, other].map(|side| side.outer(&side.faces, cell)));
        match medium.has_films() {
            true => medium.coated(cell).energy(&u, &v),
            false => [medium.element(cell).energy(&u, &v), 0.0],
        }
    }

    /// A cell's face values, outside its films.
    #[inline]
    fn outer(&self, values: &[f64], cell: [usize; 3]) -> FaceValues {
        let medium = self.system.medium();
        let faces = self.grid().faces_of(cell);
        let v = each(|d| [values[faces[d][0]], values[faces[d][1]]]);
        if medium.is_porous() { medium.element(cell).unsealed(&v) } else { v }
    }

    /// A cell's face values, inside its films.
    #[inline]
    pub(crate) fn values(&self, cell: [usize; 3]) -> FaceValues {
        self.inner(&self.faces, true, cell)
    }

    #[inline]
    fn inner(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> FaceValues {
        let (medium, v) = (self.system.medium(), self.outer(faces, cell));
        if !medium.has_films() {
            return v;
        }
        let coated = medium.coated(cell);
        coated.element.unsealed(&coated.inner(&v, self.load(loaded, cell)))
    }

    fn load(&self, loaded: bool, cell: [usize; 3]) -> [f64; 4] {
        if loaded { self.system.load.each_ref().map(|moment| moment.at(cell)) } else { [0.0; 4] }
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
                    self.load(true, cell)[0],
                );
                (0..N).for_each(|m| out[m][l] = values[m]);
            }
        }
        out
    }

    /// The flow into a cell through each of its faces.
    pub(crate) fn inflow(&self, cell: [usize; 3]) -> FaceValues {
        let flows = self.inflow_of(&self.faces, true, cell);
        if self.remainder.is_empty() {
            return flows;
        }
        let rest = self.inflow_of(&self.remainder, false, cell);
        each(|d| [0, 1].map(|end| flows[d][end] + rest[d][end]))
    }

    fn inflow_of(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> FaceValues {
        if let Some(general) = self.system.general() {
            return general.inflow(faces, loaded, cell);
        }
        let (medium, v) = (self.system.medium(), self.outer(faces, cell));
        match medium.has_films() {
            true => medium.coated(cell).inflow(&v, self.load(loaded, cell)),
            false => medium.element(cell).inflow(&v, self.load(loaded, cell)),
        }
    }
}
