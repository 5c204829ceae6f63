//! `cholesky`: a sparse factorisation in nested-dissection order.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use wg_core::internal::{Numbering, Operator};
use wg_mesh::Grid;

use crate::variant::{Goal, Variant};
use crate::{SolveError, Solver, memory};

pub(crate) struct Cholesky {
    numbering: Numbering,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
}

fn failed(reason: impl std::fmt::Display) -> SolveError {
    SolveError::Failed {
        solver: Solver::Cholesky,
        reason: format!("{reason}; try the multigrid solver"),
    }
}

impl Cholesky {
    pub fn new(operator: &Operator, limit: Option<u64>) -> Result<Self, SolveError> {
        let grid = operator.medium().grid();
        let cells = grid.shape().map(|n| 0..n);
        let mut order = Vec::with_capacity(grid.face_count());
        // A face on the outside belongs to one cell, so eliminating it first fills nothing.
        for d in 0..3 {
            [0, grid.shape()[d]]
                .into_iter()
                .for_each(|at| push_plane(grid, cells.clone(), d, at, &mut order));
        }
        dissect(grid, cells, &mut order);
        let numbering = Numbering::new(operator, order.into_iter());
        let n = numbering.total();
        // K is symmetric, so its compressed rows are its compressed columns.
        let (starts, rows, values) = numbering.assemble(operator).into_raw_storage();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
        // Not `Identity`: with it, faer's supernodal path fails on a matrix that holds both triangles.
        let unchanged: Vec<usize> = (0..n).collect();
        let ordering =
            SymmetricOrdering::Custom(faer::perm::PermRef::new_checked(&unchanged, &unchanged, n));
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default())
                .map_err(failed)?;
        // The factor, and about half as much again for the dense updates.
        memory::check(12.0 * symbolic.len_val() as f64, grid.cell_count() as f64, limit)?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(symbolic.len_val()).map_err(failed)?;
        factor.resize(symbolic.len_val(), 0.0);
        let mut memory = MemBuffer::try_new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        )
        .map_err(failed)?;
        let (matrix, stack) = (SparseColMatRef::new(pattern, &values), MemStack::new(&mut memory));
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix,
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| failed("the matrix is singular in double precision"))?;
        Ok(Self { numbering, symbolic, factor })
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
        let mut memory =
            MemBuffer::try_new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))
                .map_err(failed)?;
        let column = MatMut::from_column_major_slice_mut(&mut x, self.numbering.total(), 1);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut memory),
        );
        self.numbering.add_to(&x, u);
        Ok(1)
    }
}
