//! The right-hand side b of the lattice: the source, and the values in the conditions.

use std::sync::Arc;

use super::floating::FloatingPieces;
use crate::compute::parallel;
use crate::error::Bound;
use crate::grid::boundary::{self, BoundaryData};
use crate::grid::{cell_array::CellArray, medium::Medium, sweep::SourceMoments};
use crate::scheme::budget::FINER_POINTS;
use crate::{Error, Problem};

/// The load of the lattice. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct LatticeLoad {
    pub moments: SourceMoments,
    pub boundary: Arc<BoundaryData>,
    /// The integrals of the source and of its size.
    pub source_totals: [f64; 2],
    /// By how much u rises over one period of each periodic axis.
    pub rises: [f64; 3],
}

pub(super) fn sample_source(
    problem: &Problem,
    medium: &Medium,
    order: usize,
) -> Result<SourceMoments, Error> {
    let (grid, materials, fields) = (medium.grid(), &medium.materials, medium.sources(problem)?);
    let mut load: SourceMoments = CellArray::sample(grid, materials, &fields, order);
    for (moment, directions) in load.iter_mut().zip([0..3, 0..1, 1..2, 2..3]) {
        *moment = medium.in_solid(moment, directions);
    }
    let Some(cell) = load[0].find(grid, |f| !Bound::Finite.holds(f)) else { return Ok(load) };
    let owner = problem.source_of(materials.at(cell))?.owner;
    Err(Bound::Finite.error(owner, "source", load[0].at(cell), grid.center(cell)))
}

impl LatticeLoad {
    /// The load of `problem` with these samples, once it balances on the `floating` pieces.
    pub(super) fn new(
        problem: &Problem,
        medium: &Medium,
        floating: Option<&FloatingPieces>,
        mut moments: SourceMoments,
        boundary: BoundaryData,
    ) -> Result<Self, Error> {
        if let Some(floating) = floating {
            let order = problem.method.points() + FINER_POINTS;
            let finer = || {
                Ok((
                    sample_source(problem, medium, order)?,
                    boundary::sample(problem, medium, order)?,
                ))
            };
            floating.balance(medium, &mut moments, &boundary, finer)?;
        }
        let grid = medium.grid();
        let planes = if moments[0].is_zero() { 0..0 } else { medium.slab().owned() };
        let source_totals = medium.slab().sum(parallel::sum(planes, |k| {
            let sources =
                grid.cells_in(k..k + 1).map(|cell| grid.volume(cell) * moments[0].at(cell));
            sources.fold([0.0; 2], |[sum, size], f| [sum + f, size + f.abs()])
        }));

        Ok(Self { moments, boundary: Arc::new(boundary), source_totals, rises: [0.0; 3] })
    }
}
