//! When a solve has converged.
//!
//! A solution passes two tests, both on its true residual `r = b - K u`:
//!
//! 1. **Norm:** `‖r‖ ≤ tolerance · ‖b‖`.
//! 2. **Balance:** what enters the solid and does not leave is small beside all that flows, and so
//!    is `‖r‖`, in which gains and losses cannot cancel. The best conductor or the thinnest cell sets
//!    the size of b, and the first test alone passes wrong flows.
//!
//! Storing u in doubles leaves a residual of its own. That excuses the balance after one
//! correction, and the norm after two, since only a correction that started from a true residual
//! shows that nothing more can be gained.

use wg_core::internal::{Residual, Rounding};

/// Inflow and outflow must agree to this multiple of the tolerance, and at worst to `LOOSEST_BALANCE`.
const BALANCE_FACTOR: f64 = 100.0;
const LOOSEST_BALANCE: f64 = 1e-4;
/// A tolerance below this is taken literally, with no allowance for rounding.
pub(crate) const TIGHTEST_TOLERANCE: f64 = 1e-14;
/// A solve that needs more corrections than this is not getting anywhere.
const MAX_CORRECTIONS: usize = 12;
/// A repeated correction aims this far below what seems enough, since that guess has failed once.
const MARGIN: f64 = 0.3;
/// A recurrence that falls further than this has left the true residual behind.
const DEEPEST_FALL: f64 = 1e-16;

/// A thousandth of `tolerance`, unless that is already the tightest that allows for rounding.
pub fn tightened(tolerance: f64) -> Option<f64> {
    Some((1e-3 * tolerance).max(TIGHTEST_TOLERANCE)).filter(|&tighter| tighter < tolerance)
}

/// The work that a solve has had.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Effort {
    pub corrections: usize,
    pub iterations: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Judgement {
    Converged,
    Failed,
    /// Correct again, until the norm of the residual is `target`, in at most `budget` iterations.
    Correct {
        target: f64,
        budget: usize,
    },
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StoppingRule {
    pub tolerance: f64,
    /// `‖b‖`, or the residual of a constant u if that is less.
    pub scale: f64,
    pub max_iterations: usize,
}

impl StoppingRule {
    fn balance(&self, residual: Residual) -> f64 {
        (BALANCE_FACTOR * self.tolerance).min(LOOSEST_BALANCE) * residual.turnover
    }

    /// Whether the second test is passed without any excuse.
    pub fn is_balanced(&self, residual: Residual) -> bool {
        residual.norm.max(residual.imbalance) <= self.balance(residual)
    }

    /// `rounding` costs a sweep, and is called only if it could change the verdict.
    pub fn judge(
        &self,
        residual: Residual,
        effort: Effort,
        rounding: impl FnOnce() -> Rounding,
    ) -> Judgement {
        let wanted_norm = self.tolerance * self.scale;
        let mut norm = wanted_norm;
        let balance = self.balance(residual);
        let (mut imbalance, mut local) = (balance, balance);
        let passes = |norm: f64, imbalance, local| {
            residual.norm <= norm.min(local) && residual.imbalance <= imbalance
        };
        let budget = self.max_iterations.saturating_sub(effort.iterations);
        if !residual.norm.is_finite() {
            return Judgement::Failed;
        }
        // The imbalance falls with the norm, so the norm has to fall by what the balance lacks.
        let target = |imbalance: f64, local: f64| match effort.corrections {
            0 => wanted_norm,
            _ => {
                let balanced = residual.norm * (imbalance / residual.imbalance).min(1.0);
                wanted_norm.min(MARGIN * balanced.min(local))
            }
        };
        let allows_rounding = effort.corrections >= 1 && self.tolerance >= TIGHTEST_TOLERANCE;
        let only_norm_counts = effort.corrections == 1
            && residual.norm > wanted_norm
            && target(imbalance, local) == wanted_norm;
        if allows_rounding && !only_norm_counts && !passes(norm, imbalance, local) {
            let rounding = rounding();
            (imbalance, local) = (imbalance.max(rounding.imbalance), local.max(rounding.norm));
            // A correction that ran out of iterations shows nothing.
            if effort.corrections >= 2 && budget > 0 {
                norm = norm.max(rounding.norm);
            }
        }
        if passes(norm, imbalance, local) {
            return Judgement::Converged;
        }
        if effort.corrections == MAX_CORRECTIONS || budget == 0 {
            return Judgement::Failed;
        }
        let target = target(imbalance, local).max(DEEPEST_FALL * residual.norm);
        Judgement::Correct { target, budget }
    }
}

#[cfg(test)]
mod tests {
    use super::{Judgement::*, *};

    /// For `‖b‖ = 10` and flows of 1, where rounding accounts for 1e-5 of either.
    fn judge(
        tolerance: f64,
        [norm, imbalance]: [f64; 2],
        corrections: usize,
        iterations: usize,
    ) -> Judgement {
        StoppingRule { tolerance, scale: 10.0, max_iterations: 100 }.judge(
            Residual { norm, imbalance, turnover: 1.0 },
            Effort { corrections, iterations },
            || Rounding { norm: 1e-5, imbalance: 1e-5 },
        )
    }

    #[test]
    fn both_tests_must_pass() {
        assert_eq!(judge(1e-8, [9e-8, 9e-7], 0, 0), Converged);
        assert_eq!(judge(1e-8, [2e-7, 0.0], 0, 0), Correct { target: 1e-7, budget: 100 });
        assert!(matches!(judge(1e-8, [0.0, 2e-6], 0, 0), Correct { .. }));
        assert!(matches!(judge(1e-2, [0.0, 2e-4], 1, 1), Correct { .. }));
    }

    #[test]
    fn a_poor_balance_deepens_the_target() {
        let Correct { target, budget: 70 } = judge(1e-8, [1e-8, 1e-3], 1, 30) else { panic!() };
        assert!((target / 3e-11 - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_large_b_does_not_hide_a_residual_that_cancels() {
        let rule = StoppingRule { tolerance: 1e-10, scale: 1e10, max_iterations: 100 };
        let residual = Residual { norm: 0.05, imbalance: 0.0, turnover: 1.0 };
        let effort = Effort { corrections: 1, iterations: 20 };
        assert!(matches!(
            rule.judge(residual, effort, Rounding::default),
            Correct { target: ..1e-8, .. }
        ));
    }

    #[test]
    fn rounding_excuses_the_balance_first_and_the_norm_later() {
        assert_eq!(judge(1e-8, [0.0, 5e-6], 1, 1), Converged);
        assert!(matches!(judge(1e-8, [5e-6, 0.0], 1, 1), Correct { .. }));
        assert_eq!(judge(1e-8, [5e-6, 0.0], 2, 2), Converged);
        assert_eq!(judge(1e-8, [5e-6, 0.0], 2, 100), Failed);
        assert!(matches!(judge(1e-15, [5e-6, 0.0], 2, 2), Correct { .. }));
    }

    #[test]
    fn rounding_is_not_measured_where_it_changes_nothing() {
        let rule = StoppingRule { tolerance: 1e-8, scale: 10.0, max_iterations: 100 };
        let residual = Residual { norm: 5e-6, imbalance: 0.0, turnover: 1.0 };
        let verdict = rule.judge(residual, Effort { corrections: 1, iterations: 20 }, || panic!());
        assert_eq!(verdict, Correct { target: 1e-7, budget: 80 });
    }

    #[test]
    fn a_solve_that_gets_nowhere_fails() {
        assert_eq!(judge(1e-8, [1.0, 0.0], 12, 12), Failed);
        assert_eq!(judge(1e-8, [f64::NAN, 0.0], 0, 0), Failed);
    }
}
