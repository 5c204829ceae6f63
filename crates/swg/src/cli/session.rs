//! A file with the command line's changes, ready to be solved on any of its grids.

use indicatif::ProgressBar;
use swg::{Options, Problem, ProblemError, ProblemFile, Solution, SolveError, System};
use wg_core::internal::{Medium, Slab};
use wg_formats::internal::{Phase, ReadOptions};

use crate::args::{Input, SolverArgs};
use crate::{failure::Failure, outcome::Outcome, ranks::Ranks, terminal};

pub struct Session<'a> {
    pub file: ProblemFile,
    pub status: ProgressBar,
    input: &'a Input,
    ranks: &'a Ranks,
}

impl<'a> Session<'a> {
    pub fn open(
        input: &'a Input,
        solver: &SolverArgs,
        phases: &[Phase],
        ranks: &'a Ranks,
    ) -> Result<Self, Failure> {
        // Ranks already take the cores.
        if let Some(threads) = solver.threads.or((ranks.size() > 1).then_some(1)) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
            pool.build_global().map_err(|error| {
                Failure::Other(format!("cannot start {threads} threads: {error}"))
            })?;
        }
        let status = terminal::status(ranks.rank() == 0);
        status.set_message("reading");
        let reading = ReadOptions {
            ignore_tops: input.ignore_tops,
            phases: phases.to_vec(),
            share: Some((ranks.rank(), ranks.size())),
        };
        let mut file = ProblemFile::read_with(&input.file, &reading)?;
        file.problem.method.rho = input.rho.unwrap_or(file.problem.method.rho);
        file.problem.method.check().map_err(Failure::input)?;
        let options = &mut file.options;
        options.solver = solver.solver.unwrap_or(options.solver);
        options.tolerance = solver.tolerance.unwrap_or(options.tolerance);
        options.max_iterations = solver.max_iterations.map(usize::from).or(options.max_iterations);
        let bar = status.downgrade();
        file.options = file.options.with_progress(move |iterations, residual| {
            bar.upgrade().inspect(|bar| {
                bar.set_message(format!("iteration {iterations}, residual {residual:.1e}"))
            });
        });
        let session = Self { file, status, input, ranks };
        session.file.warnings.iter().for_each(|warning| session.warn(warning));
        Ok(session)
    }

    /// Opens a file that must state a whole problem.
    pub fn open_problem(
        input: &'a Input,
        solver: &SolverArgs,
        ranks: &'a Ranks,
    ) -> Result<Self, Failure> {
        let session = Self::open(input, solver, &[], ranks)?;
        if session.file.states_conditions() {
            return Ok(session);
        }
        Err(Failure::input(format!(
            "{} gives a medium but no conditions\n  = help: use `swg effective`, or name it as `file` in a problem file",
            input.file.display()
        )))
    }

    pub fn warn(&self, warning: impl std::fmt::Display) {
        self.status
            .suspend(|| self.ranks.warn(format_args!("{}: {warning}", self.input.file.display())));
    }

    /// The file's name, without its folder and extension.
    pub fn name(&self) -> String {
        self.input.file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn failure(&self, error: impl Into<SolveError>) -> Failure {
        match error.into() {
            SolveError::Problem(error) => self.file.locate(&error).into(),
            error @ SolveError::Memory { .. } => {
                Failure::input(format!("{}: {error}", self.input.file.display()))
            }
            error => error.into(),
        }
    }

    /// The options for a solve after `level` more bisections, if that fits in memory.
    pub fn admit(&self, level: u32) -> Result<Options, Failure> {
        let bisections = self.input.refine.saturating_add(level);
        swg::admit(&self.file.problem, bisections, &self.file.options, self.ranks.size())
            .map_err(|error| self.failure(error))
    }

    /// The problem after `level` more bisections.
    pub fn problem(&self, level: u32) -> Result<Problem, Failure> {
        let problem = self
            .file
            .problem
            .refined(self.input.refine.saturating_add(level))
            .map_err(|error| self.failure(error))?;
        self.status.set_prefix(format!("{}:", terminal::shape(problem.grid.shape())));
        self.status.set_message("setting up");
        Ok(problem)
    }

    pub fn system(&self, level: u32) -> Result<System, Failure> {
        let problem = self.problem(level)?;
        let build = || -> Result<System, ProblemError> {
            let system = System::on(
                &problem,
                Medium::new(&problem, Slab::new(&problem.grid, self.ranks.team.clone())?)?,
            )?;
            self.file.probes.iter().try_for_each(|probe| system.check_point(probe.point))?;
            Ok(system)
        };
        let system = build().map_err(|error| self.failure(error))?;
        if level == 0 {
            system.warnings().iter().for_each(|warning| self.warn(warning));
        }
        Ok(system)
    }

    pub fn solve(&self, level: u32) -> Result<(Solution, Outcome), Failure> {
        let options = self.admit(level)?;
        let system = self.system(level)?;
        self.status.set_message("solving");
        let (solution, report) =
            swg::solve_system(&system, &options).map_err(|error| self.failure(error))?;
        self.status.set_message("measuring");
        let outcome = Outcome::new(&solution, report, &self.file.probes)
            .map_err(|error| self.failure(error))?;
        let [min, max] = outcome.extremes;
        // A constant u has no flows to lose.
        if report.relative_imbalance > 1e-4 && max - min > 1e-9 * max.abs() {
            self.warn(format_args!(
                "the flows are so small that rounding u spoils them: they balance only to {:.0e}; measure u from a value near it",
                report.relative_imbalance
            ));
        }
        Ok((solution, outcome))
    }
}
