//! Degree 1 on a grid: the tuned twin of the [general](crate::scheme::general) path.
//!
//! It has no table and stores no matrix. A vector has one entry for each face of the grid, and loops
//! run along its rows. This file answers for the results. `system.rs` has the equations, and `load.rs` their right-hand side.

mod floating;
mod flows;
mod load;
mod norms;
mod recovery;
mod rows;
mod solution;
mod system;

use crate::scheme::linear::LinearSystem;
use crate::scheme::results::{Scheme, Values};
use crate::{Balance, CellSolution, Error, Errors, Problem};
use solution::LatticeSolution;
pub(crate) use system::Lattice;

impl Lattice {
    #[inline]
    fn with<'a>(&'a self, values: Values<'a>) -> LatticeSolution<'a> {
        LatticeSolution { system: self, faces: values.u, remainder: values.remainder }
    }

    /// The equations with the fixed values that the recovered projection takes from a solution.
    pub fn recovered(&self, values: Values) -> Self {
        self.with(values).recovered()
    }

    #[inline]
    fn at(&self, cell: usize) -> [usize; 3] {
        self.medium().grid().cell_at(cell)
    }
}

impl Scheme for Lattice {
    fn unknowns(&self) -> usize {
        self.free_faces()
    }

    fn cells(&self) -> usize {
        self.medium().grid().cell_count()
    }

    fn locate(&self, entry: usize) -> [usize; 2] {
        [entry, 0]
    }

    fn source(&self, cell: usize) -> f64 {
        self.medium().grid().volume(self.at(cell)) * self.load.moments[0].at(self.at(cell))
    }

    fn floats(&self) -> bool {
        self.floating.is_some()
    }

    fn center_floating(&self, u: &mut [f64]) {
        let Some(floating) = &self.floating else { return };
        floating.center(self.medium(), u, |u, cell| {
            self.with(Values { u, remainder: &[] }).cell(cell).map_or(0.0, |mean| mean.u)
        });
        self.complete(u, &mut []);
    }

    fn means(&self, values: Values, cell: usize) -> Option<CellSolution> {
        self.with(values).cell(self.at(cell))
    }

    fn value(&self, values: Values, cell: usize, point: [f64; 3]) -> f64 {
        self.with(values).quadratic(self.at(cell), point)
    }

    fn trace(&self, values: Values, cell: usize, local_face: usize) -> f64 {
        self.with(values).values(self.at(cell)).as_flattened()[local_face]
    }

    fn inflow(&self, values: Values, cell: usize, local_face: usize) -> f64 {
        self.with(values).inflow(self.at(cell)).as_flattened()[local_face]
    }

    fn balance(&self, values: Values) -> Balance {
        self.with(values).balance()
    }

    fn turnover(&self, values: Values) -> f64 {
        self.with(values).turnover()
    }

    fn extremes(&self, values: Values) -> [f64; 2] {
        self.with(values).extremes()
    }

    fn energy(&self, u: Values, v: Values) -> f64 {
        self.with(u).energy(v.u)
    }

    fn cell_energy(&self, values: Values, cell: usize) -> f64 {
        self.with(values).cell_energy(values.u, self.at(cell))[0]
    }

    fn errors(&self, values: Values, problem: &Problem) -> Result<Option<Errors>, Error> {
        self.with(values).errors(problem)
    }
}
