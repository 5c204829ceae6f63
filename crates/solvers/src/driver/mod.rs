//! The loop around every variant: measure the true residual, correct, and judge.

mod corrector;
mod remainder;
pub(crate) mod report;
pub(crate) mod stopping;

use std::time::Instant;

use wg_core::internal::{Residual, parallel};
use wg_core::{Solution, System};

use crate::{Options, Report, SolveError, Stage, cg::Goal, plan::Plan};
use corrector::{Corrector, NEARBY_BYTES, have_same_layout};
use stopping::{Effort, Judgement, StoppingRule};

/// Sets up a solver for `system`, and solves it once. [`Prepared`] keeps the set-up for more.
///
/// # Errors
///
/// The errors of [`Prepared::new`] and of [`Prepared::solve`].
pub fn solve_system(system: &System, options: &Options) -> Result<(Solution, Report), SolveError> {
    Prepared::new(system, options)?.solve(system)
}

/// One more solve, which starts from the last solution.
#[derive(Debug)]
pub struct Pass {
    /// A system with the operator of the last one.
    pub system: System,
    /// The relative residual to reach.
    pub tolerance: f64,
}

/// A solver that is set up once, and solves many systems.
///
/// A system that [shares the operator](System::shares_operator) is solved as the first one is. Any other on the
/// same cells is solved by conjugate gradients, with this set-up as their preconditioner. That pays while the two
/// matrices are near each other, as when a conductivity or a transfer changes by a small factor. Either way,
/// the result is judged by the true residual of the system that was given.
///
/// ```
/// use wg_core::{Condition, Problem, System};
/// use wg_mesh::{Grid, Side};
/// use wg_solvers::{Options, Prepared};
///
/// let problem = Problem::new(Grid::unit_cube([8, 8, 8])?).with_boundary(Side::XMin, Condition::value(0.0));
/// let system = System::new(&problem)?;
/// let mut solver = Prepared::new(&system, &Options::default())?;
/// for power in [1.0, 2.0, 3.0] {
///     let (solution, _) = solver.solve(&system.restated(&problem.clone().with_source(power))?)?;
///     assert!((solution.balance().inflow("x_min").unwrap() + power).abs() < 1e-8);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Prepared {
    corrector: Corrector,
    /// The options, with the solver that was chosen.
    options: Options,
    /// The time of the set-up, which only the first solve reports.
    setup_seconds: f64,
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Prepared").field("options", &self.options).finish_non_exhaustive()
    }
}

/// The vector of `guess` for `system`. Where that has another operator, all but its unknowns come from `start`.
fn entries_from(guess: Solution, system: &System, start: &[f64]) -> Vec<f64> {
    let is_shared = guess.system().shares_operator(system);
    let guess = guess.into_vector();
    if is_shared {
        return guess;
    }
    let mut u = start.to_vec();
    system.linear().numbering().entries().iter().for_each(|&entry| u[entry] = guess[entry]);
    u
}

impl Prepared {
    /// Sets up the solver of `options` for the operator of `system`.
    ///
    /// # Errors
    ///
    /// [`SolveError::Unavailable`] if that solver cannot take the system, [`SolveError::Memory`] if it would exceed the
    /// memory limit of `options`, and [`SolveError::Tolerance`] if their tolerance is out of range.
    pub fn new(system: &System, options: &Options) -> Result<Self, SolveError> {
        options.check()?;
        options.enter(Stage::SettingUp)?;
        let (start, plan) =
            (Instant::now(), Plan::new(system.problem(), options.solver, system.ranks()));
        let (solver, variant) =
            parallel::sized(system.problem().work(), || plan.build(system, options))?;
        Ok(Self {
            corrector: Corrector { own: system.clone(), variant },
            options: options.clone().with_solver(solver),
            setup_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// Solves `system`; two or three times, if it asks for the recovered projection.
    ///
    /// # Errors
    ///
    /// [`SolveError::NotConverged`] if the tolerance is missed, and [`SolveError::Cancelled`] if the observer stops the solve.
    /// [`SolveError::Unavailable`] if `system` is on other cells than the set-up. Other periodic sides count as that, and on a mesh
    /// or above degree 1 so do other voids or contacts.
    pub fn solve(&mut self, system: &System) -> Result<(Solution, Report), SolveError> {
        self.solve_with_recoveries(system, None)
    }

    /// Solves `system`, starting from a `guess`. The nearer that is, the fewer iterations reach the same tolerance.
    /// One whose residual is larger than that of a constant is not used.
    ///
    /// # Errors
    ///
    /// The errors of [`Prepared::solve`], also if `guess` is on other cells than `system`.
    pub fn solve_from(
        &mut self,
        system: &System,
        guess: Solution,
    ) -> Result<(Solution, Report), SolveError> {
        if !have_same_layout(system, guess.system()) {
            return Err(self.unavailable("the first guess is on other cells than the system"));
        }
        self.solve_with_recoveries(system, Some(guess))
    }

    /// Checks that the set-up can precondition the operator of `system`, in the memory that there is.
    fn admit_nearby(&self, system: &System) -> Result<(), SolveError> {
        if system.ranks() > 1 || !have_same_layout(system, &self.corrector.own) {
            return Err(self.unavailable(
                "it was set up for other cells, and these need a set-up of their own",
            ));
        }
        let more = NEARBY_BYTES * system.linear().size() as f64;
        Plan::new(system.problem(), self.options.solver, 1).admit(more, self.options.memory_limit)
    }

    fn unavailable(&self, reason: &'static str) -> SolveError {
        SolveError::unavailable(self.options.solver, reason)
    }

    fn solve_with_recoveries(
        &mut self,
        system: &System,
        guess: Option<Solution>,
    ) -> Result<(Solution, Report), SolveError> {
        let (tolerance, mut recoveries) = (self.options.tolerance, 0..system.recoveries());
        self.solve_until(Pass { system: system.clone(), tolerance }, guess, &mut |solution, _| {
            recoveries.next().map(|_| Pass { system: solution.recovered_system(system), tolerance })
        })
    }

    /// Makes the first `pass`, and then each that `next` asks for after seeing a solution. The report counts them all.
    #[doc(hidden)]
    pub fn solve_until(
        &mut self,
        mut pass: Pass,
        mut guess: Option<Solution>,
        next: &mut dyn FnMut(&Solution, &Report) -> Option<Pass>,
    ) -> Result<(Solution, Report), SolveError> {
        if !pass.system.shares_operator(&self.corrector.own) {
            self.admit_nearby(&pass.system)?;
        }
        let mut earlier = None;
        loop {
            let (solution, report) =
                parallel::sized(pass.system.problem().work(), || self.iterate(&pass, guess))?;
            let report = earlier.map_or(report, |earlier| report.after(&earlier));
            let Some(further) = next(&solution, &report) else { return Ok((solution, report)) };
            (pass, guess, earlier) = (further, Some(solution), Some(report));
        }
    }

    fn iterate(
        &mut self,
        pass: &Pass,
        guess: Option<Solution>,
    ) -> Result<(Solution, Report), SolveError> {
        let (system, tolerance, solver) = (&pass.system, pass.tolerance, self.options.solver);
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
        if let Some(guess) = guess {
            let mut guessed = entries_from(guess, system, &u);
            linear.impose(&mut guessed);
            // A guess that is worse than none would only add its rounding.
            match linear.residual(&guessed, &mut r) {
                nearer if nearer.norm < residual.norm => (u, residual) = (guessed, nearer),
                _ => residual = linear.residual(&u, &mut r),
            }
        }
        let mut effort = Effort::default();
        let verdict = loop {
            let mut overwritten = false;
            let verdict = rule.judge(residual, effort, || {
                overwritten = true;
                linear.rounding(&u, &mut r)
            });
            let Judgement::Correct { target, budget } = verdict else { break verdict };
            if overwritten {
                linear.residual(&u, &mut r);
            }
            self.options.enter(Stage::Solving)?;
            let progress = |spent: usize, norm: f64| {
                let iterations = effort.iterations + spent;
                self.options.iterated(iterations, norm / norm_of_b, norm / scale, tolerance)
            };
            let goal = Goal { round: effort.corrections, target, budget, progress: &progress };
            effort.iterations += self.corrector.correct(system, &mut r, &mut u, &goal)?;
            effort.corrections += 1;
            linear.complete(&mut u, &mut []);
            residual = linear.residual(&u, &mut r);
        };
        let needs_more_iterations = verdict == Judgement::Failed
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
        if verdict != Judgement::Converged {
            let report = report(residual, effort.iterations);
            return Err(report.rejected(tolerance, None, needs_more_iterations));
        }
        let mut solution = Solution::new(system.clone(), u);
        let is_spoilt = !rule.is_balanced(residual) && remainder::is_wanted(residual);
        if is_spoilt && remainder::fits(system, &self.options) {
            residual = remainder::restore(
                &mut self.corrector,
                &self.options,
                &mut solution,
                &mut r,
                &mut effort.iterations,
            )?;
        }
        Ok((solution, report(residual, effort.iterations)))
    }
}
