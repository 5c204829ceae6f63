//! A file with the command line's changes, ready to be solved on any of its grids.

use std::cell::RefCell;

use crate::{
    Options, Problem, ProblemError, ProblemFile, Solution, SolveError, Summary, System, Warning,
};
use indicatif::ProgressBar;
use serde_json::Value;
use wg_core::internal::{Medium, Slab};
use wg_formats::internal::ReadOptions;

use super::args::{Image, Input, SolverArgs};
use super::host::{Answer, Host};
use super::{failure::Failure, product::Product, terminal};

pub struct Session<'a> {
    pub file: ProblemFile,
    pub status: ProgressBar,
    input: &'a Input,
    host: Host<'a>,
    warnings: RefCell<Vec<String>>,
    /// The level whose grid has to resolve the formulas.
    pub finest: u32,
}

fn start_threads(solver: &SolverArgs, ranks: usize) -> Result<(), Failure> {
    // Ranks already take the cores.
    let threads = solver.threads.or((ranks > 1).then_some(1));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into());
    pool.build_global().map_err(|error| {
        Failure::input(format!(
            "cannot start the threads, which need about 2 MB of memory each: {error}"
        ))
    })
}

fn tell(host: Host, status: &ProgressBar, warning: &str) {
    match host.caller {
        Some(caller) => (caller.warn)(warning),
        None if host.ranks.rank() == 0 => {
            status.suspend(|| terminal::say(format_args!("warning: {warning}")))
        }
        None => {}
    }
}

impl<'a> Session<'a> {
    pub fn open(
        input: &'a Input,
        solver: &SolverArgs,
        image: &Image,
        host: Host<'a>,
    ) -> Result<Self, Failure> {
        let Host { ranks, caller } = host;
        if caller.is_none() {
            start_threads(solver, ranks.size())?;
        }
        let status = terminal::status(ranks.rank() == 0 && caller.is_none());
        status.set_message("reading");
        let attachments = caller.map(|caller| caller.attachments.clone()).unwrap_or_default();
        let reading = ReadOptions {
            share: Some((ranks.rank(), ranks.size())),
            ..input.read_options(image, attachments)
        };
        let mut file = ProblemFile::read_with(&input.file, &reading).inspect_err(|error| {
            for warning in error.warnings() {
                tell(host, &status, &format!("{}: {warning}", input.file.display()));
            }
        })?;
        file.problem.method.rho = input.rho.unwrap_or(file.problem.method.rho);
        file.problem.method.degree = input.degree.unwrap_or(file.problem.method.degree);
        file.problem.method.check().map_err(Failure::input)?;
        let options = &mut file.options;
        options.solver = solver.solver.unwrap_or(options.solver);
        options.tolerance = solver.tolerance.unwrap_or(options.tolerance);
        options.max_iterations = solver.max_iterations.map(usize::from).or(options.max_iterations);
        let (bar, observer) = (status.downgrade(), caller.map(|caller| caller.observer.clone()));
        file.options = file.options.with_observer(move |progress| {
            bar.upgrade().inspect(|bar| bar.set_message(progress.to_string()));
            observer
                .as_ref()
                .map_or(std::ops::ControlFlow::Continue(()), |observe| observe(progress))
        });
        let session = Self { file, status, input, host, warnings: RefCell::default(), finest: 0 };
        ranks
            .warning()
            .iter()
            .filter(|_| caller.is_none())
            .for_each(|warning| session.warn(warning));
        session.file.warnings.iter().for_each(|warning| session.warn(warning));
        Ok(session)
    }

    /// Opens a file that must state a whole problem.
    pub fn open_problem(
        input: &'a Input,
        solver: &SolverArgs,
        host: Host<'a>,
    ) -> Result<Self, Failure> {
        let session = Self::open(input, solver, &Image::default(), host)?;
        if session.file.states_conditions() {
            return Ok(session);
        }
        Err(Failure::input(format!(
            "{} gives a medium but no conditions\n  = help: use `swg effective`, or name it as `file` in a problem file",
            input.file.display()
        )))
    }

    pub fn warn(&self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.input.file.display());
        tell(self.host, &self.status, &warning);
        self.warnings.borrow_mut().push(warning);
    }

    /// The answer, with the voxel size and the warnings so far added to its JSON.
    pub fn answer(&self, text: String, mut result: Value, product: Product) -> Answer {
        let size = self.file.voxel_size.as_ref();
        result["voxel_size"] = size.map(|size| size.edges.to_vec()).into();
        result["voxel_unit"] = size.and_then(|size| size.unit.clone()).into();
        result["warnings"] = self.warnings.borrow().clone().into();
        Answer { text, json: result, product }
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
        crate::admit(&self.file.problem, bisections, &self.file.options, self.host.ranks.size())
            .map_err(|error| self.failure(error))
    }

    /// Checks that the system and the numbering of its faces fit, which take no more than `multigrid`.
    pub fn admit_export(&self) -> Result<(), Failure> {
        let options = self.file.options.clone().with_solver(crate::Solver::Multigrid);
        crate::admit(&self.file.problem, self.input.refine, &options, 1)
            .map(drop)
            .map_err(|e| self.failure(e))
    }

    /// The problem after `level` more bisections.
    pub fn problem(&self, level: u32) -> Result<Problem, Failure> {
        // The nodes alone can be too many.
        if self.input.refine > 12 {
            self.admit(level)?;
        }
        let problem = self
            .file
            .problem
            .refined(self.input.refine.saturating_add(level))
            .map_err(|error| self.failure(error))?;
        self.status.set_prefix(format!("{}:", terminal::shape(problem.grid.shape())));
        self.status.set_message("discretising");
        Ok(problem)
    }

    pub fn system(&self, level: u32) -> Result<System, Failure> {
        let problem = self.problem(level)?;
        let build = || -> Result<System, ProblemError> {
            let system = System::on(
                &problem,
                Medium::new(&problem, Slab::new(&problem.grid, self.host.ranks.team.clone())?)?,
            )?;
            self.file.probes.iter().try_for_each(|probe| system.check_point(probe.point))?;
            Ok(system)
        };
        let system = build().map_err(|error| self.failure(error))?;
        if level == 0 || level == self.finest {
            let is_due = |warning: &&Warning| {
                level == if matches!(warning, Warning::Unresolved { .. }) { self.finest } else { 0 }
            };
            system.warnings().iter().filter(is_due).for_each(|warning| self.warn(warning));
        }
        Ok(system)
    }

    pub fn solve(&self, level: u32) -> Result<(Solution, Summary), Failure> {
        let options = self.admit(level)?;
        let system = self.system(level)?;

        let (solution, report) =
            crate::solve_system(&system, &options).map_err(|error| self.failure(error))?;
        self.status.set_message("measuring");
        let outcome = Summary::new(&solution, report, &self.file.probes)
            .map_err(|error| self.failure(error))?;
        outcome.warning().iter().for_each(|warning| self.warn(warning));
        Ok((solution, outcome))
    }
}
