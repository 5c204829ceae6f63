//! The fields of a load case.

use wg_core::Solution;
use wg_core::internal::parallel;
use wg_mesh::Grid;
use wg_solvers::internal::CellFields;

use super::case::{Conditions, LoadCase};

/// The solution for a potential that falls by 1 per unit length along one direction. Arrays have one
/// entry for each cell, x fastest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// The grid.
    pub grid: Grid,
    /// The potential, which is 0 on the upper side. It is NaN in voids and in the pockets that were dropped.
    pub u: Vec<f64>,
    /// The mean flux. Its mean over the whole volume is the tensor's column.
    pub flux: Vec<[f64; 3]>,
    /// The cell's share of the energy, which is also `∂ ln k / ∂ ln a` for its conductivity a and the
    /// effective one k. What the shares lack to 1 is spent in contacts.
    pub energy: Vec<f64>,
}

/// The potential for a uniform medium.
fn linear(grid: &Grid, case: &LoadCase, cell: [usize; 3]) -> f64 {
    let d = case.direction as usize;
    grid.axes()[d].ends()[1] - grid.center(cell)[d]
}

/// Those of a solution on the faces.
pub(super) fn of_faces(solution: &Solution, case: &LoadCase) -> CellFields {
    let grid = solution.grid();
    let (count, means) = (grid.cell_count(), |n: usize| solution.means_of(n));
    let deviation = |n| means(n).map_or(f64::NAN, |c| c.u - linear(grid, case, grid.cell_at(n)));
    CellFields {
        deviation: parallel::collect(count, deviation),
        flux: parallel::collect(count, |n| means(n).map_or([0.0; 3], |c| c.flux)),
        energy: parallel::collect(count, |n| means(n).map_or(0.0, |_| solution.cell_energy(n))),
    }
}

impl Fields {
    /// Where nothing flows.
    pub(super) fn none(grid: &Grid) -> Self {
        let count = grid.cell_count();
        let (u, flux) = (vec![f64::NAN; count], vec![[0.0; 3]; count]);
        Self { grid: grid.clone(), u, flux, energy: vec![0.0; count] }
    }

    pub(super) fn new(grid: &Grid, case: &LoadCase, fields: CellFields, total: f64) -> Self {
        let CellFields { deviation: mut u, flux, mut energy } = fields;
        // No side sets the level of a periodic potential.
        let cells = grid.cells().take_while(|_| case.conditions == Conditions::Periodic);
        let solid = cells.zip(&u).filter(|(_, u)| !u.is_nan());
        let [sum, volume] = solid.fold([0.0; 2], |[sum, volume], (cell, u)| {
            [sum + u * grid.volume(cell), volume + grid.volume(cell)]
        });
        let level = if volume > 0.0 { sum / volume } else { 0.0 };
        grid.cells().zip(&mut u).for_each(|(cell, u)| *u += linear(grid, case, cell) - level);
        energy.iter_mut().for_each(|e| *e = if total > 0.0 { *e / total } else { 0.0 });
        Self { grid: grid.clone(), u, flux, energy }
    }
}
