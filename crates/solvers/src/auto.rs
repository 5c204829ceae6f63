//! From a variant's name to its set-up, and the automatic choice.

use wg_core::System;

use crate::degree::{Direct, Iterative};
use crate::separable::{MAX_TRANSFORMED_CELLS, Model, Separable};
use crate::variant::Variant;
use crate::{
    Options, SolveError, Solver, cholesky::Cholesky, condensed::Condensed, jacobi::Jacobi, memory,
};

/// `separable` needs about `12 √spread` iterations, each cheaper than one of `multigrid`.
const MAX_SPREAD: f64 = 6.0;

pub(crate) fn set_up(
    system: &System,
    options: &Options,
) -> Result<(Solver, Box<dyn Variant>), SolveError> {
    let operator = system.operator();
    let distributed = operator.medium().slab().size() > 1;
    let plain = operator.medium().has_plain_lines();
    let suits = |model: &Model| model.longest_transform() <= MAX_TRANSFORMED_CELLS;
    let (solver, model) = match options.solver {
        Solver::Auto | Solver::BoomerAmg if distributed => (Solver::BoomerAmg, None),
        solver if distributed => {
            return Err(SolveError::unavailable(solver, "only boomeramg runs on several ranks"));
        }
        Solver::Separable if !plain => {
            return Err(SolveError::unavailable(
                Solver::Separable,
                "it takes neither periodic sides nor resistances on faces",
            ));
        }
        Solver::Auto if !plain => (Solver::Multigrid, None),
        Solver::Auto => match operator
            .has_uniform_sides()
            .then(|| Model::fit(operator, MAX_SPREAD))
            .flatten()
            .filter(suits)
        {
            Some(model) => (Solver::Separable, Some(model)),
            None => (Solver::Multigrid, None),
        },
        Solver::Separable => (Solver::Separable, Some(Model::nearest(operator))),
        solver => (solver, None),
    };
    let (grid, direct) =
        (operator.medium().grid(), model.as_ref().is_some_and(|model| model.is_direct(operator)));
    let path =
        memory::Path { solver, direct, on_cells: plain && operator.medium().is_diagonal(), plain };
    let bytes = path.bytes(grid.shape().map(|n| n as f64));
    memory::check(bytes, grid.cell_count() as f64, options.memory_limit)?;
    if let Some(general) = system.general() {
        let variant: Box<dyn Variant> = match (solver, model) {
            (_, Some(model)) => {
                Box::new(Iterative::new(general, system, Separable::new(operator, &model)?))
            }
            (Solver::Multigrid, _) => {
                Box::new(Iterative::new(general, system, Condensed::new(operator, options)?))
            }
            (Solver::Cholesky, _) => {
                Box::new(Direct::new(general, operator, options.memory_limit)?)
            }
            _ => return Err(SolveError::unavailable(solver, "it solves degree 1 only")),
        };
        return Ok((solver, variant));
    }
    let variant: Box<dyn Variant> = match (solver, model) {
        (_, Some(model)) => Box::new(Separable::new(operator, &model)?),
        (Solver::Cholesky, _) => Box::new(Cholesky::new(operator, options.memory_limit)?),
        (Solver::CgJacobi, _) => Box::new(Jacobi::new(operator)),
        #[cfg(feature = "hypre")]
        (Solver::BoomerAmg, _) => Box::new(crate::boomeramg::BoomerAmg::new(operator)?),
        _ if plain => Box::new(Condensed::new(operator, options)?),
        _ => Box::new(crate::lumped::Lumped::new(operator, options)?),
    };
    Ok((solver, variant))
}
