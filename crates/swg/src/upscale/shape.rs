//! What the shape of a block does to its flow under fixed conditions.
//!
//! A block that is no box gives a uniform medium another value than its own: a wedge or a leaning block by any factor.
//! The coarse cell has that shape too, so it must not count twice. The block is therefore solved again with a uniform
//! medium, and its tensor is corrected by the factor that this shows.

use wg_core::internal::mean_tensors;
use wg_core::{CellData, Error, Problem, Tensor};
use wg_mesh::Mesh;
use wg_mesh::internal::Strata;
use wg_mesh::internal::vector::{AXES, along, turned};
use wg_solvers::SolveError;

use super::block::Block;
use crate::effective::COMPONENTS;

/// Corrects `block`, what `solve` gave for `problem` on this mesh.
pub(super) fn correct(
    block: &mut Block,
    problem: &Problem,
    (mesh, strata): (&Mesh, &Strata),
    solve: &dyn Fn(&Problem) -> Result<Block, SolveError>,
) -> Result<(), SolveError> {
    let follows_layers = problem.reservoir.as_ref().is_some_and(|deck| deck.follows_layers);
    if !follows_layers && (0..3).any(|d| strata.outline.axes[d][d].powi(2) < 0.5) {
        let with = "global axes, unless i, j and k run about along x, y and z; choose linear ones";
        return Err(Error::unsupported("upscaling under fixed conditions", with).into());
    }
    if strata.outline.is_box() || block.active_fraction == 0.0 {
        return Ok(());
    }
    let axes = |strata: &Strata, cell: usize| {
        if follows_layers { strata.grid.axes(strata.index(cell)) } else { AXES }
    };
    let (mut mean, mut volume) = ([0.0; 3], 0.0);
    for (cell, tensor) in mean_tensors(problem, mesh)?.into_iter().enumerate() {
        let own = axes(strata, cell).map(|axis| along(tensor, axis));
        (0..3).for_each(|d| mean[d] += mesh.volume(cell) * own[d]);
        volume += mesh.volume(cell);
    }
    let (mean, filled) = (mean.map(|sum| sum / volume), mesh.filled().map_err(Error::from)?);
    let (strata, diagonal) = (
        filled.strata().unwrap_or(strata),
        [0, 1, 2].map(|d| AXES[d].map(|entry| entry * mean[d])),
    );
    let tensors: Vec<_> =
        (0..filled.cell_count()).map(|cell| turned(&diagonal, &axes(strata, cell))).collect();
    let field = |n: usize| {
        let [d, t] = COMPONENTS[n].map(|d| d as usize);
        CellData::on_mesh(&filled, tensors.iter().map(|tensor| tensor[d][t]).collect())
    };
    let tensor = Tensor::full([field(0)?, field(1)?, field(2)?], [field(3)?, field(4)?, field(5)?]);
    let uniform =
        Problem::on_mesh(filled.clone()).with_diffusion(tensor).with_method(problem.method);
    let found = solve(&uniform)?.tensor;
    for d in 0..3 {
        let factor = found[d][d].filter(|&k| k > 0.0).map_or(1.0, |k| mean[d] / k);
        block.tensor[d][d].iter_mut().for_each(|k| *k *= factor);
    }
    Ok(())
}
