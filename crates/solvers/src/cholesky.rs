//! `cholesky`: a sparse factorisation in nested-dissection order.

use std::ops::Range;

use sprs::CsMat;
use wg_core::internal::{Numbering, Operator};
use wg_dense::{Pattern, SparseFactor};
use wg_mesh::Grid;

use crate::variant::{Goal, Variant};
use crate::{SolveError, Solver, memory};

pub(crate) struct Cholesky {
    numbering: Numbering,
    factor: SparseFactor,
}

/// All faces, in the order of their elimination.
pub(crate) fn dissected(operator: &Operator) -> Vec<usize> {
    let grid = operator.medium().grid();
    let cells = grid.shape().map(|n| 0..n);
    let mut order = Vec::with_capacity(grid.face_count());
    // A face on the outside belongs to one cell, so eliminating it first fills nothing.
    let push_sides = |periodic: bool, order: &mut Vec<usize>| {
        for d in (0..3).filter(|&d| operator.medium().periodic()[d] == periodic) {
            [0, grid.shape()[d]]
                .into_iter()
                .for_each(|at| push_plane(grid, cells.clone(), d, at, order));
        }
    };
    push_sides(false, &mut order);
    dissect(grid, cells.clone(), &mut order);
    // A seam parts nothing until all else is gone.
    push_sides(true, &mut order);
    order
}

/// The factor of a matrix on `grid`, if it fits in `limit` bytes.
pub(crate) fn factor(
    matrix: &CsMat<f64>,
    grid: &Grid,
    limit: Option<u64>,
) -> Result<SparseFactor, SolveError> {
    let pattern = Pattern::new(matrix);
    // The factor, and about half as much again for the dense updates.
    memory::check(12.0 * pattern.entries() as f64, grid.cell_count() as f64, limit)?;
    pattern.factor(matrix).ok_or_else(|| {
        SolveError::failed(
            Solver::Cholesky,
            "the matrix is singular in double precision; try the multigrid solver",
        )
    })
}

impl Cholesky {
    pub fn new(operator: &Operator, limit: Option<u64>) -> Result<Self, SolveError> {
        let numbering = Numbering::new(operator, dissected(operator).into_iter());
        let factor = factor(&numbering.assemble(operator), operator.medium().grid(), limit)?;
        Ok(Self { factor, numbering })
    }
}

/// Lists the faces inside a box of cells: those of both halves, then the plane that parts them.
fn dissect(grid: &Grid, cells: [Range<usize>; 3], order: &mut Vec<usize>) {
    let Some(d) = (0..3).filter(|&d| cells[d].len() > 1).max_by_key(|&d| cells[d].len()) else {
        return;
    };
    let middle = cells[d].start + cells[d].len() / 2;
    for half in [cells[d].start..middle, middle..cells[d].end] {
        let mut part = cells.clone();
        part[d] = half;
        dissect(grid, part, order);
    }
    push_plane(grid, cells, d, middle, order);
}

fn push_plane(
    grid: &Grid,
    mut cells: [Range<usize>; 3],
    d: usize,
    at: usize,
    order: &mut Vec<usize>,
) {
    cells[d] = at..at + 1;
    for k in cells[2].clone() {
        for j in cells[1].clone() {
            order.extend(cells[0].clone().map(|i| grid.face_index(d, [i, j, k])));
        }
    }
}

impl Variant for Cholesky {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], _: &Goal) -> Result<usize, SolveError> {
        let mut x = self.numbering.gather(r);
        self.factor.solve(&mut x);
        self.numbering.add_to(&x, u);
        Ok(1)
    }
}
