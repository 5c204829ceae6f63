//! The fields of a load case.

use wg_core::internal::{CHUNK, parallel};
use wg_core::{Domain, Problem, Solution};

use wg_solvers::internal::CellFields;

use super::case::{Conditions, LoadCase};

/// The solution for a potential that falls by 1 per unit length along one direction. Arrays have one
/// entry for each cell, x fastest or in the order of the mesh.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// The cells of the sample.
    pub domain: Domain,
    /// The potential, which is 0 on the upper side. It is NaN in voids and in the pockets that were dropped.
    pub u: Vec<f64>,
    /// The mean flux. Its mean over the whole volume is the tensor's column.
    pub flux: Vec<[f64; 3]>,
    /// The cell's share of the energy, which is also `∂ ln k / ∂ ln a` for its conductivity a and the
    /// effective one k. What the shares lack to 1 is spent in contacts.
    pub energy: Vec<f64>,
}

/// The potential for a uniform medium, at the centre of each cell by its number.
fn linear<'a>(problem: &'a Problem, case: &LoadCase) -> impl Fn(usize) -> f64 + use<'a> {
    let d = case.direction as usize;
    let [_, end] = problem.domain.extent()[d];
    move |cell| end - problem.domain.center(cell)[d]
}

/// The fields of a solution on the faces, in the cells that are kept.
pub(super) fn of_faces(
    solution: &Solution,
    case: &LoadCase,
    is_kept: impl Fn(usize) -> bool + Sync,
) -> CellFields {
    let problem = solution.system().problem();
    let (count, means) = (problem.cell_count(), |n| solution.means_of(n).filter(|_| is_kept(n)));
    let linear = linear(problem, case);
    let deviation = |n| means(n).map_or(f64::NAN, |c| c.u - linear(n));
    CellFields {
        deviation: parallel::collect(count, deviation),
        flux: parallel::collect(count, |n| means(n).map_or([0.0; 3], |c| c.flux)),
        energy: parallel::collect(count, |n| means(n).map_or(0.0, |_| solution.cell_energy(n))),
    }
}

impl Fields {
    /// Where nothing flows.
    pub(super) fn none(problem: &Problem) -> Self {
        let (count, domain) = (problem.cell_count(), problem.domain.clone());
        let (u, flux) = (vec![f64::NAN; count], vec![[0.0; 3]; count]);
        Self { domain, u, flux, energy: vec![0.0; count] }
    }

    pub(super) fn new(problem: &Problem, case: &LoadCase, fields: CellFields, total: f64) -> Self {
        let CellFields { deviation: mut u, flux, mut energy } = fields;
        // No side sets the level of a periodic potential.
        let cells = (0..).take_while(|_| case.conditions == Conditions::Periodic);
        let solid = cells.zip(&u).filter(|(_, u)| !u.is_nan());
        let [sum, volume] = solid.fold([0.0; 2], |[sum, volume], (cell, u)| {
            let own = problem.domain.volume(cell);
            [sum + u * own, volume + own]
        });
        let linear = linear(problem, case);
        let level = if volume > 0.0 { sum / volume } else { 0.0 };
        parallel::for_each(
            u.chunks_mut(CHUNK).zip((0..problem.cell_count()).step_by(CHUNK)),
            |(u, first)| (first..).zip(u).for_each(|(cell, u)| *u += linear(cell) - level),
        );
        energy.iter_mut().for_each(|e| *e = if total > 0.0 { *e / total } else { 0.0 });
        Self { domain: problem.domain.clone(), u, flux, energy }
    }
}
