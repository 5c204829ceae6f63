//! The fields of a load case.

use std::path::Path;

use wg_core::Solution;
use wg_core::internal::parallel;
use wg_formats::OutputError;
use wg_mesh::Grid;
use wg_solvers::internal::CellFields;

use super::case::LoadCase;
use super::{Conditions, Effective};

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
    let cells = |void: f64, value: &(dyn Fn(usize, f64) -> f64 + Sync)| {
        parallel::collect(grid.cell_count(), |n| {
            solution.means_of(n).map_or(void, |c| value(n, c.u))
        })
    };
    CellFields {
        deviation: cells(f64::NAN, &|n, u| u - linear(grid, case, grid.cell_at(n))),
        flux: parallel::collect(grid.cell_count(), |n| {
            solution.means_of(n).map_or([0.0; 3], |c| c.flux)
        }),
        energy: cells(0.0, &|n, _| solution.cell_energy(n)),
    }
}

impl Fields {
    /// Where nothing flows.
    pub(super) fn none(grid: &Grid) -> Self {
        let count = grid.cell_count();
        Self {
            grid: grid.clone(),
            u: vec![f64::NAN; count],
            flux: vec![[0.0; 3]; count],
            energy: vec![0.0; count],
        }
    }

    pub(super) fn new(grid: &Grid, case: &LoadCase, fields: CellFields, total: f64) -> Self {
        let CellFields { deviation: mut u, flux, mut energy } = fields;
        // No side sets the level of a periodic potential.
        let solid = grid
            .cells()
            .zip(&u)
            .filter(|(_, u)| !u.is_nan())
            .take_while(|_| case.conditions == Conditions::Periodic);
        let [sum, volume] = solid.fold([0.0; 2], |[sum, volume], (cell, u)| {
            [sum + u * grid.volume(cell), volume + grid.volume(cell)]
        });
        let level = if volume > 0.0 { sum / volume } else { 0.0 };
        grid.cells().zip(&mut u).for_each(|(cell, u)| *u += linear(grid, case, cell) - level);
        energy
            .iter_mut()
            .for_each(|energy| *energy = if total > 0.0 { *energy / total } else { 0.0 });
        Self { grid: grid.clone(), u, flux, energy }
    }
}

impl Effective {
    /// The fields by their names in a file, such as `u_x`, `flux_x` and `energy_x`.
    pub(crate) fn arrays(&self) -> Vec<(String, &[f64])> {
        let passages = self
            .passages
            .iter()
            .filter_map(|passage| Some((passage.direction, passage.fields.as_ref()?)));
        passages
            .flat_map(|(d, fields)| {
                let named = [
                    ("u", &fields.u[..]),
                    ("flux", fields.flux.as_flattened()),
                    ("energy", &fields.energy),
                ];
                named.map(|(name, values)| (format!("{name}_{d}"), values))
            })
            .collect()
    }

    /// Writes the fields, which the request must have asked for, as VTK (`.vtr`) or NumPy (`.npz`).
    pub fn write_fields(&self, path: impl AsRef<Path>) -> Result<(), OutputError> {
        let all: Vec<&Fields> =
            self.passages.iter().filter_map(|passage| passage.fields.as_ref()).collect();
        let Some(Fields { grid, .. }) = all.first() else {
            return Err(OutputError::path(
                path.as_ref(),
                "the result has no fields, since they were not asked for",
            ));
        };
        let is_shown = |cell| all.iter().any(|fields| !fields.u[grid.cell_index(cell)].is_nan());
        wg_formats::internal::write_arrays(grid, &self.arrays(), &is_shown, path.as_ref())
    }
}
