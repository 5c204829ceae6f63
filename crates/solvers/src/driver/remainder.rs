//! The part of u that is lost in storing it.
//!
//! Where a good conductor is nearly at one potential, its flows are differences in the last digits of u.
//! The residual of the rounded u is still accurate, so one more correction, kept apart, restores them.

use wg_core::internal::{Residual, zeros};
use wg_core::{Solution, System};

use super::corrector::Corrector;
use crate::{Options, SolveError, cg::Goal, plan::Plan};

/// A residual beyond this share of all flows shows in their printed digits.
const NOTICEABLE: f64 = 1e-6;
/// The share that a correction aims at, and the most by which it lowers the residual.
const AIM: f64 = 1e-9;
const ROUNDS: usize = 3;

/// Whether rounding has spoilt the flows of a solution with this residual.
pub(super) fn is_wanted(residual: Residual) -> bool {
    residual.norm.max(residual.imbalance) > NOTICEABLE * residual.turnover
}

/// Sets `r` to the residual of a solution with its remainder.
fn measure(solution: &Solution, r: &mut [f64], scratch: &mut [f64]) -> Residual {
    let (system, [u, remainder]) = (solution.system().linear(), solution.parts());
    system.residual(u, r);
    system.apply(remainder, scratch, &mut vec![]);
    r.iter_mut().zip(&*scratch).for_each(|(r, taken)| *r -= taken);
    Residual {
        norm: crate::cg::product(r, r).sqrt(),
        // Not the sum of r, in which the rounding of the two parts can cancel.
        imbalance: solution.balance().imbalance().abs(),
        turnover: solution.turnover(),
    }
}

/// Whether this is the only process, and has room for two more vectors.
pub(super) fn fits(system: &System, options: &Options) -> bool {
    let (plan, more) =
        (Plan::new(system.problem(), options.solver, 1), 16.0 * system.linear().size() as f64);
    system.ranks() == 1 && plan.admit(more, options.memory_limit).is_ok()
}

/// Gives `solution` its remainder, counts the work in `iterations`, and returns the residual with it.
pub(super) fn restore(
    corrector: &mut Corrector,
    options: &Options,
    solution: &mut Solution,
    r: &mut [f64],
    iterations: &mut usize,
) -> Result<Residual, SolveError> {
    let mut scratch = zeros(r.len());
    solution.add(&scratch);
    let mut residual = measure(solution, r, &mut scratch);
    for round in 1..=ROUNDS {
        let budget = options.iteration_limit().saturating_sub(*iterations);
        let left = residual.norm.max(residual.imbalance);
        if budget == 0 || left <= 10.0 * AIM * residual.turnover {
            break;
        }
        let target = AIM * residual.turnover.max(residual.norm);
        let progress = |_, _| options.enter(crate::Stage::Measuring);
        scratch.fill(0.0);
        let goal = Goal { round, target, budget, progress: &progress };
        *iterations += corrector.correct(solution.system(), r, &mut scratch, &goal)?;
        if !scratch.iter().all(|value| value.is_finite()) {
            break;
        }
        solution.add(&scratch);
        residual = measure(solution, r, &mut scratch);
    }
    Ok(residual)
}
