//! Orthonormal polynomials on a cell or a face.
//!
//! They start as monomials in coordinates in which the cell is round. In any others, a thin cell would lose all digits.

use std::sync::Arc;

use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, Par, Side};

use wg_mesh::internal::vector::{Vector, add, cross, dot, norm, scale, sub, times};

use super::nodes::Nodes;
use super::whitening::{Whitening, combine};
use crate::scheme::general::{Basis, Mode, modes};

/// The spaces for degree k. Their bases are those on the unit simplex.
#[derive(Debug)]
pub(super) struct MeshSpaces {
    pub degree: usize,
    /// `P_k(T)`, for `v_0`.
    pub interior: Polynomials,
    /// `P_{k-1}(F)`, for `v_b`.
    pub face: Polynomials,
    /// How many of the first make `P_{k-1}(T)`, for each component of the weak gradient.
    pub tests: usize,
}

impl MeshSpaces {
    pub fn new(k: usize, dimension: usize) -> Self {
        let on_unit = |k: usize, dimension: usize| {
            let (modes, nodes) = (modes(k, dimension).into(), Nodes::unit(dimension, k + 2));
            Polynomials::along(
                &modes,
                nodes.edges.expect("the unit simplex is one simplex"),
                dimension,
                &nodes,
            )
        };
        let tests = modes(k - 1, dimension).len();
        Self {
            degree: k,
            interior: on_unit(k, dimension),
            face: on_unit(k - 1, dimension - 1),
            tests,
        }
    }
}

#[derive(Debug)]
pub(super) struct Polynomials {
    pub modes: Arc<[Mode]>,
    /// The round coordinates are `axes · ((x - origin) - shift)`.
    pub origin: Vector,
    pub shift: Vector,
    pub axes: [Vector; 3],
    /// The polynomials in terms of the monomials, and the reverse, by columns. Up to degree 1, they are the same.
    pub changes: Option<Arc<[Mat<f64>; 2]>>,
}

impl Polynomials {
    pub fn len(&self) -> usize {
        self.modes.len()
    }

    /// The polynomials on the cell or face of `nodes`, in which the first rows of `frame` lie.
    pub fn along(modes: &Arc<[Mode]>, frame: [Vector; 3], dimension: usize, nodes: &Nodes) -> Self {
        let (shift, inertia) = nodes.moments(&frame);
        let axes = Whitening::new(&inertia, dimension).inverse.map(|row| combine(&frame, row));
        Self { modes: modes.clone(), origin: nodes.origin, shift, axes, changes: None }
            .orthonormal(nodes)
    }

    /// From monomials, by the Cholesky factor of their products. `nodes` must integrate the product of any two.
    pub fn orthonormal(self, nodes: &Nodes) -> Self {
        if self.modes.iter().all(|mode| mode.iter().sum::<usize>() <= 1) {
            return self;
        }
        let (mut values, n) = (self.at(nodes.origin, &nodes.offsets), self.len());
        let [mut forward, mut back] = [Mat::identity(n, n), Mat::identity(n, n)];
        // It takes a second pass to be accurate.
        for _ in 0..2 {
            let mut weighted = values.clone();
            for j in 0..n {
                weighted
                    .col_as_slice_mut(j)
                    .iter_mut()
                    .zip(&nodes.weights)
                    .for_each(|(value, w)| *value *= w);
            }
            // Without a factor, NaN reaches the local matrix, which is then refused.
            let factor = (values.transpose() * weighted).llt(Side::Lower);
            let factor = factor.map_or(Mat::full(n, n, f64::NAN), |factor| factor.L().to_owned());
            let mut inverse = Mat::zeros(n, n);
            invert_lower_triangular(inverse.as_mut(), factor.as_ref(), Par::Seq);
            [values, forward] = [values, forward].map(|matrix| matrix * inverse.transpose());
            back = factor.transpose() * back;
        }
        // The constant stays 1 to the last bit.
        [forward[(0, 0)], back[(0, 0)]] = [1.0; 2];
        Self { changes: Some(Arc::new([forward, back])), ..self }
    }

    /// The polynomials of the unit simplex, on the simplex with these edges from `origin`. The map keeps them orthonormal.
    pub fn mapped(&self, origin: Vector, edges: [Vector; 3]) -> Self {
        let unit = |v: Vector| scale(1.0 / norm(v), v);
        let [a, mut b, mut c] = edges;
        if b == [0.0; 3] {
            b = unit(cross([0.0, 0.0, 1.0], a));
        }
        if c == [0.0; 3] {
            c = unit(cross(a, b));
        }
        let inverse = [cross(b, c), cross(c, a), cross(a, b)]
            .map(|row| scale(1.0 / dot(a, cross(b, c)), row));
        let (shift, axes) =
            (combine(&edges, self.shift), self.axes.map(|row| combine(&inverse, row)));
        Self { modes: self.modes.clone(), origin, shift, axes, changes: self.changes.clone() }
    }

    /// The values of the polynomials, with a row for each of these points, which are measured from `origin`.
    pub fn at(&self, origin: Vector, offsets: &[Vector]) -> Mat<f64> {
        let shift = sub(sub(origin, self.origin), self.shift);
        let round: Vec<_> =
            offsets.iter().map(|&offset| times(&self.axes, add(shift, offset))).collect();
        let mut values = Mat::ones(round.len(), self.len());
        for (j, mode) in self.modes.iter().enumerate() {
            for d in (0..3).flat_map(|d| std::iter::repeat_n(d, mode[d])) {
                values
                    .col_as_slice_mut(j)
                    .iter_mut()
                    .zip(&round)
                    .for_each(|(value, x)| *value *= x[d]);
            }
        }
        match self.changes.as_deref() {
            Some([forward, _]) => values * forward,
            None => values,
        }
    }

    pub fn basis(&self, nodes: &Nodes) -> Basis {
        Basis { values: self.at(nodes.origin, &nodes.offsets), weights: nodes.weights.clone() }
    }

    /// The values of the polynomials at one point.
    pub fn values(&self, point: Vector) -> Vec<f64> {
        self.at(point, &[[0.0; 3]]).row(0).iter().copied().collect()
    }

    /// From the coefficients of a polynomial to the first `rows` of those of its derivative along `d`.
    pub fn derivative(&self, d: usize, rows: usize) -> Mat<f64> {
        let mut of_monomials = Mat::zeros(rows, self.modes.len());
        for (i, j) in (0..rows).flat_map(|i| (0..self.modes.len()).map(move |j| (i, j))) {
            let (lower, upper) = (self.modes[i], self.modes[j]);
            let raised =
                (0..3).find(|&a| (0..3).all(|t| upper[t] == lower[t] + usize::from(t == a)));
            of_monomials[(i, j)] = raised.map_or(0.0, |a| upper[a] as f64 * self.axes[a][d]);
        }
        match self.changes.as_deref() {
            Some([forward, back]) => back.submatrix(0, 0, rows, rows) * of_monomials * forward,
            None => of_monomials,
        }
    }
}
