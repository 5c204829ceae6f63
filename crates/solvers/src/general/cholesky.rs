//! `cholesky`: faer's sparse factorisation, in the order of nested dissection or of minimum degree.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side, perm::PermRef};
use sprs::CsMat;
use wg_core::internal::{GridSystem, Numbering, parallel, zeros};
use wg_core::{Domain, System};
use wg_mesh::{Grid, Mesh, internal::vector::bounds};

use crate::plan::memory;
use crate::{SolveError, Solver};
use crate::{cg::Goal, variant::Variant};

/// The Cholesky factor of a sparse matrix.
pub(crate) struct SparseFactor {
    pattern: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

fn failed(reason: &str) -> SolveError {
    SolveError::failed(Solver::Cholesky, format!("{reason}; try the multigrid solver"))
}

/// The rows of a symmetric matrix as its columns.
fn columns(matrix: &CsMat<f64>) -> SparseColMatRef<'_, usize, f64> {
    let (n, starts) = (matrix.rows(), matrix.indptr().into_raw_storage());
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, starts, None, matrix.indices());
    SparseColMatRef::new(pattern, matrix.data())
}

/// When nested dissection eliminates a face: both halves of a box come before the plane that parts them.
fn turn(grid: &Grid, periodic: [bool; 3], face: usize) -> usize {
    let (d, mut at) = grid.face_at(face);
    // A box of n cells takes 2n - 1 turns, and the last is its plane's.
    let (mut shape, mut last) = (grid.shape(), 2 * grid.cell_count());
    // It takes two planes to part a ring.
    let is_seam = periodic[d] && at[d].is_multiple_of(shape[d]);
    while let Some(t) = (0..3).filter(|&t| shape[t] > 1).max_by_key(|&t| shape[t]) {
        let (half, plane) = (shape[t] / 2, shape[(t + 1) % 3] * shape[(t + 2) % 3]);
        if t == d && (is_seam || at[t] == half) {
            break;
        }
        (last, at[t], shape[t]) = match at[t] < half {
            true => (last - 2 * plane * (shape[t] - half), at[t], half),
            false => (last - 1, at[t] - half, shape[t] - half),
        };
    }
    last
}

/// The turn of each face of a mesh. Its cells are halved again and again, across the longest side of their box.
fn turns_on(mesh: &Mesh) -> Vec<usize> {
    fn halve(cells: &mut [(usize, [f64; 3])]) {
        let [low, high] = bounds(cells.iter().map(|cell| cell.1));
        let longest = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])));
        if let (Some(d), half @ 1..) = (longest, cells.len().next_power_of_two() / 2) {
            cells.select_nth_unstable_by(half, |a, b| a.1[d].total_cmp(&b.1[d]));
            cells.chunks_mut(half).for_each(halve);
        }
    }
    let mut cells = parallel::collect(mesh.cell_count(), |cell| (cell, mesh.center(cell)));
    halve(&mut cells);
    let mut leaves = vec![0; cells.len()];
    cells.iter().enumerate().for_each(|(leaf, cell)| leaves[cell.0] = leaf);
    // A face waits for the least part that holds both its cells: first for its last leaf, then for the smaller parts.
    parallel::collect(mesh.face_count(), |face| {
        let (first, second) = mesh.cells_beside(face);
        let height =
            usize::BITS - (leaves[first] ^ leaves[second.unwrap_or(first)]).leading_zeros();
        64 * (leaves[first] | ((1 << height) - 1)) + height as usize
    })
}

fn dissected(system: &System) -> Numbering {
    let (problem, numbering) = (system.problem(), system.linear().numbering());
    let turns = match &problem.domain {
        Domain::Grid(grid) => {
            parallel::collect(grid.face_count(), |face| turn(grid, problem.periodic, face))
        }
        Domain::Mesh(mesh) => turns_on(mesh),
    };
    let on_lattice = system.on_grid().and_then(GridSystem::elements);
    numbering.sorted(|entry| match on_lattice {
        Some((elements, lattice_faces)) => {
            let [a, b] = lattice_faces[entry / elements.per_face()];
            turns[a].min(turns[b])
        }
        None => turns[system.face_of(entry)],
    })
}

/// Where the factor has entries: in the order of the rows, or by minimum degree if that gives fewer.
fn analyze(matrix: &CsMat<f64>) -> Result<SymbolicCholesky<usize>, SolveError> {
    let (pattern, rows) = (columns(matrix).symbolic(), Vec::from_iter(0..matrix.rows()));
    // Under `Identity`, faer takes some of these matrices, which hold both triangles, for singular.
    let given = PermRef::new_checked(&rows, &rows, rows.len());
    let factor =
        |order| factorize_symbolic_cholesky(pattern, Side::Upper, order, Default::default());
    let factors =
        [SymmetricOrdering::Custom(given), SymmetricOrdering::Amd].into_iter().flat_map(factor);
    factors.min_by_key(SymbolicCholesky::len_val).ok_or_else(|| failed("the matrix is too large"))
}

impl SparseFactor {
    /// Factors a symmetric positive definite matrix, if that fits in `limit` bytes. A refusal
    /// names the problem's size as so many `cells`.
    pub fn new(matrix: &CsMat<f64>, limit: Option<u64>, cells: usize) -> Result<Self, SolveError> {
        let pattern = analyze(matrix)?;
        let scratch = pattern.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let bytes = 8.0 * pattern.len_val() as f64 + scratch.size_bytes() as f64;
        memory::check(bytes, cells as f64, limit)?;
        let mut values = zeros(pattern.len_val());
        pattern
            .factorize_numeric_llt(
                &mut values,
                columns(matrix),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .map_err(|_| failed("the matrix is singular in double precision"))?;
        Ok(Self { pattern, values })
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.pattern.solve_in_place_scratch::<f64>(1, Par::Seq));
        LltRef::new(&self.pattern, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, self.pattern.nrows(), 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}

pub(crate) struct Cholesky {
    numbering: Numbering,
    factor: SparseFactor,
}

impl Cholesky {
    pub fn new(system: &System, limit: Option<u64>) -> Result<Self, SolveError> {
        let (numbering, cells) = (dissected(system), system.problem().cell_count());

        let factor = SparseFactor::new(&numbering.assemble(system.linear()), limit, cells)?;
        Ok(Self { factor, numbering })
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

#[cfg(test)]
mod tests {
    use wg_core::internal::matrix_by_rows;

    use super::*;
    use crate::reference::{noise, rough};

    #[test]
    fn random_patterns_are_solved_and_an_indefinite_matrix_is_refused() {
        for (n, density) in [(0, 0.0), (1, 0.0), (40, 0.0), (60, 0.02), (300, 0.01), (250, 0.3)] {
            let random = noise(n * n, 1);
            let mut matrix = matrix_by_rows((n, n), n, &|i, terms| {
                let row = (0..n).map(|j| (j, random[i.min(j) + n * i.max(j)]));
                terms.extend(row.filter(|term| term.1.abs() < 0.5 * density));
                terms.push((i, n as f64));
            });
            let expected = noise(n, 2);
            let mut x: Vec<_> =
                matrix.outer_iterator().map(|row| row.dot_dense(&expected)).collect();
            SparseFactor::new(&matrix, None, n).unwrap().solve(&mut x);
            assert!(x.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-13));
            if let Some(last) = matrix.data_mut().last_mut() {
                *last = -1.0;
                let [singular, large] =
                    [None, Some(7)].map(|limit| SparseFactor::new(&matrix, limit, n));
                assert!(matches!(singular, Err(SolveError::Failed { .. })));
                assert!(matches!(large, Err(SolveError::Memory { .. })));
            }
        }
    }

    fn entries(shape: [usize; 3], periodic: bool) -> f64 {
        let mut problem = rough(shape, 0.0, 0.0, 6.0);
        problem.periodic = [periodic; 3];
        let system = System::new(&problem).unwrap();
        let matrix = dissected(&system).assemble(system.linear());
        analyze(&matrix).unwrap().len_val() as f64
    }

    #[test]
    fn a_cube_is_dissected() {
        // Minimum degree gives 1.35 million.
        assert!(entries([16; 3], false) < 1e6);
    }

    #[test]
    fn a_long_periodic_strip_has_a_sparse_factor() {
        assert!(entries([20_000, 2, 1], true) < 30.0 * 40_000.0);
    }

    #[test]
    fn the_estimate_of_the_entries_is_an_upper_one() {
        for shape in
            [[5, 4, 3], [24, 24, 24], [100, 12, 12], [40, 6, 40], [100, 100, 1], [900, 2, 1]]
        {
            for periodic in [false, true] {
                let estimate = memory::on_grid::factor_entries(shape.map(|n| n as f64));
                let ratio = estimate / entries(shape, periodic);
                assert!((1.0..4.0).contains(&ratio), "{shape:?}, {periodic}: {ratio}");
            }
        }
    }
}
