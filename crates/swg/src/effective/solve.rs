//! Solving load cases: on the cells alone where the tensor is diagonal, and else on the faces.

use wg_core::internal::Diagonal;
use wg_core::{Problem, Solution, System};
use wg_solvers::internal::{
    AGREEMENT, Accuracy, CellFields, Conduction, Driven, FaceTree, Pass, Sample, tightened,
};
use wg_solvers::{Options, Prepared, Report, SolveError, Stage};

use super::case::{Conditions, LoadCase};

/// Below this many cells, a solve to the tolerance costs too little to stop early.
const MANY_CELLS: usize = 10_000;
/// The first relative residual to try, over the root of the accuracy. Most samples need no second try after it.
const FIRST_AIM: f64 = 3e-3;

/// A solver for the load cases that have the same ends, and its solutions so far.
pub(super) enum Engine {
    Cells(Box<Conduction>, Vec<Driven>),
    Faces(Box<(System, Prepared)>, Vec<Solution>),
}

/// The solution of a load case.
pub(super) struct CaseSolution {
    /// The effective conductivity times the volume.
    pub energy: f64,
    /// An upper bound on the relative error of the energy.
    pub error: Option<f64>,
    pub imbalance: f64,
    /// What the cells gain or lose, relative to the flow through the sample.
    pub unbalanced: f64,
    pub report: Report,
    /// The bilinear form of this solution and each earlier one.
    pub couplings: Vec<f64>,
}

impl Engine {
    pub fn on_cells(sample: Sample, options: &Options) -> Result<Self, SolveError> {
        Ok(Self::Cells(Box::new(Conduction::new(sample, options)?), vec![]))
    }

    /// The engine on the faces of the pieces that `sample` has kept.
    pub fn on_faces(
        problem: &Problem,
        medium: &Diagonal,
        case: &LoadCase,
        sample: Sample,
        options: &Options,
    ) -> Result<Self, SolveError> {
        if medium.slab().size() > 1 {
            return Err(SolveError::unavailable(
                options.solver,
                "on several ranks, `effective` needs boomeramg, a diagonal tensor, the directional stabiliser and a contrast below 1e30",
            ));
        }
        options.enter(Stage::Discretizing)?;
        let problem = case.problem(problem);
        crate::solve::admit(&problem, 0, options, 1)?;
        let mut whole = medium.sampled(&problem)?;
        if !sample.pieces.iter().all(|piece| case.is_carried_by(piece)) {
            whole = whole.restricted(|cell| sample.keeps(cell));
        }
        drop(sample);
        let system = System::on(&problem, whole)?;
        let prepared = Prepared::new(&system, options)?;
        Ok(Self::Faces(Box::new((system, prepared)), vec![]))
    }

    pub fn solve(
        &mut self,
        case: &LoadCase,
        accuracy: Accuracy,
        tolerance: f64,
    ) -> Result<CaseSolution, SolveError> {
        match self {
            Self::Cells(conduction, earlier) => {
                let mut driven = conduction.drive(case.direction as usize, accuracy)?;
                let Driven { energy, imbalance, unbalanced, report, .. } = driven;
                let error = Some(driven.error).filter(|error| error.is_finite());
                let couplings = earlier.iter().map(|u| conduction.coupling(&driven, u)).collect();
                driven.release();
                earlier.push(driven);
                Ok(CaseSolution { energy, error, imbalance, unbalanced, report, couplings })
            }
            Self::Faces(set_up, earlier) => on_faces(set_up, earlier, case, tolerance, None),
        }
    }

    /// The fields of the last solution.
    pub fn fields(&self, medium: &Diagonal, case: &LoadCase) -> Option<CellFields> {
        Some(match self {
            Self::Cells(conduction, solutions) => conduction.fields(medium, solutions.last()?),
            Self::Faces(_, solutions) => super::fields::of_faces(solutions.last()?, case, |_| true),
        })
    }
}

/// Solves until the flows agree with the energy. At high contrast, an early iterate has so much
/// spurious flow that it seems balanced when measured against that.
///
/// With a `proof`, which is a tree and an accuracy, it stops short of the tolerance once the energy is shown to have that.
pub(super) fn on_faces(
    (system, prepared): &mut (System, Prepared),
    earlier: &mut Vec<Solution>,
    case: &LoadCase,
    tolerance: f64,
    proof: Option<(&FaceTree, f64)>,
) -> Result<CaseSolution, SolveError> {
    let (drive, has_outlet) = (case.drive(system.problem()), case.conditions != Conditions::Linear);
    let system = system.driven(&drive);
    // The energy is the sum of each outflow times its fall.
    let length = drive.falls.iter().fold(f64::MIN_POSITIVE, |most, fall| most.max(fall.abs()));
    let mut aim = match proof.filter(|_| system.problem().cell_count() >= MANY_CELLS) {
        Some((_, accuracy)) => tolerance.max(FIRST_AIM * accuracy.sqrt()),
        None => tolerance,
    };
    let (mut energy, mut imbalance, mut gap, mut error) = (0.0, 0.0, 0.0, None);
    let first = Pass { system: system.clone(), tolerance: aim };
    let (solution, mut report) = prepared.solve_until(first, None, &mut |solution, report| {
        energy = solution.energy(solution);
        let (flow, balance) = ((energy / length).max(f64::MIN_POSITIVE), solution.balance());
        let through = |t: usize| drive.falls[t] / length * balance.surfaces[2 * t + 1].inflow;
        imbalance = balance.imbalance() / flow;
        gap = if has_outlet { (0..3).map(through).sum::<f64>() / flow + 1.0 } else { imbalance }
            .abs();
        let unbalanced = gap.max(imbalance.abs());
        let proved = proof.map(|(tree, accuracy)| {
            // The exact energy is at least the difference.
            let excess = tree.bound(solution);
            (excess / (energy - excess).max(0.0), accuracy)
        });
        error = proved.and_then(|(bound, accuracy)| (bound <= accuracy).then_some(bound));
        aim = match proved {
            Some((bound, accuracy))
                if aim > tolerance && (error.is_none() || unbalanced > AGREEMENT) =>
            {
                // The bound falls with the square of the residual, and the imbalance with the residual.
                let fall = (accuracy / bound).sqrt().min(AGREEMENT / unbalanced).min(1.0);
                tolerance.max(0.5 * fall.max(1e-4) * aim.min(report.relative_residual))
            }
            _ => tightened(aim).filter(|_| unbalanced > AGREEMENT)?,
        };
        Some(Pass { system: system.clone(), tolerance: aim })
    })?;
    // The inflow may be lost in rounding, but not the outflow, since u is 0 there.
    if has_outlet && gap > AGREEMENT {
        report.relative_imbalance = gap;
        return Err(report.rejected(tolerance, None, false));
    }
    let couplings = earlier.iter().map(|u| solution.energy(u)).collect();
    earlier.push(solution);
    Ok(CaseSolution {
        energy,
        error,
        imbalance,
        unbalanced: gap.max(imbalance.abs()),
        report,
        couplings,
    })
}
