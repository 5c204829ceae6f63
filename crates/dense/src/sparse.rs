//! A sparse Cholesky factorisation, in the order of the rows.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

/// The pattern of a symmetric matrix in compressed rows, and that of its factor.
pub struct Pattern<'a> {
    matrix: SymbolicSparseColMatRef<'a, usize>,
    factor: SymbolicCholesky<usize>,
}

/// The factor.
pub struct SparseFactor {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl<'a> Pattern<'a> {
    /// Analyses the matrix whose row `i` has the sorted `columns[starts[i]..starts[i + 1]]`.
    pub fn new(starts: &'a [usize], columns: &'a [usize]) -> Result<Self, String> {
        let n = starts.len() - 1;
        let matrix = SymbolicSparseColMatRef::new_checked(n, n, starts, None, columns);
        // Not `Identity`: with it, faer's supernodal path fails on a matrix that holds both triangles.
        let unchanged: Vec<usize> = (0..n).collect();
        let ordering =
            SymmetricOrdering::Custom(faer::perm::PermRef::new_checked(&unchanged, &unchanged, n));
        let factor = factorize_symbolic_cholesky(matrix, Side::Upper, ordering, Default::default());
        Ok(Self { matrix, factor: factor.map_err(text)? })
    }

    /// The numbers that the factor will hold.
    pub fn entries(&self) -> usize {
        self.factor.len_val()
    }

    /// Factors the matrix with these values.
    pub fn factor(self, matrix: &[f64]) -> Result<SparseFactor, String> {
        let (symbolic, mut values) = (self.factor, Vec::new());
        values.try_reserve_exact(symbolic.len_val()).map_err(text)?;
        values.resize(symbolic.len_val(), 0.0);
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        symbolic
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(self.matrix, matrix),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::try_new(scratch).map_err(text)?),
                Default::default(),
            )
            .map_err(|_| "the matrix is singular in double precision")?;
        Ok(SparseFactor { symbolic, values })
    }
}

impl SparseFactor {
    /// Replaces the right-hand side by the solution.
    pub fn solve(&self, x: &mut [f64]) -> Result<(), String> {
        let (scratch, n) = (self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq), x.len());
        LltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, n, 1),
            Par::Seq,
            MemStack::new(&mut MemBuffer::try_new(scratch).map_err(text)?),
        );
        Ok(())
    }
}
