//! The full solution in a cell of the lattice, from its face values.

use wg_mesh::Grid;

use super::system::Lattice;
use crate::CellSolution;
use crate::compute::parallel;
use crate::grid::element::{Element, FaceValues, each};
use crate::grid::sweep::{BATCH, gather};
use crate::problem::equation::COMPONENT;

/// Values on all faces of the grid, with their system.
pub(super) struct LatticeSolution<'a> {
    pub system: &'a Lattice,
    pub faces: &'a [f64],
    pub remainder: &'a [f64],
}

impl LatticeSolution<'_> {
    #[inline]
    pub fn grid(&self) -> &Grid {
        self.system.medium().grid()
    }

    /// The means over a cell, unless it is void.
    #[inline]
    pub fn cell(&self, cell: [usize; 3]) -> Option<CellSolution> {
        let mut means =
            self.system.medium().is_solid(cell).then(|| self.means(self.faces, true, cell))?;
        if !self.remainder.is_empty() {
            let rest = self.means(self.remainder, false, cell);
            means.gradient = each(|d| means.gradient[d] + rest.gradient[d]);
            means.flux = each(|d| means.flux[d] + rest.flux[d]);
        }
        Some(means)
    }

    /// The means over a solid cell for any face values, with the source if they are `loaded`.
    #[inline]
    fn means(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> CellSolution {
        let medium = self.system.medium();
        let (element, v, a) =
            (medium.element(cell), self.inner(faces, loaded, cell), medium.tensor(cell));
        let gradient = element.weak_gradient(&v);
        let flux = each(|d| -(0..3).map(|t| a[COMPONENT[d][t]] * gradient[t]).sum::<f64>());
        CellSolution {
            u: element.interior(&v, self.system.load.moments[0].at(cell)),
            gradient,
            flux,
        }
    }

    /// The bilinear form with other face values.
    pub fn energy(&self, other: &[f64]) -> f64 {
        let medium = self.system.medium();
        let in_plane = |k| {
            let cells = self.grid().cells_in(k..k + 1).filter(|&cell| medium.is_solid(cell));
            [cells.map(|cell| self.cell_energy(other, cell).iter().sum::<f64>()).sum()]
        };
        medium.slab().sum(parallel::sum(medium.slab().owned(), in_plane))[0]
    }

    /// The bilinear form with `other` face values in a solid cell, and in its resistances.
    pub fn cell_energy(&self, other: &[f64], cell: [usize; 3]) -> [f64; 2] {
        let (medium, [u, v]) =
            (self.system.medium(), [self.faces, other].map(|faces| self.outer(faces, cell)));
        match medium.has_contacts() {
            true => medium.contact_cell(cell).energy(&u, &v),
            false => [medium.element(cell).energy(&u, &v), 0.0],
        }
    }

    /// A cell's face values, outside its resistances.
    #[inline]
    fn outer(&self, values: &[f64], cell: [usize; 3]) -> FaceValues {
        let medium = self.system.medium();
        let faces = self.grid().faces_of(cell);
        let v = each(|d| [values[faces[d][0]], values[faces[d][1]]]);
        if medium.is_porous() { medium.element(cell).unsealed(&v) } else { v }
    }

    /// A cell's face values, inside its resistances.
    #[inline]
    pub fn values(&self, cell: [usize; 3]) -> FaceValues {
        self.inner(self.faces, true, cell)
    }

    #[inline]
    fn inner(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> FaceValues {
        let (medium, v) = (self.system.medium(), self.outer(faces, cell));
        if !medium.has_contacts() {
            return v;
        }
        let contact_cell = medium.contact_cell(cell);
        contact_cell.element.unsealed(&contact_cell.inner(&v, self.load(loaded, cell)))
    }

    fn load(&self, loaded: bool, cell: [usize; 3]) -> [f64; 4] {
        if loaded {
            self.system.load.moments.each_ref().map(|moment| moment.at(cell))
        } else {
            [0.0; 4]
        }
    }

    /// Returns in `[m][l]` entry `m` of `kernel(l, element, face values, mean source)`, for `n` cells
    /// along x from `first` on, at most `BATCH`. Void cells give `void`.
    #[inline(always)]
    pub fn map_cells<const N: usize>(
        &self,
        first: [usize; 3],
        n: usize,
        void: f64,
        kernel: impl Fn(usize, &Element, &FaceValues, f64) -> [f64; N],
    ) -> [[f64; BATCH]; N] {
        let (cells, mut out) = (
            gather(self.system.medium(), &self.system.load.moments, self.faces, first, n),
            [[void; BATCH]; N],
        );
        for l in 0..n.min(BATCH) {
            let (element, v, load) = cells(l);
            let values = kernel(l, &element, &element.unsealed(&v), load[0]);
            for m in 0..N {
                out[m][l] = if element.total_weight() > 0.0 { values[m] } else { void };
            }
        }
        for l in (0..n.min(BATCH)).take_while(|_| self.system.medium().has_contacts()) {
            let cell = [first[0] + l, first[1], first[2]];
            if self.system.medium().has_contact(cell) {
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
    pub fn inflow(&self, cell: [usize; 3]) -> FaceValues {
        let flows = self.inflow_of(self.faces, true, cell);
        if self.remainder.is_empty() {
            return flows;
        }
        let rest = self.inflow_of(self.remainder, false, cell);
        each(|d| [0, 1].map(|end| flows[d][end] + rest[d][end]))
    }

    fn inflow_of(&self, faces: &[f64], loaded: bool, cell: [usize; 3]) -> FaceValues {
        let (medium, v) = (self.system.medium(), self.outer(faces, cell));
        match medium.has_contacts() {
            true => medium.contact_cell(cell).inflow(&v, self.load(loaded, cell)),
            false => medium.element(cell).inflow(&v, self.load(loaded, cell)),
        }
    }
}
