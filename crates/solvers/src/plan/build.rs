//! From a plan to a solver that is set up.

use wg_core::System;
use wg_core::internal::{Equations, GridSystem, LatticeOperator};

use super::memory::on_grid::{Workload, general_path};
use super::{Plan, memory};
use crate::general::two_level::{Swept, TwoLevel};
use crate::general::{cholesky::Cholesky, jacobi::Jacobi};
use crate::grid::separable::{MAX_TRANSFORMED_CELLS, Model, Separable};
use crate::grid::{condensed::Condensed, lumped::Lumped};
use crate::variant::{Approximation, Iterative, Variant};
use crate::{Options, SolveError, Solver};

/// `separable` needs about `12 √spread` iterations, each cheaper than one of `multigrid`.
const MAX_SPREAD: f64 = 6.0;

/// The variant that is to run, with its layered medium if it is `separable`.
fn choose(
    operator: &LatticeOperator,
    asked: Solver,
) -> Result<(Solver, Option<Model>), SolveError> {
    // The layered medium has no resistances on its faces, so they count as a difference from it.
    let weakening = match operator.medium().periodic() {
        [false, false, false] => 1.0 + operator.weakening(),
        _ => f64::INFINITY,
    };
    match asked {
        Solver::Separable if weakening.is_infinite() => {
            Err("it takes neither periodic sides nor sealed faces")
        }
        Solver::Separable => Ok((asked, Some(Model::nearest(operator)))),
        Solver::Auto => {
            let may_suit = weakening < MAX_SPREAD && operator.has_uniform_sides();
            let model = may_suit.then(|| Model::fit(operator, MAX_SPREAD / weakening)).flatten();
            let model = model.filter(|model| model.longest_transform() <= MAX_TRANSFORMED_CELLS);
            Ok((if model.is_some() { Solver::Separable } else { Solver::Multigrid }, model))
        }
        _ => Ok((asked, None)),
    }
    .map_err(|reason| SolveError::unavailable(asked, reason))
}

/// The preconditioner of `separable`, if there is a model, and else that of `multigrid`.
fn approximation(
    system: &GridSystem,
    model: Option<Model>,
    options: &Options,
) -> Result<Box<dyn Approximation>, SolveError> {
    let (operator, plain) = (system.operator(), system.medium().has_plain_lines());
    let has_twin = plain || model.is_some();
    let on_lattice = || -> Result<Box<dyn Approximation>, SolveError> {
        Ok(match model {
            Some(model) => Box::new(Separable::new(operator, &model)?),
            None if plain => Box::new(Condensed::new(operator, options)?),
            None => Box::new(Lumped::new(operator, options)?),
        })
    };
    let Some((elements, lattice_faces)) = system.elements() else {
        return on_lattice();
    };
    Ok(Box::new(match has_twin {
        true => TwoLevel::new(
            elements,
            on_lattice()?,
            lattice_faces.clone(),
            system.medium().grid().face_count(),
        ),
        false => TwoLevel::on_star(elements, options)?,
    }))
}

impl Plan<'_> {
    /// Sets the solver up for `system`, which is that of the plan's problem, and names the one that was chosen.
    pub(crate) fn build(
        &self,
        system: &System,
        options: &Options,
    ) -> Result<(Solver, Box<dyn Variant>), SolveError> {
        self.check_ranks()?;
        let (problem, limit) = (self.problem, options.memory_limit);
        let (solver, model) = match system.equations() {
            Equations::Grid(system) => choose(system.operator(), self.solver())?,
            Equations::Mesh(_) => (self.solver(), None),
        };
        // The system exists already, so only the solve is still to come.
        let bytes = match system.equations() {
            Equations::Grid(system) => {
                let (medium, plain) = (system.medium(), system.medium().has_plain_lines());
                let direct = model.as_ref().is_some_and(|model| model.is_direct(system.operator()));
                let path =
                    Workload { solver, direct, on_cells: plain && medium.is_diagonal(), plain };
                let shape = self.shape(medium.grid());
                path.bytes(shape) + general_path(problem, medium.grid(), shape, solver, 0.0)
            }
            Equations::Mesh(system) => {
                memory::on_mesh::solving(problem, system.mesh().census(0), solver, self.ranks)
            }
        };
        memory::check(bytes, problem.cell_count() as f64, limit)?;
        let variant: Box<dyn Variant> = match (solver, system.equations()) {
            (Solver::Cholesky, Equations::Grid(_)) => Box::new(Cholesky::new(system, limit)?),
            // On a mesh, no estimate has counted the factor, so it comes on top of all the rest.
            (Solver::Cholesky, Equations::Mesh(_)) => Box::new(Cholesky::new(
                system,
                limit.map(|limit| limit.saturating_sub(self.bytes() as u64)),
            )?),
            (Solver::CgJacobi, _) => Box::new(Jacobi::new(system.linear())),
            #[cfg(feature = "hypre")]
            (Solver::BoomerAmg, _) => Box::new(crate::general::boomeramg::BoomerAmg::new(system)?),
            (Solver::Separable | Solver::Multigrid, Equations::Grid(on_grid)) => {
                Box::new(Iterative::new(system, approximation(on_grid, model, options)?))
            }
            (Solver::Multigrid, Equations::Mesh(on_mesh)) => {
                Box::new(Swept::new(system, on_mesh.elements(), options)?)
            }
            (Solver::Separable, Equations::Mesh(_)) => {
                return Err(SolveError::unavailable(solver, "it needs a grid, and not a mesh"));
            }
            _ => return Err(SolveError::unavailable(solver, "this build cannot set it up")),
        };
        Ok((solver, variant))
    }
}
