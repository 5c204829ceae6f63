//! From the load cases to the tensor.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Slab, Team};
use wg_core::{Problem, Warning};
use wg_solvers::internal::{Ends, Sample};
use wg_solvers::{Options, SolveError, Stage};

use super::{Effective, Request, bounds, family};

/// The effective conductivity of `problem`, which states only a medium.
pub(super) fn compute(
    problem: &Problem,
    request: &Request,
    options: &Options,
    team: Option<Arc<dyn Team>>,
) -> Result<Effective, SolveError> {
    let slab = Slab::new(&problem.grid, team)?;
    let obstacle = bounds::obstacle(problem).filter(|_| request.bounds);
    let request = &request.clone().with_bounds(request.bounds && obstacle.is_none());
    let options = &request.admit(problem, options, slab.size())?;
    options.enter(Stage::Discretizing)?;
    let medium = Diagonal::new(problem, slab)?;
    let mut result = Effective {
        conditions: request.conditions,
        active_fraction: 0.0,
        passages: vec![],
        warnings: medium.warnings(problem),
        tensor: request.blank(),
    };
    result.warnings.extend(obstacle.map(Warning::no_bounds));
    for cases in request.families(problem) {
        family::solve((problem, &medium), &cases, request, options, &mut result)?;
    }
    if result.passages.is_empty() {
        let pieces = Sample::new(&medium, [Ends::Closed; 3], &|_| true, options)?.pieces;
        result.active_fraction = family::fraction(problem, pieces.iter());
    }
    result.passages.sort_by_key(|passage| passage.direction);
    let phase = medium.single_phase();
    for passage in result.passages.iter_mut().filter(|passage| passage.has_path) {
        let d = passage.direction as usize;
        let k = result.tensor[d][d].filter(|&k| k > 0.0);
        passage.tortuosity = phase.zip(k).map(|(a, k)| result.active_fraction * a[d] / k);
    }
    Ok(result)
}
