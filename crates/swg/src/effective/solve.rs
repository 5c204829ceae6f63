//! Solving load cases: on the cells alone where the tensor is diagonal, and else on the faces.

use wg_core::internal::Diagonal;
use wg_core::{Problem, Solution, Stabilizer, System};
use wg_solvers::internal::{AGREEMENT, Accuracy, CellFields, Conduction, Driven, Prepared, Sample};
use wg_solvers::{Options, Report, SolveError, Solver, Stage};

use super::Conditions;
use super::case::LoadCase;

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

/// A solver for the load cases that have the same ends.
pub(super) enum Engine {
    Cells(Box<Conduction>),
    Faces(Box<(System, Prepared)>),
}

pub(super) enum Potential {
    Cells(Driven),
    Faces(Solution),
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
    pub potential: Potential,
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
            return Ok(Self::Cells(Box::new(Conduction::new(sample, options)?)));
        }
        if ranks > 1 {
            return Err(SolveError::unavailable(
                options.solver,
                "on several ranks, `effective` needs boomeramg, a diagonal tensor, the directional stabiliser and a contrast below 1e30",
            ));
        }
        options.enter(Stage::Discretizing)?;
        let problem = case.problem(problem);
        crate::admit(&problem, 0, options, 1)?;
        let mut whole = medium.sampled(&problem)?;
        if !sample.pieces.iter().all(|piece| case.is_carried_by(piece)) {
            whole = whole.restricted(|cell| sample.keeps(cell));
        }
        drop(sample);
        let system = System::on(&problem, whole)?;
        let prepared = Prepared::new(&system, options)?;
        Ok(Self::Faces(Box::new((system, prepared))))
    }

    pub fn solve(
        &mut self,
        case: &LoadCase,
        accuracy: Accuracy,
        tolerance: f64,
    ) -> Result<Solved, SolveError> {
        match self {
            Self::Cells(conduction) => {
                let driven = conduction.drive(case.direction as usize, accuracy)?;
                let Driven { energy, imbalance, unbalanced, report, .. } = driven;
                let error = Some(driven.error).filter(|error| error.is_finite());
                Ok(Solved {
                    energy,
                    error,
                    imbalance,
                    unbalanced,
                    report,
                    potential: Potential::Cells(driven),
                })
            }
            Self::Faces(set_up) => on_faces(&set_up.0, &mut set_up.1, case, tolerance),
        }
    }

    /// The fields of one of its solutions.
    pub fn fields(
        &self,
        medium: &Diagonal,
        case: &LoadCase,
        potential: &Potential,
    ) -> Option<CellFields> {
        match (self, potential) {
            (Self::Cells(conduction), Potential::Cells(driven)) => {
                Some(conduction.fields(medium, driven))
            }
            (_, Potential::Faces(solution)) => Some(super::fields::of_faces(solution, case)),
            _ => None,
        }
    }

    /// The bilinear form of two solutions of this engine.
    pub fn coupling(&self, later: &Potential, earlier: &Potential) -> f64 {
        match (self, later, earlier) {
            (Self::Cells(conduction), Potential::Cells(a), Potential::Cells(b)) => {
                conduction.coupling(a, b)
            }
            (_, Potential::Faces(a), Potential::Faces(b)) => a.energy(b),
            _ => f64::NAN,
        }
    }
}

/// Solves until the flows agree with the energy. At high contrast, an early iterate has so much
/// spurious flow that it seems balanced when measured against that.
fn on_faces(
    system: &System,
    prepared: &mut Prepared,
    case: &LoadCase,
    tolerance: f64,
) -> Result<Solved, SolveError> {
    let (d, axis) =
        (case.direction as usize, &system.problem().grid.axes()[case.direction as usize]);
    let (system, has_outlet) =
        (system.driven(case.direction), case.conditions != Conditions::Linear);
    let (mut solution, mut report) = prepared.solve(&system, None)?;
    loop {
        let (energy, balance) = (solution.energy(&solution), solution.balance());
        let flow = (energy / axis.length()).max(f64::MIN_POSITIVE);
        let imbalance = balance.imbalance() / flow;
        let gap = if has_outlet {
            (balance.surfaces[2 * d + 1].inflow / flow + 1.0).abs()
        } else {
            imbalance.abs()
        };
        if gap.max(imbalance.abs()) > AGREEMENT && prepared.tighten() {
            let (better, more) = prepared.solve(&system, Some(solution))?;
            (solution, report) = (better, more.after(&report));
            continue;
        }
        // The inflow may be lost in rounding, but not the outflow, since u is 0 there.
        if has_outlet && gap > AGREEMENT {
            report.relative_imbalance = gap;
            return Err(report.rejected(tolerance, None, false));
        }
        return Ok(Solved {
            energy,
            error: None,
            imbalance,
            unbalanced: gap.max(imbalance.abs()),
            report,
            potential: Potential::Faces(solution),
        });
    }
}
