//! A file with the command line's changes, ready to be solved on any of its grids.

use std::path::Path;

use serde_json::Value;
use wg_formats::internal::{ReadOptions, Syntax};

use super::args::{Image, Input, SolverArgs};
use super::product::{Answer, Product};
use super::{failure::Failure, host::Host, terminal};
use crate::summary::{cell_shapes, is_corner_point, shape};
use crate::{
    CellFault, InputError, MeshError, Options, Problem, ProblemError, ProblemFile, SolveError,
};
use crate::{Solution, Summary, System, Warning};

pub struct Session<'a> {
    pub file: ProblemFile,
    input: &'a Input,
    host: &'a Host,
    /// The mesh file that takes the place of the problem's own.
    mesh: Option<&'a Path>,
    /// The level whose grid has to resolve the formulas.
    pub finest: u32,
}

impl<'a> Session<'a> {
    /// Without the options for an `image`, the file must state a whole problem.
    pub fn open(
        input: &'a Input,
        solver: &SolverArgs,
        image: Option<&Image>,
        host: &'a Host,
    ) -> Result<Self, Failure> {
        Self::open_on(None, input, solver, image, host)
    }

    /// The same on another mesh, if there is one.
    pub fn open_on(
        mesh: Option<&'a Path>,
        input: &'a Input,
        solver: &SolverArgs,
        image: Option<&Image>,
        host: &'a Host,
    ) -> Result<Self, Failure> {
        host.status.set_message("reading");
        let reading = input.read_options(image.unwrap_or(&Image::default()), host);
        let reading = ReadOptions { mesh: mesh.map(Into::into), ..reading };
        let mut file = ProblemFile::read_with(&input.file, &reading).inspect_err(|error| {
            for warning in error.warnings() {
                host.warn(&format!("{}: {warning}", input.file.display()));
            }
        })?;
        let (method, options) = (&mut file.problem.method, &mut file.options);
        method.rho = input.rho.unwrap_or(method.rho);
        method.degree = input.degree.unwrap_or(method.degree);
        options.solver = solver.solver.unwrap_or(options.solver);
        options.tolerance = solver.tolerance.unwrap_or(options.tolerance);
        options.max_iterations = solver.max_iterations.map(usize::from).or(options.max_iterations);
        file.options = host.observing(file.options);
        let session = Self { file, input, host, mesh, finest: 0 };
        session.locate(session.file.problem.method.check())?;
        let of_launcher = host.ranks.warning().filter(|_| host.syntax == Syntax::Command);
        of_launcher.iter().chain(&session.file.warnings).for_each(|warning| session.warn(warning));
        if image.is_some() || session.file.states_conditions() {
            return Ok(session);
        }
        let help = host.syntax.pick(
            "use `swg effective`, or name it as `file` in a problem file",
            match session.file.problem.mesh() {
                Some(_) => "use `swg.effective`, or pass it as `grid={\"file\": ...}`",
                None => "use `swg.effective`, or pass it as `diffusion` or `labels`",
            },
        );
        let path = input.file.display();
        Err(Failure::input(format!("{path} gives a medium but no conditions\n  = help: {help}")))
    }

    pub fn warn(&self, warning: impl std::fmt::Display) {
        self.host.warn(&format!("{}: {warning}", self.input.file.display()));
    }

    /// The same for a warning that another mesh might not get.
    fn warn_of_cells(&self, warning: impl std::fmt::Display) {
        let mesh = self.mesh.map(|path| format!("{}: ", path.display()));
        self.warn(format_args!("{}{warning}", mesh.unwrap_or_default()));
    }

    /// The answer, with the voxel size and the warnings so far added to its JSON.
    pub fn answer(&self, text: String, mut result: Value, product: Product) -> Answer {
        let size = self.file.voxel_size.as_ref();
        result["voxel_size"] = size.map(|size| size.edges.to_vec()).into();
        result["voxel_unit"] = size.and_then(|size| size.unit.clone()).into();
        result["warnings"] = self.host.warnings().into();
        Answer { text, json: result, product }
    }

    /// The file's name, without its folder and extension.
    pub fn name(&self) -> String {
        self.input.file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// `result`, with the line or the option that caused its error.
    pub fn locate<T>(&self, result: Result<T, impl Into<SolveError>>) -> Result<T, Failure> {
        result.map_err(|error| self.failure(error.into()))
    }

    fn failure(&self, error: SolveError) -> Failure {
        // The file's own settings were checked on reading.
        let plain = InputError::new(&self.input.file, &error);
        let option = match error {
            SolveError::Tolerance(_) => "tolerance",
            SolveError::Problem(ProblemError::Setting { key, .. }) if key != "region" => key,
            SolveError::Problem(ProblemError::Blocks { .. }) => "cells",
            SolveError::Problem(ProblemError::Mesh(MeshError::Cell {
                fault: CellFault::NotRefinable { .. },
                ..
            })) => {
                let meshes = self.host.syntax.name("meshes");
                let help = format!("make a finer mesh; `converge` takes several as {meshes}");
                return Failure::input(format!("{plain}\n  = help: {help}"));
            }
            SolveError::Problem(error) => return self.file.locate(&error).into(),
            SolveError::Memory { .. } => return plain.into(),
            error => return error.into(),
        };
        plain.in_argument(&self.host.syntax.name(option)).into()
    }

    /// The options for a solve after `level` more bisections, if that fits in memory.
    pub fn admit(&self, level: u32) -> Result<Options, Failure> {
        let bisections = self.input.refine.saturating_add(level);
        let ProblemFile { problem, options, .. } = &self.file;
        self.locate(crate::admit(problem, bisections, options, self.host.ranks.size()))
    }

    /// The problem after `level` more bisections.
    pub fn problem(&self, level: u32) -> Result<Problem, Failure> {
        let bisections = self.input.refine.saturating_add(level);
        let splits_mesh = bisections > 0 && self.file.problem.mesh().is_some();
        // The nodes alone can be too many.
        if self.input.refine > 12 || splits_mesh {
            self.admit(level)?;
            self.host.status.set_message("refining");
        }
        let problem = self.locate(self.file.problem.refined(bisections))?;
        if splits_mesh && !is_corner_point(&problem) {
            self.warn("refining splits the cells as they are, and does not follow a curved surface; only a finer mesh does");
        }
        let cells =
            terminal::cells(shape(&problem), &cell_shapes(&problem), is_corner_point(&problem));
        self.host.status.set_prefix(format!("{cells}:"));
        self.host.status.set_message("discretising");
        Ok(problem)
    }

    pub fn system(&self, level: u32) -> Result<System, Failure> {
        let problem = self.problem(level)?;
        let system = self.locate(System::shared(&problem, self.host.ranks.team.clone()))?;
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
        self.host.status.set_message("measuring");
        let outcome = self.locate(Summary::new(&solution, report, &self.file.probes))?;
        outcome.warning().iter().for_each(|warning| self.warn_of_cells(warning));
        Ok((solution, outcome))
    }
}
