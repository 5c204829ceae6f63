//! Face values, and the full weak Galerkin solution that they determine cell by cell.
//!
//! The results in this file hold for cells of any shape. `on_grid.rs` and `on_mesh.rs` have the others.

mod on_grid;
mod on_mesh;

use std::sync::OnceLock;

pub use {on_grid::GridSolution, on_mesh::MeshSolution};

use crate::compute::{parallel, vector::two_sum};
use crate::scheme::results::Values;
use crate::system::Equations;
use crate::{Balance, CellSolution, Error, Errors, Problem, System};

/// The solution of a [`System`].
///
/// Its own methods hold for cells of any kind. Results by the indices of a grid come from [`Solution::on_grid`],
/// and those on the faces of a mesh from [`Solution::on_mesh`].
#[derive(Debug, Clone)]
pub struct Solution {
    system: System,
    /// The vector that the solver found.
    u: Vec<f64>,
    /// What rounding took from each entry, if the flows need it; else empty.
    remainder: Vec<f64>,
    /// The means on the faces, unless those are `u` itself, once a caller has asked for them.
    face_means: OnceLock<Option<Vec<f64>>>,
}

impl Solution {
    /// Wraps the vector that a solver found, and gives floating pieces zero mean.
    #[doc(hidden)]
    pub fn new(system: System, mut u: Vec<f64>) -> Self {
        system.scheme().center_floating(&mut u);
        Self { face_means: OnceLock::new(), system, u, remainder: vec![] }
    }

    #[inline]
    fn values(&self) -> Values<'_> {
        Values { u: &self.u, remainder: &self.remainder }
    }

    /// The vector that the solver found, and its remainder.
    #[doc(hidden)]
    pub fn parts(&self) -> [&[f64]; 2] {
        [&self.u, &self.remainder]
    }

    /// Gives up the vector that the solver found.
    #[doc(hidden)]
    pub fn into_vector(self) -> Vec<f64> {
        self.u
    }

    /// Adds a correction, and keeps what the vector cannot hold as its remainder.
    #[doc(hidden)]
    pub fn add(&mut self, correction: &[f64]) {
        let Self { system, u, remainder, face_means } = self;
        remainder.resize(u.len(), 0.0);
        for ((u, rest), correction) in u.iter_mut().zip(&mut *remainder).zip(correction) {
            [*u, *rest] = two_sum(*u, *rest + correction);
        }
        system.scheme().complete(u, remainder);
        face_means.take();
    }

    /// The system that was solved.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// `original`, with the perturbation that this solution implies added to its fixed values.
    #[doc(hidden)]
    pub fn recovered_system(&self, original: &System) -> System {
        original.recovered(self.values())
    }

    /// The means over the cell with this number, unless it is void.
    #[doc(hidden)]
    #[inline]
    pub fn means_of(&self, cell: usize) -> Option<CellSolution> {
        self.system.scheme().means(self.values(), self.system.element_of(cell))
    }

    /// `u_0` and the weak gradient at the centre of a cell.
    #[doc(hidden)]
    pub fn center_of(&self, cell: usize) -> Option<(f64, [f64; 3])> {
        self.system.scheme().center(self.values(), self.system.element_of(cell))
    }

    fn of_cells<T: Send + Clone + Default>(
        &self,
        value: impl Fn(Option<CellSolution>) -> T + Sync,
    ) -> Vec<T> {
        parallel::collect(self.system.scheme().cells(), |cell| value(self.means_of(cell)))
    }

    /// The mean of u in every cell: x fastest, or in the order of the mesh. Voids hold NaN.
    pub fn u(&self) -> Vec<f64> {
        self.of_cells(|cell| cell.map_or(f64::NAN, |cell| cell.u))
    }

    /// The weak gradient in every cell.
    pub fn gradient(&self) -> Vec<[f64; 3]> {
        self.of_cells(|cell| cell.map_or([f64::NAN; 3], |cell| cell.gradient))
    }

    /// `-A` times the weak gradient, in every cell.
    pub fn flux(&self) -> Vec<[f64; 3]> {
        self.of_cells(|cell| cell.map_or([f64::NAN; 3], |cell| cell.flux))
    }

    /// For every cell, n if it belongs to the n-th region, and 0 if to none.
    pub fn regions(&self) -> Vec<i32> {
        (0..self.system.scheme().cells()).map(|cell| self.material_of(cell) as i32).collect()
    }

    /// The material of the cell with this number: n in the n-th region, and 0 outside all.
    #[doc(hidden)]
    pub fn material_of(&self, cell: usize) -> usize {
        match self.system.equations() {
            Equations::Grid(system) => {
                system.medium().materials.at(system.medium().grid().cell_at(cell))
            }
            Equations::Mesh(system) => {
                system.polyhedra.medium.materials.at(system.mesh().topology().place(cell))
            }
        }
    }

    /// The means of `u_b` on all faces, as the grid or the mesh numbers them. They lie between the values
    /// on the two sides of a contact. Inside a void they are zero on a grid, and NaN on a mesh.
    pub fn face_values(&self) -> &[f64] {
        self.face_means
            .get_or_init(|| self.system.scheme().face_means(&self.u))
            .as_ref()
            .unwrap_or(&self.u)
    }

    /// Gives up the face values.
    pub fn into_face_values(self) -> Vec<f64> {
        self.face_means
            .into_inner()
            .unwrap_or_else(|| self.system.scheme().face_means(&self.u))
            .unwrap_or(self.u)
    }

    /// The value at a point of the closed solid, to second order.
    ///
    /// Each cell that touches the point gives the quadratic with its own mean and face means, so
    /// nothing is interpolated across an interface. On a fixed surface the result is the fixed value,
    /// and on a contact the mean of its two sides. Above degree 1 and on a mesh, a cell gives its `u_0`.
    ///
    /// A mesh cuts a curved surface short, so there the point may miss a cell by a tenth of its longest edge,
    /// before any refinement. The nearest point of the mesh then stands for it.
    ///
    /// # Errors
    ///
    /// [`Error::Outside`] for a point in a void or beyond the cells.
    pub fn probe(&self, point: [f64; 3]) -> Result<f64, Error> {
        match self.system.equations() {
            Equations::Grid(system) => system.probe(self.values(), point),
            Equations::Mesh(system) => system.probe(self.values(), point),
        }
    }

    /// The flows through the surface, the source and the reaction.
    pub fn balance(&self) -> Balance {
        self.system.scheme().balance(self.values())
    }

    /// The sum of the sizes of the sources, and of the flows through the surface and the periodic
    /// sides, in a single process.
    #[doc(hidden)]
    pub fn turnover(&self) -> f64 {
        self.system.scheme().turnover(self.values())
    }

    /// The least and the greatest value over the cell centres and the face means of the solid.
    pub fn extremes(&self) -> [f64; 2] {
        self.system.scheme().extremes(self.values())
    }

    /// The bilinear form of this solution with another of the same matrix, without source, reaction or transfer.
    #[doc(hidden)]
    pub fn energy(&self, other: &Self) -> f64 {
        self.system.scheme().energy(self.values(), other.values())
    }

    /// The bilinear form of the solution with itself in the solid cell with this number, without its contacts.
    #[doc(hidden)]
    pub fn cell_energy(&self, cell: usize) -> f64 {
        self.system.scheme().cell_energy(self.values(), self.system.element_of(cell))
    }

    /// The errors, if the problem gives an exact solution throughout the solid.
    ///
    /// # Errors
    ///
    /// [`Error::Value`] where the exact solution is not finite.
    pub fn errors(&self) -> Result<Option<Errors>, Error> {
        self.errors_against(self.system.problem())
    }

    /// The errors against the exact solution of another problem, with that problem's regions.
    #[doc(hidden)]
    pub fn errors_against(&self, problem: &Problem) -> Result<Option<Errors>, Error> {
        self.system.scheme().errors(self.values(), problem)
    }
}
