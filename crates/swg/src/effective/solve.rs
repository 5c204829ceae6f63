//! Solving load cases: on the cells alone where the tensor is diagonal, and else on the faces.

use wg_core::internal::Diagonal;
use wg_core::{Problem, Solution, Stabilizer, System};
use wg_solvers::internal::{
    AGREEMENT, Accuracy, CellFields, Conduction, Driven, FaceTree, Prepared, Sample,
};
use wg_solvers::{Options, Report, SolveError, Solver, Stage};

use super::case::{Conditions, LoadCase, length};

/// Below this many cells, a solve to the tolerance costs too little to stop early.
const MANY_CELLS: usize = 10_000;
/// The first relative residual to try, over the root of the accuracy. Most samples need no second try after it.
const FIRST_AIM: f64 = 3e-3;

/// Whether the statement of a problem lets its load cases be solved on the cells.
pub(super) fn suits_cells(problem: &Problem, solver: Solver, ranks: usize) -> bool {
    let outline = problem.outline();
    let wanted = match solver {
        // A layered medium has a direct solver.
        Solver::Auto => ranks > 1 || !outline.layered,
        solver => matches!(solver, Solver::Multigrid | Solver::BoomerAmg),
    };
    wanted
        && outline.diagonal
        && problem.method.degree == 1
        && problem.method.stabilizer == Stabilizer::Directional
}

/// A solver for the load cases that have the same ends, and its solutions so far.
pub(super) enum Engine {
    Cells(Box<Conduction>, Vec<Driven>),
    Faces(Box<(System, Prepared)>, Vec<Solution>),
}

/// The solution of a load case.
pub(super) struct Solved {
    /// The effective conductivity times the volume.
    pub energy: f64,
    /// An upper bound on its relative error.
    pub error: Option<f64>,
    pub imbalance: f64,
    /// What the cells gain or lose, relative to the flow through the sample.
    pub unbalanced: f64,
    pub report: Report,
    /// The bilinear form of this solution and each earlier one.
    pub couplings: Vec<f64>,
}

impl Engine {
    pub fn new(
        problem: &Problem,
        medium: &Diagonal,
        case: &LoadCase,
        sample: Sample,
        on_cells: bool,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let ranks = medium.slab().size();
        if on_cells {
            return Ok(Self::Cells(Box::new(Conduction::new(sample, options)?), vec![]));
        }
        if ranks > 1 {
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
    ) -> Result<Solved, SolveError> {
        match self {
            Self::Cells(conduction, earlier) => {
                let mut driven = conduction.drive(case.direction as usize, accuracy)?;
                let Driven { energy, imbalance, unbalanced, report, .. } = driven;
                let error = Some(driven.error).filter(|error| error.is_finite());
                let couplings = earlier.iter().map(|u| conduction.coupling(&driven, u)).collect();
                driven.release();
                earlier.push(driven);
                Ok(Solved { energy, error, imbalance, unbalanced, report, couplings })
            }
            Self::Faces(set_up, earlier) => on_faces(set_up, earlier, case, tolerance, None),
        }
    }

    /// The fields of its last solution.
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
) -> Result<Solved, SolveError> {
    let (d, has_outlet) = (case.direction as usize, case.conditions != Conditions::Linear);
    let length = length(system.problem(), d);
    let (system, falls) =
        case.drive.and_then(|drive| system.driven_by(drive)).unwrap_or_else(|| {
            (system.driven(case.direction), [0, 1, 2].map(|t| f64::from(t == d) * length))
        });
    // The energy is the sum of each outflow times its fall.
    let length =
        falls.iter().fold(0.0, |most: f64, fall| most.max(fall.abs())).max(f64::MIN_POSITIVE);
    let mut aim = tolerance;
    if let Some((_, accuracy)) = proof.filter(|_| system.problem().cell_count() >= MANY_CELLS) {
        aim = tolerance.max(FIRST_AIM * accuracy.sqrt());
        prepared.set_tolerance(aim);
    }
    let (mut solution, mut report) = prepared.solve(&system, None)?;
    loop {
        let (energy, balance) = (solution.energy(&solution), solution.balance());
        let flow = (energy / length).max(f64::MIN_POSITIVE);
        let imbalance = balance.imbalance() / flow;
        let through = |t: usize| falls[t] / length * balance.surfaces[2 * t + 1].inflow;
        let outflow = || ((0..3).map(through).sum::<f64>() / flow + 1.0).abs();
        let gap = if has_outlet { outflow() } else { imbalance.abs() };
        let unbalanced = gap.max(imbalance.abs());
        // The exact energy is at least the difference.
        let bound = proof
            .map(|(tree, _)| tree.bound(&solution))
            .map(|excess| excess / (energy - excess).max(0.0));
        let error = bound.filter(|&bound| proof.is_some_and(|(_, accuracy)| bound <= accuracy));
        let is_early = aim > tolerance && (error.is_none() || unbalanced > AGREEMENT);
        if let (true, Some((bound, (_, accuracy)))) = (is_early, bound.zip(proof)) {
            // The bound falls with the square of the residual, and the imbalance with the residual.
            let fall = (accuracy / bound).sqrt().min(AGREEMENT / unbalanced).min(1.0);
            aim = tolerance.max(0.5 * fall.max(1e-4) * aim.min(report.relative_residual));
            prepared.set_tolerance(aim);
        }
        if is_early || unbalanced > AGREEMENT && prepared.tighten() {
            let (better, more) = prepared.solve(&system, Some(solution))?;
            (solution, report) = (better, more.after(&report));
            continue;
        }
        // The inflow may be lost in rounding, but not the outflow, since u is 0 there.
        if has_outlet && gap > AGREEMENT {
            report.relative_imbalance = gap;
            return Err(report.rejected(tolerance, None, false));
        }
        let couplings = earlier.iter().map(|u| solution.energy(u)).collect();
        earlier.push(solution);
        return Ok(Solved { energy, error, imbalance, unbalanced, report, couplings });
    }
}
