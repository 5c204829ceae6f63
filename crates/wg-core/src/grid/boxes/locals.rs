//! The local matrices of a grid. Cells of the same shape and coefficients share theirs.

use std::collections::HashMap;

use wg_mesh::{Axis, Direction, Grid};

use super::basis::BoxSpaces;
use super::cell::{BoxCell, BoxOperators};
use super::integrals::{BATCH, Points};
use crate::compute::parallel;
use crate::grid::medium::Medium;
use crate::problem::equation::Coefficients;
use crate::problem::method::HIGHER;
use crate::scheme::coefficients::check;
use crate::scheme::general::{Interior, Locals, NONE, grouped};
use crate::{Error, Field, Problem};

/// Widths that differ by less than this share are equal but for the rounding of the nodes.
const SAME_WIDTH: f64 = 1e-12;

/// A local matrix is rounded to the size of its stiffest direction. Beyond this, that swamps the others.
const MAX_ANISOTROPY: f64 = 1e8;

/// The stabiliser alone is singular. If it is this many times the diffusion, that keeps hardly a digit.
const MAX_STABILIZER: f64 = 1e14;

/// For each cell of `axis`, the number of its width among the different ones.
fn width_classes(axis: &Axis) -> Vec<usize> {
    let mut different = axis.widths().to_vec();
    different.sort_by(f64::total_cmp);
    different.dedup_by(|later, first| *later <= *first * (1.0 + SAME_WIDTH));
    axis.widths().iter().map(|e| different.partition_point(|first| first <= e) - 1).collect()
}

/// The most local matrices that `problem` has on its `grid`, or on a bisection of this shape.
pub fn most_locals(problem: &Problem, grid: &Grid, shape: [f64; 3]) -> f64 {
    let widths = grid.axes().each_ref().map(|axis| width_classes(axis).into_iter().max());
    let of_material = |m: usize| {
        let terms = problem.coefficients_of(m);
        let along = |d: usize| match terms.iter().any(|term| term.depends_on(d)) {
            true if terms.iter().all(|a| a.is_per_cell() || !a.depends_on(d)) => {
                grid.shape()[d] as f64
            }
            true => shape[d],
            false => widths[d].map_or(1.0, |last| last as f64 + 1.0),
        };
        (0..3).map(along).product::<f64>()
    };
    (0..=problem.regions.len()).map(of_material).sum::<f64>().min(shape.iter().product())
}

/// One cell of each kind, and for every cell the index of its kind among those; `NONE` in a void.
fn kinds(
    medium: &Medium,
    fields: &[Coefficients<Field>],
) -> Result<(Vec<[usize; 3]>, Vec<usize>), Error> {
    let varies = |terms: &Coefficients<Field>| {
        [0, 1, 2].map(|d| terms.iter().any(|term| !term.is_per_cell() && term.depends_on(d)))
    };
    let (grid, varies) = (medium.grid(), fields.iter().map(varies).collect::<Vec<_>>());
    let widths = grid.axes().each_ref().map(width_classes);
    let (mut known, mut examples) = (HashMap::new(), Vec::new());
    let mut of_cell = vec![NONE; grid.cell_count()];
    for (kind, cell) in of_cell.iter_mut().zip(grid.cells()).filter(|at| medium.is_solid(at.1)) {
        // Nothing would determine the polynomials along that direction.
        if !(0..3).all(|d| medium.conducts(cell, d)) {
            return Err(Error::unsupported(HIGHER, "cells that are sealed in one direction"));
        }
        let m = medium.materials.at(cell);
        let shape = [0, 1, 2].map(|d| if varies[m][d] { cell[d] } else { widths[d][cell[d]] });
        let means = (medium.tensor(cell).map(f64::to_bits), medium.reaction(cell).to_bits());
        *kind = *known.entry((m, shape, means)).or_insert_with(|| {
            examples.push(cell);
            examples.len() - 1
        });
    }
    Ok((examples, of_cell))
}

/// The different local matrices and their interiors, and for every cell the index of its own among them; `NONE` in a void.
pub fn build(
    problem: &Problem,
    medium: &Medium,
    spaces: &BoxSpaces,
    operators: &BoxOperators,
) -> Result<(Locals, Vec<Interior>, Vec<usize>), Error> {
    let (grid, materials) = (medium.grid(), &medium.materials);
    let fields: Vec<_> = (0..materials.used.len()).map(|m| problem.coefficients_of(m)).collect();
    let (examples, of_cell) = kinds(medium, &fields)?;
    let points = Points::new(grid, None, problem.method.points());
    let samplers: Vec<_> =
        fields.iter().map(|terms| terms.map(|term| points.sampler(term))).collect();
    let (gradient, interior) = (points.basis(&spaces.gradient), points.basis(&spaces.interior));
    let flat = Direction::ALL.map(|d| problem.is_flat(d));
    let local = |cell: [usize; 3], mut values: Coefficients<Vec<f64>>, locals: &mut Locals| {
        let m = materials.at(cell);
        for n in 0..values.reaction.len() {
            check(problem, m, values.map(|term| term[n]), || points.point(cell, n))?;
        }
        let (edges, mut weights) = (grid.edges(cell), medium.element(cell).stabilizer);
        let mut conductances =
            [0, 1, 2].map(|d| medium.conductivity(cell, d) * grid.area(d, cell) / edges[d]);
        let extent = (0..3).filter(|&d| !flat[d] || flat == [true; 3]);
        let [least, most] = [f64::min, f64::max]
            .map(|pick| extent.clone().map(|d| conductances[d]).fold(f64::NAN, pick));
        if most > MAX_ANISOTROPY * least {
            let with = "cells in which a / e² differs between the axes by more than 1e8";
            return Err(Error::unsupported(HIGHER, with));
        }
        if (0..3).any(|d| weights[d] > MAX_STABILIZER * conductances[d]) {
            return Err(Error::unsupported(HIGHER, "a stabiliser over 1e14 times the diffusion"));
        }
        // The solution does not depend on the conductivity across a flat axis, but its rounding does.
        for d in (0..3).filter(|&d| flat[d]) {
            let factor = least / std::mem::replace(&mut conductances[d], least);
            values.diffusion[d].iter_mut().chain([&mut weights[d]]).for_each(|a| *a *= factor);
        }
        let diffusion = values.diffusion.each_ref().map(|a| gradient.mass(a));
        let reaction = interior.mass(&values.reaction);
        let form =
            BoxCell { edges, diffusion, reaction, weights, conductances }.form(spaces, operators);
        form.eliminate(locals).ok_or_else(|| Error::NotPositiveDefinite {
            owner: problem.diffusion_of(m).owner,
            tensor: medium.tensor(cell),
            point: grid.center(cell),
        })
    };
    let batch = (examples.len() / 16).clamp(1, BATCH);
    let size = Locals::size(6, spaces.per_face(), medium.has_reaction());
    let (mut locals, mut interiors) = (Locals::default(), Vec::with_capacity(examples.len()));
    locals.reserve(examples.len(), examples.len() * size);
    let build = |cells: &[[usize; 3]]| {
        let mut sampled = HashMap::new();
        for (m, cells) in grouped(cells.iter().copied(), |&cell| materials.at(cell)) {
            let values = samplers[m].map(|sample| sample(&cells));
            sampled.extend(
                (0..).zip(cells).map(|(n, cell)| (cell, values.map(|term| term[n].clone()))),
            );
        }
        let mut locals = Locals::default();
        locals.reserve(cells.len(), cells.len() * size);
        let next = |cell: &[usize; 3]| Some(local(*cell, sampled.remove(cell)?, &mut locals));
        let interiors = cells.iter().filter_map(next).collect::<Result<Vec<_>, Error>>();
        interiors.map(|interiors| (locals, interiors))
    };
    parallel::in_rounds(examples.chunks(batch), build, |(more, inside)| {
        locals.append(&more);
        interiors.extend(inside);
    })?;
    Ok((locals, interiors, of_cell))
}
