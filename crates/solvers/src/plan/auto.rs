//! From a variant's name to its set-up, and the automatic choice.

use wg_core::System;
use wg_core::internal::{Operator, Structure};

use crate::general::two_level::{Swept, TwoLevel};
use crate::general::{cholesky::Cholesky, jacobi::Jacobi};
use crate::grid::separable::{MAX_TRANSFORMED_CELLS, Model, Separable};
use crate::grid::{condensed::Condensed, lumped::Lumped};
use crate::plan::memory;
use crate::variant::{Approximation, Iterative, Variant};
use crate::{Options, SolveError, Solver};

/// `separable` needs about `12 √spread` iterations, each cheaper than one of `multigrid`.
const MAX_SPREAD: f64 = 6.0;

/// The variant that is to run, with its layered medium if it is `separable`.
fn choose(operator: &Operator, asked: Solver) -> Result<(Solver, Option<Model>), SolveError> {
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
    system: &System,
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
    let Structure::General { elements, lattice_faces } = system.structure() else {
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

/// The variant that is to run on a grid, its layered medium, and the bytes that it needs.
fn plan(system: &System, asked: Solver) -> Result<(Solver, Option<Model>, f64), SolveError> {
    let (operator, medium) = (system.operator(), system.medium());
    let (solver, model) = choose(operator, asked)?;
    let (direct, plain) =
        (model.as_ref().is_some_and(|model| model.is_direct(operator)), medium.has_plain_lines());
    let path = memory::Path { solver, direct, on_cells: plain && medium.is_diagonal(), plain };
    let shape = medium.grid().shape().map(|n| n as f64);
    let bytes = path.bytes(shape) + memory::general_path(system.problem(), shape, solver, 0.0);
    Ok((solver, model, bytes))
}

pub(crate) fn set_up(
    system: &System,
    options: &Options,
) -> Result<(Solver, Box<dyn Variant>), SolveError> {
    let asked = match options.solver {
        Solver::Auto | Solver::BoomerAmg if system.ranks() > 1 => Solver::BoomerAmg,
        asked if system.ranks() > 1 => {
            return Err(SolveError::unavailable(asked, "only boomeramg runs on several ranks"));
        }
        asked => asked,
    };
    let (solver, model, bytes) = match (system.problem().mesh(), asked) {
        (None, _) => plan(system, asked)?,
        (_, Solver::Separable) => {
            return Err(SolveError::unavailable(asked, "it needs a grid, and not a mesh"));
        }
        (Some(mesh), _) => {
            let solver = if asked == Solver::Auto { Solver::Multigrid } else { asked };
            (
                solver,
                None,
                memory::on_mesh::solving(system.problem(), mesh.census(0), solver, system.ranks()),
            )
        }
    };
    memory::check(bytes, system.problem().cell_count() as f64, options.memory_limit)?;
    let variant: Box<dyn Variant> = match solver {
        Solver::Cholesky => Box::new(Cholesky::new(system, options.memory_limit)?),
        Solver::CgJacobi => Box::new(Jacobi::new(system.linear())),
        #[cfg(feature = "hypre")]
        Solver::BoomerAmg => Box::new(crate::general::boomeramg::BoomerAmg::new(system)?),
        Solver::Multigrid if let Structure::Mesh(elements) = system.structure() => {
            Box::new(Swept::new(system, elements, options)?)
        }
        Solver::Separable | Solver::Multigrid => {
            Box::new(Iterative::new(system, approximation(system, model, options)?))
        }
        _ => return Err(SolveError::unavailable(solver, "this build cannot set it up")),
    };
    Ok((solver, variant))
}
