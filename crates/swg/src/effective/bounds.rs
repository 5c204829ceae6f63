//! Bounds on the diagonal components, for the load cases that share a matrix.

use wg_core::Problem;
use wg_core::internal::Diagonal;
use wg_solvers::internal::{Accuracy, Conduction, Footprint, Purpose, Sample, Vertices};
use wg_solvers::{Options, SolveError, Solver};

use super::case::LoadCase;

/// The ρ at which the flux is that of Raviart and Thomas.
pub(super) const RHO: f64 = 6.0;
/// The lower bound loses at most this share to the error of its solve.
const ACCURACY: f64 = 1e-7;
/// The obstacle that shows only once the medium is sampled.
pub(crate) const ROUNDING: &str = "the rounding at a contrast above 1e13";

/// What the theory of the bounds does not cover in `problem`, if anything.
pub(super) fn obstacle(problem: &Problem) -> Option<&'static str> {
    let outline = problem.outline();
    match () {
        () if problem.mesh().is_some() => Some("a mesh"),
        () if !outline.diagonal => Some("a tensor with entries off its diagonal"),
        () if !outline.cellwise => Some("a conductivity that varies within a cell"),
        () if problem.has_contacts() => Some("resistances on faces"),
        () => None,
    }
}

/// Bounds on the energy of each case. `known` has the cells that were kept and the lower bounds, if
/// the solves so far gave them. There are none if the contrast is too high.
pub(super) fn energies(
    medium: &Diagonal,
    cases: &[LoadCase],
    known: Option<(Vec<bool>, Vec<f64>)>,
    footprint: Footprint,
    options: &Options,
) -> Result<Option<Vec<[f64; 2]>>, SolveError> {
    let Some(first) = cases.first() else { return Ok(Some(vec![])) };
    let (kept, lower) = match known {
        Some(known) => known,
        None => {
            let carries = |piece: &_| first.is_carried_by(piece);
            let sample = Sample::new(
                &medium.with_rho(RHO),
                first.ends,
                &carries,
                Purpose::Flows,
                footprint,
                options,
            )?;
            if !sample.resolves_flows() {
                return Ok(None);
            }
            let kept = sample.kept(medium.grid());
            let mut conduction =
                Conduction::new(sample, &options.clone().with_solver(Solver::Multigrid))?;
            let lower = |case: &LoadCase| {
                let driven = conduction.drive(case.direction as usize, Accuracy::Energy(ACCURACY));
                Ok(driven?.lower_bound())
            };
            (kept, cases.iter().map(lower).collect::<Result<_, SolveError>>()?)
        }
    };
    let mut vertices = Vertices::new(medium, kept, first.ends, footprint, options)?;
    let both = |(case, lower): (&LoadCase, f64)| {
        Ok([lower, vertices.upper_bound(case.direction as usize)?])
    };
    cases.iter().zip(lower).map(both).collect::<Result<_, _>>().map(Some)
}
