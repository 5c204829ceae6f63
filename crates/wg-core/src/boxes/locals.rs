//! The local matrices of a grid. Cells of the same shape and coefficients share theirs.

use std::collections::HashMap;

use wg_mesh::{Axis, Direction};

use super::basis::Spaces;
use super::cell::{Cell, Local, Operators};
use super::integrals::Points;
use crate::error::Bound;
use crate::loops::parallel;
use crate::scheme::medium::{Medium, is_definite};
use crate::{Error, Field, Problem};

/// Widths that differ by less than this share are equal but for the rounding of the nodes.
const SAME_WIDTH: f64 = 1e-12;

/// A local matrix is rounded to the size of its stiffest direction. Beyond this, that swamps the others.
const MAX_ANISOTROPY: f64 = 1e8;

/// For each cell of `axis`, the number of its width among the different ones.
fn shapes(axis: &Axis) -> Vec<usize> {
    let mut different = axis.widths().to_vec();
    different.sort_by(f64::total_cmp);
    different.dedup_by(|later, first| *later <= *first * (1.0 + SAME_WIDTH));
    axis.widths().iter().map(|e| different.partition_point(|first| first <= e) - 1).collect()
}

/// The six components of A in a material, and its reaction.
fn terms(problem: &Problem, m: usize) -> [Field; 7] {
    let (a, c) = (problem.diffusion_of(m).value, problem.reaction_of(m).value);
    std::array::from_fn(|n| a.components.get(n).unwrap_or(&c).clone())
}

/// The most local matrices that `problem` has on a grid of this shape, its own or a bisection.
pub fn most_locals(problem: &Problem, shape: [f64; 3]) -> f64 {
    let widths = problem.grid.axes().each_ref().map(|axis| shapes(axis).into_iter().max());
    let of_material = |m: usize| {
        let terms = terms(problem, m);
        let along = |d: usize| match terms.iter().any(|term| term.depends_on(d)) {
            true if terms.iter().all(|a| a.is_per_cell() || !a.depends_on(d)) => {
                problem.grid.shape()[d] as f64
            }
            true => shape[d],
            false => widths[d].map_or(1.0, |last| last as f64 + 1.0),
        };
        (0..3).map(along).product::<f64>()
    };
    (0..=problem.regions.len()).map(of_material).sum::<f64>().min(shape.iter().product())
}

#[derive(Debug)]
pub struct Locals {
    shared: Vec<Local>,
    /// For each cell, its place there; beyond the end in a void.
    of_cell: Vec<usize>,
}

impl Locals {
    pub fn new(
        problem: &Problem,
        medium: &Medium,
        spaces: &Spaces,
        operators: &Operators,
    ) -> Result<Self, Error> {
        let (grid, materials) = (medium.grid(), &medium.materials);
        let fields: Vec<_> = (0..materials.used.len()).map(|m| terms(problem, m)).collect();
        let varies = |terms: &[Field; 7]| {
            [0, 1, 2].map(|d| terms.iter().any(|term| !term.is_per_cell() && term.depends_on(d)))
        };
        let varies: Vec<[bool; 3]> = fields.iter().map(varies).collect();
        let shapes = grid.axes().each_ref().map(shapes);
        let (mut places, mut examples) = (HashMap::new(), Vec::new());
        let mut of_cell = vec![usize::MAX; grid.cell_count()];
        for (place, cell) in of_cell.iter_mut().zip(grid.cells()) {
            if !medium.is_solid(cell) {
                continue;
            }
            if !(0..3).all(|d| medium.conducts(cell, d)) {
                return Err(Error::unsupported(
                    super::HIGHER,
                    "cells that are sealed in one direction",
                ));
            }
            let m = materials.at(cell);
            let shape = [0, 1, 2].map(|d| if varies[m][d] { cell[d] } else { shapes[d][cell[d]] });
            let means = (medium.tensor(cell).map(f64::to_bits), medium.reaction(cell).to_bits());
            *place = *places.entry((m, shape, means)).or_insert_with(|| {
                examples.push(cell);
                examples.len() - 1
            });
        }
        drop(places);

        let points = Points::new(grid, None, problem.method.points());
        let samplers: Vec<_> =
            fields.iter().map(|terms| terms.each_ref().map(|term| points.sampler(term))).collect();
        let (gradient, interior) = (points.basis(&spaces.gradient), points.basis(&spaces.interior));
        let flat = Direction::ALL.map(|d| problem.is_flat(d));
        let local = |cell: [usize; 3]| {
            let m = materials.at(cell);
            let mut values = samplers[m].each_ref().map(|sample| sample(cell));
            let refusal = |tensor, point| Error::NotPositiveDefinite {
                owner: problem.diffusion_of(m).owner,
                tensor,
                point,
            };
            for (n, &c) in values[6].iter().enumerate() {
                let (a, point) = (std::array::from_fn(|t| values[t][n]), || points.point(cell, n));
                if a != [0.0; 6] && !is_definite(a) {
                    return Err(refusal(a, point()));
                }
                if !Bound::NonNegative.holds(c) {
                    let owner = problem.reaction_of(m).owner;
                    return Err(Bound::NonNegative.error(owner, "reaction", c, point()));
                }
            }
            let mut weights = medium.element(cell).stabilizer;
            let stiffness =
                [0, 1, 2].map(|d| medium.conductivity(cell, d) / grid.edges(cell)[d].powi(2));
            let extent = (0..3).filter(|&d| !flat[d] || flat == [true; 3]);
            let [least, most] = [f64::min, f64::max]
                .map(|pick| extent.clone().map(|d| stiffness[d]).fold(f64::NAN, pick));
            if most > MAX_ANISOTROPY * least {
                return Err(Error::unsupported(
                    super::HIGHER,
                    "cells in which a / e² differs between the axes by more than 1e8",
                ));
            }
            // The solution does not depend on the conductivity across a flat axis, but its rounding does.
            for d in (0..3).filter(|&d| flat[d]) {
                values[d].iter_mut().for_each(|a| *a *= least / stiffness[d]);
                weights[d] *= least / stiffness[d];
            }
            let stated = Cell {
                edges: grid.edges(cell),
                diffusion: std::array::from_fn(|n| gradient.products(&values[n])),
                reaction: interior.products(&values[6]),
                weights,
            };
            let singular = || refusal(medium.tensor(cell), grid.center(cell));
            stated.condensed(spaces, operators).ok_or_else(singular)
        };
        let mut shared = Vec::with_capacity(examples.len());
        for batch in parallel::map(examples.chunks(16), |cells| {
            cells.iter().copied().map(local).collect::<Result<Vec<_>, Error>>()
        }) {
            shared.extend(batch?);
        }
        Ok(Self { shared, of_cell })
    }

    /// Those of the cell with this number, unless it is void.
    #[inline]
    pub fn of(&self, cell: usize) -> Option<&Local> {
        self.shared.get(self.of_cell[cell])
    }

    /// How many different ones there are.
    pub fn count(&self) -> usize {
        self.shared.len()
    }
}
