//! What is asked of a sample.

use wg_core::{Domain, Error, Problem, Warning};
use wg_mesh::internal::{Outline, vector::AXES, vector::Vector};
use wg_mesh::{Direction, Grid};
use wg_solvers::internal::{Accuracy, Footprint, Plan, check_memory};
use wg_solvers::{Options, SolveError};

use super::bounds;
use super::case::{Conditions, LoadCase, outline};
use crate::solve::limited;

/// What [`effective_with`](super::effective_with) and [`upscale`](crate::upscale()) are to compute.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The conditions on the sample.
    pub conditions: Conditions,
    /// The directions; by default all three.
    pub directions: Vec<Direction>,
    /// The bound on the relative error at which a solve may stop; 1e-7 by default. Without one, with `fields`, above
    /// degree 1, or for a full tensor on a grid, it stops at the tolerance of its [`Options`].
    pub accuracy: Option<f64>,
    /// Whether to bound the true value of each diagonal component.
    pub bounds: bool,
    /// Whether to keep the potential, the flux and the energy of every cell.
    pub fields: bool,
    /// The axes along which the input is a single layer that the tensor does not couple to the others.
    pub(crate) thin: [bool; 3],
    /// The axes of the tensor of a corner-point grid, in place of the grid's own.
    pub(crate) axes: Option<[Vector; 3]>,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            conditions: Conditions::Fixed,
            directions: Direction::ALL.into(),
            accuracy: Some(1e-7),
            bounds: false,
            fields: false,
            thin: [false; 3],
            axes: None,
        }
    }
}

impl Request {
    /// Sets the conditions on the sample.
    pub fn with_conditions(self, conditions: Conditions) -> Self {
        Self { conditions, ..self }
    }

    /// Limits the result to these directions.
    pub fn with_directions(self, directions: &[Direction]) -> Self {
        Self { directions: directions.into(), ..self }
    }

    /// Sets the accuracy at which a solve may stop.
    pub fn with_accuracy(self, accuracy: impl Into<Option<f64>>) -> Self {
        Self { accuracy: accuracy.into(), ..self }
    }

    /// Asks for bounds on the true value, or not.
    pub fn with_bounds(self, bounds: bool) -> Self {
        Self { bounds, ..self }
    }

    /// Asks for the fields in the cells, or not.
    pub fn with_fields(self, fields: bool) -> Self {
        Self { fields, ..self }
    }

    pub(crate) fn check(&self, ranks: usize) -> Result<(), Error> {
        match self.accuracy {
            Some(accuracy) if !(1e-13..1.0).contains(&accuracy) => {
                Err(Error::setting("accuracy", accuracy, "from 1e-13 to 1"))
            }
            _ if ranks > 1 && self.bounds => Err(Error::unsupported("bounds", "several ranks")),
            _ if ranks > 1 && self.fields => {
                Err(Error::unsupported("the fields of `effective`", "several ranks"))
            }
            _ => Ok(()),
        }
    }

    /// The request without bounds if their theory does not cover `problem`, and the warning that says so.
    pub(crate) fn feasible(&self, problem: &Problem) -> (Self, Option<Warning>) {
        let refusal = bounds::obstacle(problem).filter(|_| self.bounds).map(Warning::no_bounds);
        (self.clone().with_bounds(self.bounds && refusal.is_none()), refusal)
    }

    pub(super) fn accuracy(&self) -> Accuracy {
        self.accuracy.filter(|_| !self.fields).map_or(Accuracy::Residual, Accuracy::Energy)
    }

    /// The warning for a solve that rounding has stopped at this bound, if that falls short of the accuracy.
    pub(crate) fn missed(&self, bound: f64) -> Option<Warning> {
        let Accuracy::Energy(accuracy) = self.accuracy() else { return None };
        (bound > accuracy).then(|| Warning::inaccurate(accuracy, bound))
    }

    /// The load case of a corner-point grid. A single layer is closed as on a lattice, if the tensor follows it.
    fn on_corner_points(
        &self,
        problem: &Problem,
        outline: &Outline,
        direction: Direction,
    ) -> LoadCase {
        let deck = problem.reservoir.as_deref();
        let follows_layers = deck.is_some_and(|deck| deck.follows_layers);
        let axes = self.axes.unwrap_or(if follows_layers { outline.axes } else { AXES });
        let is_thin = |d: usize| {
            let is_single = self.thin[d]
                || deck.and_then(|deck| deck.mesh.ijk_shape()).is_some_and(|shape| shape[d] == 1);
            is_single
                && deck.is_some_and(|deck| !deck.couples[d])
                && (follows_layers || outline.lies_across(d, axes[d]))
        };
        LoadCase::new(problem, self.conditions, direction, [0, 1, 2].map(is_thin))
            .on(outline, axes[direction as usize])
    }

    /// The load cases, in groups that share a matrix.
    pub(crate) fn families(&self, problem: &Problem) -> Vec<Vec<LoadCase>> {
        let mut families: Vec<Vec<LoadCase>> = Vec::new();
        for direction in Direction::ALL.into_iter().filter(|d| self.directions.contains(d)) {
            let case = match outline(problem) {
                Some(outline) => self.on_corner_points(problem, outline, direction),
                None => LoadCase::new(problem, self.conditions, direction, self.thin),
            };
            let is_like = |c: LoadCase| c.ends == case.ends && c.conditions == case.conditions;
            match families.iter_mut().find(|family| is_like(family[0])) {
                Some(family) => family.push(case),
                None => families.push(vec![case]),
            }
        }
        families
    }

    /// The tensor with zero for each component that is asked for.
    pub(crate) fn blank(&self) -> [[Option<f64>; 3]; 3] {
        let asked = |d, t| {
            [d, t].iter().all(|d| self.directions.contains(d))
                && (d == t || self.conditions != Conditions::Fixed)
        };
        Direction::ALL.map(|d| Direction::ALL.map(|t| asked(d, t).then_some(0.0)))
    }

    /// The earlier solutions that a solve keeps, for the entries off the diagonal.
    fn kept(&self, cases: &[LoadCase]) -> usize {
        if self.conditions == Conditions::Fixed { 0 } else { cases.len().saturating_sub(1) }
    }

    fn field_bytes(&self, problem: &Problem, cases: &[LoadCase]) -> f64 {
        f64::from(self.fields) * 40.0 * (cases.len() * problem.cell_count()) as f64
    }

    /// The memory of the work on the cells of `grid`, which is that of `problem`.
    pub(super) fn footprint(&self, problem: &Problem, grid: &Grid, plan: &Plan) -> Footprint {
        let cases = self.families(problem).concat();
        let mut footprint =
            plan.footprint(grid, self.accuracy() == Accuracy::Residual, self.kept(&cases));
        // The bounds keep a flag for each cell.
        footprint.fixed += self.field_bytes(problem, &cases)
            + f64::from(self.bounds) * problem.cell_count() as f64;
        footprint
    }

    /// `options` with this machine's memory as their limit, if one of `ranks` shares of the work fits in it.
    pub(super) fn admit(
        &self,
        problem: &Problem,
        options: &Options,
        ranks: usize,
    ) -> Result<Options, SolveError> {
        let (options, cases) = (limited(options)?, self.families(problem).concat());
        let plan = Plan::new(problem, options.solver, ranks);
        plan.check_ranks()?;
        let (cells, kept) = (problem.cell_count() as f64, self.kept(&cases));
        let more = match &problem.domain {
            Domain::Grid(grid) if plan.takes_cells() => {
                self.footprint(problem, grid, &plan).check_box(&options)?;
                return Ok(options);
            }
            // The medium without its pockets, a guess, and the solutions for other directions.
            Domain::Grid(_) => {
                cells * (8 * problem.outline().coefficients + 25 * (1 + kept)) as f64
            }
            // The pieces, the tree of the bound, a guess, and the solutions for other directions with their remainders.
            Domain::Mesh(mesh) => {
                let (degree, faces) = (problem.method.degree as f64, mesh.face_count() as f64);
                48.0 * cells
                    + 36.0 * faces
                    + 4.0 * degree * (degree + 1.0) * faces * (1 + 2 * kept) as f64
            }
        };
        let system =
            |case: &LoadCase| Plan::new(&case.problem(problem), options.solver, ranks).bytes();
        let needed =
            cases.iter().map(system).fold(0.0, f64::max) + more + self.field_bytes(problem, &cases);
        check_memory(needed, cells, options.memory_limit)?;
        Ok(options)
    }
}
