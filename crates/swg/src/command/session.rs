//! A file with a command's changes, ready to be solved on any of its grids.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wg_formats::internal::Syntax;
use wg_report::{check_distinct, check_writable};

use super::input::{Input, Question};
use super::plot::{Plotter, SlicePlot};
use super::{answer::Answer, cell_counts::CellCounts, failure::Failure, host::Host};
use crate::summary::is_corner_point;
use crate::{
    CellFault, InputError, MeshError, Options, Problem, ProblemError, ProblemFile, SolveError,
};
use crate::{Request, Solution, Summary, System, Warning};

/// One run of a command, which may open its file on several meshes.
pub struct Invocation<'a> {
    pub host: Arc<dyn Host>,
    input: &'a Input,
    warnings: RefCell<Vec<String>>,
    /// The files that have been read, as [`Answer::inputs`] has them.
    inputs: RefCell<Vec<PathBuf>>,
}

/// The file of an [`Invocation`], once it is read.
pub struct Session<'a> {
    pub file: ProblemFile,
    call: &'a Invocation<'a>,
    /// The mesh file that takes the place of the problem's own.
    mesh: Option<&'a Path>,
    /// The level whose grid has to resolve the formulas.
    pub finest: u32,
}

impl<'a> Invocation<'a> {
    pub fn new(input: &'a Input, host: Arc<dyn Host>) -> Self {
        Self { host, input, warnings: RefCell::default(), inputs: RefCell::default() }
    }

    /// How the user states options, for a message that names one.
    pub fn syntax(&self) -> Syntax {
        self.input.reading.hints.syntax
    }

    /// Gives a warning about the file, unless it has been given.
    pub fn warn(&self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.input.file.display());
        if !self.warnings.borrow().contains(&warning) {
            self.host.warn(&warning);
            self.warnings.borrow_mut().push(warning);
        }
    }

    /// Reads a file that need state only a medium, on another `mesh` if there is one.
    pub fn open_medium(&'a self, mesh: Option<&'a Path>) -> Result<Session<'a>, Failure> {
        let (input, host) = (self.input, self.host.clone());
        host.show_stage("reading");
        let mut reading = input.reading.clone();
        reading.mesh = mesh.map(Into::into).or(reading.mesh);
        reading.share = Some((host.rank(), host.ranks()));
        let mut file = ProblemFile::read_with(&input.file, &reading)
            .inspect_err(|error| error.warnings().iter().for_each(|warning| self.warn(warning)))?;
        // At once, since the working directory may change during the solve. A pipe has no such path.
        self.inputs
            .borrow_mut()
            .extend(file.inputs.iter().filter_map(|path| path.canonicalize().ok()));
        let (method, options) = (&mut file.problem.method, &mut file.options);
        method.rho = input.rho.unwrap_or(method.rho);
        method.degree = input.degree.unwrap_or(method.degree);
        options.solver = input.solver.unwrap_or(options.solver);
        options.tolerance = input.tolerance.unwrap_or(options.tolerance);
        options.max_iterations = input.max_iterations.or(options.max_iterations);
        file.options = file.options.with_observer(move |progress| {
            host.show_stage(&progress.to_string());
            if host.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let session = Session { file, call: self, mesh, finest: 0 };
        session.locate(session.file.problem.method.check())?;
        let of_launch = self.host.launch_warning();
        of_launch.iter().chain(&session.file.warnings).for_each(|warning| self.warn(warning));
        Ok(session)
    }

    /// Reads a file that must state a whole problem, on another `mesh` if there is one.
    pub fn open_problem(&'a self, mesh: Option<&'a Path>) -> Result<Session<'a>, Failure> {
        let session = self.open_medium(mesh)?;
        if session.file.states_conditions() {
            return Ok(session);
        }
        let help = self.syntax().pick(
            "use `swg effective`, or name it as `file` in a problem file",
            match session.file.problem.mesh() {
                Some(_) => "use `swg.effective`, or pass it as `grid={\"file\": ...}`",
                None => "use `swg.effective`, or pass it as `diffusion` or `labels`",
            },
        );
        let path = self.input.file.display();
        Err(Failure::refused(format!("{path} gives a medium but no conditions\n  = help: {help}")))
    }
}

impl Session<'_> {
    /// Gives a warning that another mesh might not get.
    fn warn_of_cells(&self, warning: impl std::fmt::Display) {
        let mesh = self.mesh.map(|path| format!("{}: ", path.display()));
        self.call.warn(format_args!("{}{warning}", mesh.unwrap_or_default()));
    }

    /// Checks that all `outputs` of the run can be written, and replace neither an input nor each other.
    pub fn check_outputs(&self, outputs: impl IntoIterator<Item = PathBuf>) -> Result<(), Failure> {
        let outputs = Vec::from_iter(outputs);
        check_distinct(&outputs, &self.file.inputs)?;
        Ok(check_writable(&outputs)?)
    }

    /// The answer of a command that has `found` this.
    pub fn answer<T>(&self, found: T) -> Answer<T> {
        let (voxel_size, warnings) = (self.file.voxel_size.clone(), self.call.warnings.take());
        Answer { voxel_size, warnings, inputs: self.call.inputs.take(), found }
    }

    /// The request for `question`. A tolerance, of the command or the file, takes the place of the default accuracy.
    pub fn request(&self, question: &Question) -> Request {
        let request = Request::default()
            .with_conditions(question.conditions)
            .with_directions(question.directions());
        let has_tolerance =
            self.call.input.tolerance.is_some() || self.file.states("solver.tolerance");
        let accuracy = question.accuracy.or(request.accuracy.filter(|_| !has_tolerance));
        request.with_accuracy(accuracy).with_bounds(question.bounds)
    }

    /// Checks `plot` and the other `outputs` as [`check_outputs`](Self::check_outputs) does.
    /// Returns what draws the plot, if there is one and its cut lies in the cells.
    pub fn prepare_outputs<'p>(
        &self,
        outputs: impl IntoIterator<Item = PathBuf>,
        plot: Option<&'p SlicePlot>,
    ) -> Result<Option<Plotter<'p>>, Failure> {
        self.check_outputs(outputs.into_iter().chain(plot.map(|plot| plot.path.clone())))?;
        plot.map(|plot| Plotter::new(&self.file.problem, plot, self.name())).transpose()
    }

    /// The file's name, without its folder and extension.
    pub fn name(&self) -> String {
        self.call.input.file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// `result`, with the line or the option that caused its error.
    pub fn locate<T>(&self, result: Result<T, impl Into<SolveError>>) -> Result<T, Failure> {
        result.map_err(|error| self.failure(error.into()))
    }

    fn failure(&self, error: SolveError) -> Failure {
        // The file's own settings were checked on reading.
        let plain = InputError::new(&self.call.input.file, &error);
        let option = match error {
            SolveError::Tolerance(_) => "tolerance",
            SolveError::Problem(ProblemError::Setting { key, .. }) if key != "region" => key,
            SolveError::Problem(ProblemError::Blocks { .. }) => "cells",
            SolveError::Problem(ProblemError::Mesh(MeshError::Cell {
                fault: CellFault::NotRefinable { .. },
                ..
            })) => {
                let meshes = self.call.syntax().name("meshes");
                let help = format!("make a finer mesh; `converge` takes several as {meshes}");
                return Failure::refused(format!("{plain}\n  = help: {help}"));
            }
            SolveError::Problem(error) => return self.file.locate(&error).into(),
            SolveError::Memory { .. } => return plain.into(),
            error => return error.into(),
        };
        plain.in_argument(&self.call.syntax().name(option)).into()
    }

    /// The options for a solve after `level` more bisections, if that fits in memory.
    pub fn admit(&self, level: u32) -> Result<Options, Failure> {
        let bisections = self.call.input.refine.saturating_add(level);
        let ProblemFile { problem, options, .. } = &self.file;
        self.locate(crate::admit(problem, bisections, options, self.call.host.ranks()))
    }

    /// The problem after `level` more bisections.
    pub fn problem(&self, level: u32) -> Result<Problem, Failure> {
        let bisections = self.call.input.refine.saturating_add(level);
        let splits_mesh = bisections > 0 && self.file.problem.mesh().is_some();
        // The nodes alone can be too many.
        if self.call.input.refine > 12 || splits_mesh {
            self.admit(level)?;
            self.call.host.show_stage("refining");
        }
        let problem = self.locate(self.file.problem.refined(bisections))?;
        if splits_mesh && !is_corner_point(&problem) {
            self.call.warn("refining splits the cells as they are, and does not follow a curved surface; only a finer mesh does");
        }
        self.call.host.show_cells(&CellCounts::of_problem(&problem).to_string());
        self.call.host.show_stage("discretising");
        Ok(problem)
    }

    pub fn system(&self, level: u32) -> Result<System, Failure> {
        let problem = self.problem(level)?;
        let system = self.locate(System::for_team(&problem, self.call.host.team()))?;
        self.locate(self.file.probes.iter().try_for_each(|probe| system.check_point(probe.point)))?;
        if level == 0 || level == self.finest {
            let is_due = |warning: &&Warning| {
                level == if matches!(warning, Warning::Unresolved { .. }) { self.finest } else { 0 }
            };
            system.warnings().iter().filter(is_due).for_each(|warning| self.warn_of_cells(warning));
        }
        Ok(system)
    }

    pub fn solve(&self, level: u32) -> Result<(Solution, Summary), Failure> {
        let options = self.admit(level)?;
        let (solution, report) =
            self.locate(crate::solve_system(&self.system(level)?, &options))?;
        self.call.host.show_stage("measuring");
        let summary = self.locate(Summary::new(&solution, report, &self.file.probes))?;
        summary.warning().iter().for_each(|warning| self.warn_of_cells(warning));
        Ok((solution, summary))
    }
}
