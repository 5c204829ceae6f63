//! The source and the conditions, projected on the spaces of degree k.

use std::collections::HashMap;

use super::basis::Spaces;
use super::dense::{Dense, add};
use super::integrals::Points;
use crate::error::Bound;
use crate::loops::{machine::zeros, parallel};
use crate::{Condition, Error, System};
use crate::{scheme::boundary::condition_on, system::sources};

/// What a condition states on one face.
#[derive(Debug)]
pub enum Given {
    /// `u_b = Q_b g`, as in section 3.
    Fixed(Vec<f64>),
    /// The moments of the flow into the solid are `supply - transfer · u_b`.
    Flow { supply: Vec<f64>, transfer: Dense },
}

/// `(f, φ)_T` for each cell in turn; nothing if there is no source.
pub fn loads(system: &System, spaces: &Spaces) -> Result<Vec<f64>, Error> {
    let (problem, medium, n) = (system.problem(), system.medium(), spaces.interior.len());
    let (grid, materials, sources) = (medium.grid(), &medium.materials, sources(problem, medium)?);
    if system.load[0].is_zero() && sources.iter().all(|f| f.as_constant() == Some(0.0)) {
        return Ok(vec![]);
    }
    let points = Points::new(grid, None, problem.method.points());
    let samplers: Vec<_> = sources.iter().map(|f| points.sampler(f)).collect();
    let (basis, mut loads) = (points.basis(&spaces.interior), zeros(n * grid.cell_count()));
    parallel::for_each(loads.chunks_mut(64 * n).enumerate(), |(task, loads)| {
        let cells = (64 * task..).map(|number| grid.cell_at(number));
        for (load, cell) in loads.chunks_mut(n).zip(cells).filter(|at| medium.is_solid(at.1)) {
            add(load, grid.volume(cell), &basis.project(&samplers[materials.at(cell)](cell)));
            // On a floating piece, this total has been balanced.
            load[0] = system.cell_source(cell);
        }
    });
    Ok(loads)
}

/// The faces with a condition, in the order of their numbers.
pub fn surface(system: &System, spaces: &Spaces) -> Result<Vec<(usize, Given)>, Error> {
    let (problem, medium, grid) = (system.problem(), system.medium(), system.medium().grid());
    let points = [0, 1, 2].map(|d| Points::new(grid, Some(d), problem.method.points()));
    let bases = [0, 1, 2].map(|d| points[d].basis(&spaces.faces[d]));
    let (mut prepared, mut surface) = (HashMap::new(), Vec::with_capacity(system.boundary.len()));
    for (face, _) in system.boundary.iter() {
        let (d, m) = (face.side.normal(), medium.materials.at(face.cell));
        let (condition, owner) = condition_on(problem, face.patch, m)?;
        let samplers: &Vec<_> = prepared.entry((face.patch, d, m)).or_insert_with(|| {
            condition.fields().iter().map(|field| points[d].sampler(field)).collect()
        });
        let (mut position, area) = (face.cell, grid.area(d, face.cell));
        position[d] += face.side.end();
        let values: Vec<Vec<f64>> = samplers.iter().map(|sample| sample(position)).collect();
        let flow = |inflow: &dyn Fn(usize) -> f64, transfer: &dyn Fn(usize) -> f64| {
            let total = |f: &dyn Fn(usize) -> f64| -> Vec<f64> {
                (0..values[0].len()).map(|n| area * f(n)).collect()
            };
            Given::Flow {
                supply: bases[d].project(&total(inflow)),
                transfer: bases[d].products(&total(transfer)),
            }
        };
        let given = match (condition, &values[..]) {
            (Condition::Inflow(_), [inflow]) => flow(&|n| inflow[n], &|_| 0.0),
            (_, [transfer, ambient, inflow]) => {
                if let Some(n) = transfer.iter().position(|&h| h < 0.0) {
                    let point = points[d].point(position, n);
                    return Err(Bound::NonNegative.error(owner, "transfer", transfer[n], point));
                }
                flow(&|n| transfer[n] * ambient[n] + inflow[n], &|n| transfer[n])
            }
            _ => Given::Fixed(bases[d].project(&values[0])),
        };
        surface.push((face.index, given));
    }
    Ok(surface)
}
