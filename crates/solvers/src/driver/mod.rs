//! The loop around every variant: measure the true residual, correct, and judge.

mod remainder;
pub(crate) mod stopping;

use std::time::Instant;

use wg_core::internal::{Residual, parallel};
use wg_core::{Solution, System};

use crate::cg::Goal;
use crate::plan::auto;
use crate::variant::Variant;
use crate::{Options, SolveError, Solver, Stage};
use stopping::{Effort, StoppingRule, TIGHTEST_TOLERANCE, Verdict};

/// What a solve took and what it reached.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The variant that ran; never `Auto`.
    pub solver: Solver,
    /// Iterations. A direct solve counts as one.
    pub iterations: usize,
    /// `‖b - K u‖ / ‖b‖` on the face system, computed from the final values.
    pub relative_residual: f64,
    /// Whether that residual exceeds the tolerance, or the bound on an effective conductivity's error its
    /// accuracy, only because u is stored in doubles.
    pub limited_by_rounding: bool,
    /// What enters the solid and does not leave, relative to the sizes of all sources and surface
    /// flows. After a solve to a tolerance, it exceeds 1e-4 only where those flows are lost in the
    /// rounding of u.
    pub relative_imbalance: f64,
    /// The time to set the variant up.
    pub setup_seconds: f64,
    /// The time to solve, with every check of the residual.
    pub solve_seconds: f64,
}

impl Report {
    /// The time for set-up and solve.
    pub fn seconds(&self) -> f64 {
        self.setup_seconds + self.solve_seconds
    }

    /// This report with the work of an earlier solve added.
    #[doc(hidden)]
    pub fn after(self, earlier: &Self) -> Self {
        Self {
            iterations: self.iterations + earlier.iterations,
            setup_seconds: self.setup_seconds + earlier.setup_seconds,
            solve_seconds: self.solve_seconds + earlier.solve_seconds,
            ..self
        }
    }

    /// The error for a solve that ended so.
    #[doc(hidden)]
    pub fn rejected(
        &self,
        tolerance: f64,
        error_bound: Option<f64>,
        needs_more_iterations: bool,
    ) -> SolveError {
        let relative = [self.relative_residual, self.relative_imbalance];
        let effort = (self.iterations, needs_more_iterations);
        SolveError::not_converged(self.solver, effort, relative, tolerance, error_bound)
    }
}

/// Solves `system`; two or three times, if it asks for the recovered projection.
pub fn solve_system(system: &System, options: &Options) -> Result<(Solution, Report), SolveError> {
    let mut prepared = Prepared::new(system, options)?;
    (0..system.recoveries()).try_fold(prepared.solve(system, None)?, |(solution, earlier), _| {
        let (solution, report) =
            prepared.solve(&solution.recovered_system(system), Some(solution))?;
        Ok((solution, report.after(&earlier)))
    })
}

type Outcome = Result<(Solution, Report), SolveError>;

/// A variant that is set up for one matrix, and solves any system that shares it.
pub struct Prepared {
    system: System,
    options: Options,
    variant: Box<dyn Variant>,
    /// Reported with the first solve only.
    setup_seconds: f64,
}

impl Prepared {
    /// Sets up the variant of `options` for the matrix of `system`.
    pub fn new(system: &System, options: &Options) -> Result<Self, SolveError> {
        options.check()?;
        options.enter(Stage::SettingUp)?;
        let start = Instant::now();
        let (solver, variant) =
            parallel::sized(system.problem().work(), || auto::set_up(system, options))?;
        let (system, options) = (system.clone(), options.clone().with_solver(solver));
        Ok(Self { system, options, variant, setup_seconds: start.elapsed().as_secs_f64() })
    }

    /// The solves from now on stop at this relative residual.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.options.tolerance = tolerance;
    }

    /// Divides the tolerance by a thousand, unless it is already the tightest that allows for rounding.
    pub fn tighten(&mut self) -> bool {
        let before = self.options.tolerance;
        self.options.tolerance = before.min((1e-3 * before).max(TIGHTEST_TOLERANCE));
        self.options.tolerance < before
    }

    /// Solves `system`, starting from `guess`, a solution of the same matrix, if there is one.
    pub fn solve(&mut self, system: &System, guess: Option<Solution>) -> Outcome {
        parallel::sized(system.problem().work(), || self.iterate(system, guess))
    }

    fn iterate(&mut self, system: &System, guess: Option<Solution>) -> Outcome {
        let Options { solver, tolerance, .. } = self.options;
        if !std::ptr::eq(system.problem(), self.system.problem()) {
            return Err(SolveError::unavailable(solver, "it was set up for another matrix"));
        }
        let (start, linear) = (Instant::now(), system.linear());
        let [mut u, mut r] = [linear.size(); 2].map(parallel::defaults);
        linear.impose(&mut u);
        let mut residual = linear.residual(&u, &mut r);
        let norm_of_b = residual.norm.max(f64::MIN_POSITIVE);
        let level = linear.level();
        if level != 0.0 {
            linear.fill(level, &mut u);
            linear.impose(&mut u);
            residual = linear.residual(&u, &mut r);
        }
        let (scale, max_iterations) =
            (norm_of_b.min(residual.norm), self.options.iteration_limit());
        let rule = StoppingRule { tolerance, scale, max_iterations };
        if let Some(guess) = guess.filter(|_| residual.norm > 0.0) {
            u = guess.into_vector();
            linear.impose(&mut u);
            residual = linear.residual(&u, &mut r);
        }
        let mut effort = Effort::default();
        let verdict = loop {
            let mut overwritten = false;
            let verdict = rule.judge(residual, effort, || {
                overwritten = true;
                linear.rounding(&u, &mut r)
            });
            let Verdict::Correct { target, budget } = verdict else { break verdict };
            if overwritten {
                linear.residual(&u, &mut r);
            }
            self.options.enter(Stage::Solving)?;
            let progress = |spent: usize, norm: f64| {
                let iterations = effort.iterations + spent;
                self.options.iterated(iterations, norm / norm_of_b, [norm / scale, tolerance])
            };
            let goal = Goal { round: effort.corrections, target, budget, progress: &progress };
            effort.iterations += self.variant.correct(&mut r, &mut u, &goal)?;
            effort.corrections += 1;
            linear.complete(&mut u, &mut []);
            residual = linear.residual(&u, &mut r);
        };
        let needs_more_iterations = verdict == Verdict::Failed
            && effort.iterations >= max_iterations
            && residual.norm > linear.rounding(&u, &mut r).norm;
        let setup_seconds = std::mem::take(&mut self.setup_seconds);
        let report = |Residual { norm, imbalance, turnover }, iterations| Report {
            solver,
            iterations,
            relative_residual: norm / norm_of_b,
            limited_by_rounding: norm > tolerance * norm_of_b,
            relative_imbalance: imbalance / turnover.max(f64::MIN_POSITIVE),
            setup_seconds,
            solve_seconds: start.elapsed().as_secs_f64(),
        };
        if verdict != Verdict::Converged {
            let report = report(residual, effort.iterations);
            return Err(report.rejected(tolerance, None, needs_more_iterations));
        }
        let mut solution = Solution::new(system.clone(), u);
        let is_spoilt = !rule.is_balanced(residual) && remainder::is_wanted(residual);
        if is_spoilt && self.can_restore(system, r.len()) {
            residual = self.restore(&mut solution, &mut r, &mut effort.iterations)?;
        }
        Ok((solution, report(residual, effort.iterations)))
    }
}
