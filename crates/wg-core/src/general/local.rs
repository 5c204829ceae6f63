//! The matrix of one element, on the coefficients of its faces.
//!
//! Every basis is orthonormal in the mean and starts with the constant 1. So the first coefficient
//! of a function is its mean, and the first moment of a flow is its total.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use crate::loops::vector::dot_serial;

/// The scheme on one cell, as its shape gives it. A weak function `v = {v_0, v_b}` is the list of the
/// coefficients of `v_0`, and then of those of `v_b`, face by face.
pub(crate) struct Form {
    /// The bilinear form of equation (3.1).
    pub matrix: Mat<f64>,
    pub volume: f64,
    /// `(c, φ)_T` over the basis of `v_0`.
    pub absorption: Vec<f64>,
    /// Ten columns, whose products with v are the quantities below.
    pub readings: Mat<f64>,
    /// See [`Local::star`].
    pub star: Vec<f64>,
}

/// The first column of each of the [readings](Form::readings). The gradient is the weak one.
pub(crate) const MEAN_GRADIENT: usize = 0;
pub(crate) const MEAN_FLUX: usize = 3;
pub(crate) const CENTER_GRADIENT: usize = 6;
pub(crate) const CENTER_VALUE: usize = 9;

/// An element: a cell whose `u_0` is eliminated, a contact between two faces, or a transfer on one.
///
/// A constant has no gradient and no mismatch, but rounding in the matrices would give it some. So
/// `u_b` is measured from a *level* near it, which only a reaction or a transfer sees.
#[derive(Debug, Clone)]
pub struct Local {
    /// From `u_b` to the moments of the inflow through each face.
    matrix: Mat<f64>,
    /// The inflow where `u_b` is 1.
    drain: Vec<f64>,
    /// The conductance from each face to the element's centre. With the `sink`, this star is near the
    /// matrix of the face means.
    pub star: Vec<f64>,
    /// The conductance from the centre to zero.
    pub sink: f64,
    pub(crate) interior: Option<Interior>,
}

/// What a cell has besides. A load is `(f, φ)_T` over the basis of `u_0`.
#[derive(Debug, Clone)]
pub(crate) struct Interior {
    /// A column for each coefficient of `u_0`, whose product with `u_b` gives it where there is no load.
    extension: Mat<f64>,
    /// From a load to `u_0`, where `u_b` is zero.
    inverse: Mat<f64>,
    readings: Mat<f64>,
    pub absorption: Vec<f64>,
    pub volume: f64,
}

/// `y += scale · A x`.
#[inline(always)]
pub(crate) fn add_product(y: &mut [f64], scale: f64, a: &Mat<f64>, x: &[f64]) {
    for (column, x) in x.iter().enumerate() {
        y.iter_mut().zip(a.col_as_slice(column)).for_each(|(y, a)| *y += scale * x * a);
    }
}

/// `Aᵀ x`.
pub(crate) fn products(a: &Mat<f64>, x: &[f64]) -> impl Iterator<Item = f64> {
    (0..a.ncols()).map(move |column| dot_serial(a.col_as_slice(column), x))
}

impl Local {
    /// Eliminates `u_0` from the form of a cell, unless that is not definite.
    pub(crate) fn cell(form: Form) -> Option<Self> {
        let Form { matrix, volume, absorption, readings, star } = form;
        let (inner, _, coupling, outer) = matrix.split_at(absorption.len(), absorption.len());
        let inverse = inner.llt(Side::Lower).ok()?.inverse();
        let extension = -(coupling * &inverse);
        let (matrix, mut drain) =
            (outer + &extension * coupling.transpose(), vec![0.0; outer.nrows()]);
        add_product(&mut drain, 1.0, &extension, &absorption);
        let (sink, interior) =
            (absorption[0], Some(Interior { extension, inverse, readings, absorption, volume }));
        Some(Self { matrix, drain, star, sink, interior })
    }

    /// A contact with this conductance in all, between two faces with `m` coefficients each.
    pub(crate) fn contact(conductance: f64, m: usize) -> Self {
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => conductance,
            apart if apart == m => -conductance,
            _ => 0.0,
        };
        let (matrix, star) = (Mat::from_fn(2 * m, 2 * m, entry), vec![2.0 * conductance; 2]);
        Self { matrix, drain: vec![0.0; 2 * m], star, sink: 0.0, interior: None }
    }

    /// A transfer, from the integrals of `h φ ψ` over its face.
    pub(crate) fn transfer(matrix: Mat<f64>) -> Self {
        let (drain, twice) = (matrix.col_as_slice(0).to_vec(), 2.0 * matrix[(0, 0)]);
        Self { matrix, drain, star: vec![twice], sink: twice, interior: None }
    }

    /// One column of the matrix, which is symmetric.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        self.matrix.col_as_slice(column)
    }

    /// The moments of the flow into the element through each face, for `u_b = level + rest`.
    #[inline(always)]
    pub(crate) fn inflow(&self, level: f64, rest: &[f64], load: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.drain).for_each(|(out, drain)| *out = level * drain);
        add_product(out, 1.0, &self.matrix, rest);
        if let Some(interior) = &self.interior {
            add_product(out, -1.0, &interior.extension, load);
        }
    }
}

impl Interior {
    /// `u_0 - level`, for `u_b = level + rest`.
    pub fn extend(&self, level: f64, rest: &[f64], load: &[f64]) -> Vec<f64> {
        let mut u_0: Vec<f64> = products(&self.extension, rest).collect();
        add_product(&mut u_0, 1.0, &self.inverse, load);
        add_product(&mut u_0, -level, &self.inverse, &self.absorption);
        u_0
    }

    /// Some [readings](Form::readings) of a weak function, from the column `first` on.
    pub fn read<const N: usize>(&self, first: usize, v: &[f64]) -> [f64; N] {
        std::array::from_fn(|n| dot_serial(self.readings.col_as_slice(first + n), v))
    }
}
