//! From a variant's name to its set-up, and the automatic choice.

use wg_core::System;
use wg_core::internal::{Operator, Structure};

use crate::separable::{MAX_TRANSFORMED_CELLS, Model, Separable};
use crate::two_level::{Star, TwoLevel};
use crate::variant::{Approximation, Iterative, Variant};
use crate::{Options, SolveError, Solver, memory};
use crate::{cholesky::Cholesky, condensed::Condensed, jacobi::Jacobi, lumped::Lumped};

/// `separable` needs about `12 √spread` iterations, each cheaper than one of `multigrid`.
const MAX_SPREAD: f64 = 6.0;

/// The variant that is to run, with its layered medium if it is `separable`.
fn choose(operator: &Operator, asked: Solver) -> Result<(Solver, Option<Model>), SolveError> {
    let distributed = operator.medium().slab().size() > 1;
    // The layered medium has no resistances on its faces, so they count as a difference from it.
    let weakening = match operator.medium().periodic() {
        [false, false, false] => 1.0 + operator.weakening(),
        _ => f64::INFINITY,
    };
    match asked {
        Solver::Auto | Solver::BoomerAmg if distributed => Ok((Solver::BoomerAmg, None)),
        _ if distributed => Err("only boomeramg runs on several ranks"),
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
    let (coarse, places, size): (Box<dyn Approximation>, _, _) = if has_twin {
        (on_lattice()?, lattice_faces.clone(), system.medium().grid().face_count())
    } else {
        let count = elements.face_count();
        (Box::new(Star::new(elements, options)?), (0..count).map(|face| [face; 2]).collect(), count)
    };
    Ok(Box::new(TwoLevel::new(elements, coarse, places, size)))
}

pub(crate) fn set_up(
    system: &System,
    options: &Options,
) -> Result<(Solver, Box<dyn Variant>), SolveError> {
    let (operator, medium) = (system.operator(), system.medium());
    let (solver, model) = choose(operator, options.solver)?;
    let (direct, plain) =
        (model.as_ref().is_some_and(|model| model.is_direct(operator)), medium.has_plain_lines());
    let path = memory::Path { solver, direct, on_cells: plain && medium.is_diagonal(), plain };
    let shape = medium.grid().shape().map(|n| n as f64);
    let bytes = path.bytes(shape) + memory::general_path(system.problem(), shape, solver, 0.0);
    memory::check(bytes, medium.grid().cell_count() as f64, options.memory_limit)?;
    let variant: Box<dyn Variant> = match solver {
        Solver::Cholesky => Box::new(Cholesky::new(system, options.memory_limit)?),
        Solver::CgJacobi => Box::new(Jacobi::new(system.linear())),
        #[cfg(feature = "hypre")]
        Solver::BoomerAmg => Box::new(crate::boomeramg::BoomerAmg::new(system)?),
        Solver::Separable | Solver::Multigrid => {
            Box::new(Iterative::new(system, approximation(system, model, options)?))
        }
        _ => return Err(SolveError::unavailable(solver, "this build cannot set it up")),
    };
    Ok((solver, variant))
}
