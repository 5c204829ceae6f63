//! The loop around every variant: measure the true residual, correct, and judge.

mod corrector;
mod remainder;
pub(crate) mod report;
pub(crate) mod stopping;

use std::time::Instant;

use wg_core::internal::{Residual, parallel};
use wg_core::{Solution, System};

use crate::{Options, Report, SolveError, Solver, Stage, cg::Goal, plan::Plan};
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

/// The most iterations that a set-up spends on another operator. A new multigrid and its solve cost about half as much.
const NEARBY_ITERATIONS: usize = 100;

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
/// matrices are near each other, as when a conductivity or a transfer changes by a small factor. If 100 iterations
/// are not enough, or the cells are others, the solver is set up anew for that system. [`Report::setup_seconds`] shows it.
/// Every result is judged by the true residual of the system that was given.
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
    /// The solver that was asked for, which a new set-up chooses from again.
    asked: Solver,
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
            asked: options.solver,
            setup_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// Solves `system`; two or three times, if it asks for the recovered projection.
    ///
    /// # Errors
    ///
    /// [`SolveError::NotConverged`] if the tolerance is missed, and [`SolveError::Cancelled`] if the observer stops the solve.
    /// Where it has to set up anew, also those of [`Prepared::new`].
    pub fn solve(&mut self, system: &System) -> Result<(Solution, Report), SolveError> {
        self.solve_with_recoveries(system, None)
    }

    /// Solves `system`, starting from a `guess`. The nearer that is, the fewer iterations reach the same tolerance.
    /// One whose residual is larger than that of a constant is not used.
    ///
    /// # Errors
    ///
    /// The errors of [`Prepared::solve`], and [`SolveError::Unavailable`] if `guess` is on other cells than `system`.
    pub fn solve_from(
        &mut self,
        system: &System,
        guess: Solution,
    ) -> Result<(Solution, Report), SolveError> {
        if !have_same_layout(system, guess.system()) {
            let reason =
                "the first guess is on other cells, or has other periodic sides, than the system";
            return Err(SolveError::unavailable(self.options.solver, reason));
        }
        self.solve_with_recoveries(system, Some(guess))
    }

    /// Whether the set-up can precondition the operator of `system`, in the memory that there is.
    fn can_precondition(&self, system: &System) -> bool {
        let (plan, more) = (
            Plan::new(system.problem(), self.options.solver, 1),
            NEARBY_BYTES * system.linear().size() as f64,
        );
        system.ranks() == 1
            && have_same_layout(system, &self.corrector.own)
            && plan.admit(more, self.options.memory_limit).is_ok()
    }

    /// Makes one `pass`: with the set-up as it is where that serves, and else with a new one.
    fn make(
        &mut self,
        pass: &Pass,
        guess: Option<Solution>,
    ) -> Result<(Solution, Report), SolveError> {
        let (system, mut wasted) = (&pass.system, 0);
        if !system.shares_operator(&self.corrector.own) {
            if self.can_precondition(system) {
                match self.iterate(
                    pass,
                    guess.clone(),
                    self.options.iteration_limit().min(NEARBY_ITERATIONS),
                ) {
                    Err(SolveError::NotConverged { iterations, .. }) => wasted = iterations,
                    outcome => return outcome,
                }
            }
            *self = Self::new(system, &self.options.clone().with_solver(self.asked))?;
        }
        let (solution, report) = self.iterate(pass, guess, self.options.iteration_limit())?;
        Ok((solution, Report { iterations: wasted + report.iterations, ..report }))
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
        let mut earlier = None;
        loop {
            let (solution, report) =
                parallel::sized(pass.system.problem().work(), || self.make(&pass, guess))?;
            let report = earlier.map_or(report, |earlier| report.after(&earlier));
            let Some(further) = next(&solution, &report) else { return Ok((solution, report)) };
            (pass, guess, earlier) = (further, Some(solution), Some(report));
        }
    }

    fn iterate(
        &mut self,
        pass: &Pass,
        guess: Option<Solution>,
        max_iterations: usize,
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
        let scale = norm_of_b.min(residual.norm);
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
