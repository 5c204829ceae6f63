//! Matrix products, symmetric eigenproblems and sparse Cholesky factors, from faer.
//!
//! faer is generic, and slow to compile. Behind these plain functions it is compiled once, beside
//! the other crates. This crate serves them and has no stable interface.

mod sparse;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par, Side};

pub use sparse::{Pattern, SparseFactor};

macro_rules! product {
    ($($name:ident: $type:ty),*) => {$(
        /// `out = a b`, all stored by columns, where `a` and `out` have `rows` rows. On one thread.
        pub fn $name(out: &mut [$type], a: &[$type], b: &[$type], rows: usize) {
            let (inner, columns) = (a.len() / rows, out.len() / rows);
            matmul(
                MatMut::from_column_major_slice_mut(out, rows, columns),
                Accum::Replace,
                MatRef::from_column_major_slice(a, rows, inner),
                MatRef::from_column_major_slice(b, inner, columns),
                1.0,
                Par::Seq,
            );
        }
    )*};
}
product!(product_f32: f32, product_f64: f64);

/// The orthonormal eigenvectors of a symmetric matrix of order `n`, by rising eigenvalue. Both are
/// stored by columns, and only the lower triangle is read.
pub fn eigenvectors(matrix: &[f64], n: usize) -> Option<Vec<f64>> {
    let eigen =
        MatRef::from_column_major_slice(matrix, n, n).self_adjoint_eigen(Side::Lower).ok()?;
    Some((0..n * n).map(|entry| eigen.U()[(entry % n, entry / n)]).collect())
}
