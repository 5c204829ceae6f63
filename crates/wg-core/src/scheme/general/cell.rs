//! The scheme on one cell T of any shape, and the elimination of its interior.
//!
//! A weak function `v = {v_0, v_b}` is the list of the coefficients of `v_0`, and then of those of `v_b`,
//! face by face. Every basis is orthonormal in the mean and starts with the constant 1.

use std::slice::ChunksExact;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale, Side};

use super::basis::{add_columns, add_product, columns};
use super::local::Locals;
use crate::compute::vector::dot_serial;
use crate::problem::equation::COMPONENT;

/// The solution `u_h = {u_0, u_b}` on one cell.
pub(crate) struct Weak {
    /// A constant near the solution.
    pub level: f64,
    /// The coefficients of the rest.
    pub rest: Vec<f64>,
    /// The means of the weak gradient, and of `-A` times that.
    pub gradient: [f64; 3],
    pub flux: [f64; 3],
    /// `u_0` and the weak gradient at the centre.
    pub center: (f64, [f64; 3]),
    /// What the reaction takes.
    pub absorbed: f64,
}

/// The bilinear form on one cell, from its shape and its coefficients.
///
/// It takes the paper's spaces: the basis of each component of the weak gradient is the start of that of `u_0`.
pub(crate) struct Form {
    pub volume: f64,
    /// From v to the coefficients of each component of `∇_d v`, in the basis of `P_{k-1}(T)`.
    pub weak_gradient: [Mat<f64>; 3],
    /// `Σ σ ⟨Q_b u_0 - u_b, Q_b v_0 - v_b⟩` over the faces.
    pub stabilizer: Mat<f64>,
    /// The means of `a φ ψ` over the basis of `P_{k-1}(T)`, for a = xx, yy, zz, xy, xz and yz.
    pub diffusion: [Mat<f64>; 6],
    /// The means of `c φ ψ` over the basis of `P_k(T)`, which starts with that one.
    pub reaction: Mat<f64>,
    /// The values of the basis of `P_k(T)` at the centre.
    pub at_center: Vec<f64>,
    /// See [`Local::star`](super::Local::star).
    pub star: Vec<f64>,
}

/// The first column of each of an interior's readings.
const MEAN_GRADIENT: usize = 0;
const MEAN_FLUX: usize = 3;
const CENTER_GRADIENT: usize = 6;
const CENTER_VALUE: usize = 9;

/// What a cell has besides its local matrix. A load is `(f, φ)_T` over the basis of `u_0`.
///
/// It is one plain array, since a `Mat` is padded and aligned, which wastes memory when each cell has several.
#[derive(Debug, Clone)]
pub(crate) struct Interior {
    /// The coefficients of `u_0`, and those of `u_b`.
    sizes: [usize; 2],
    numbers: Box<[f64]>,
}

/// The matrices of an interior, column by column.
struct InteriorParts<'a> {
    /// A column for each coefficient of `u_0`, whose product with `u_b` gives it where there is no load.
    extension: ChunksExact<'a, f64>,
    /// From a load to `u_0`, where `u_b` is zero.
    inverse: ChunksExact<'a, f64>,
    /// `(c, φ)_T`.
    absorption: &'a [f64],
    /// Ten columns, whose products with v are what a [`Weak`] holds.
    readings: &'a [f64],
}

impl Form {
    /// Eliminates `u_0` from the bilinear form of equation (3.1), `(A ∇_d u, ∇_d v)_T + s(u, v) + (c u_0, v_0)_T`,
    /// and adds what remains to `locals`, unless it is not definite.
    pub fn eliminate(self, locals: &mut Locals) -> Option<Interior> {
        let Self {
            volume,
            weak_gradient,
            stabilizer: mut matrix,
            diffusion,
            reaction,
            at_center,
            star,
        } = self;
        let (n, tests) = (at_center.len(), weak_gradient[0].nrows());
        // `A ∇_d v`, projected on `P_{k-1}(T)`.
        let weighted = COMPONENT.map(|row| {
            let [x, y, z] = [0, 1, 2].map(|t| &diffusion[row[t]] * &weak_gradient[t]);
            x + y + z
        });
        let mut inner = matrix.submatrix_mut(0, 0, n, n);
        inner += Scale(volume) * &reaction;
        for d in 0..3 {
            matrix += Scale(volume) * (weak_gradient[d].transpose() * &weighted[d]);
        }
        let reading = |entry: usize, column: usize| match (column - column % 3, column % 3) {
            (MEAN_GRADIENT, d) => weak_gradient[d][(0, entry)],
            (MEAN_FLUX, d) => -weighted[d][(0, entry)],
            (CENTER_GRADIENT, d) => {
                dot_serial(weak_gradient[d].col_as_slice(entry), &at_center[..tests])
            }
            _ => at_center.get(entry).copied().unwrap_or(0.0),
        };
        let readings = Mat::from_fn(matrix.nrows(), CENTER_VALUE + 1, reading);
        let absorption: Vec<f64> = reaction.col_as_slice(0).iter().map(|c| volume * c).collect();

        let (inner, _, coupling, outer) = matrix.split_at(n, n);
        let inverse = inner.llt(Side::Lower).ok()?.inverse();
        let extension = -(coupling * &inverse);
        let (matrix, mut drain) =
            (outer + &extension * coupling.transpose(), vec![0.0; outer.nrows()]);
        add_product(&mut drain, 1.0, &extension, &absorption);
        locals.push(|i, j| matrix[(i, j)], drain.into_iter(), star, absorption[0]);
        let all = columns(&extension)
            .chain(columns(&inverse))
            .chain([&absorption[..]])
            .chain(columns(&readings));
        Some(Interior { sizes: [n, outer.nrows()], numbers: Vec::from_iter(all).concat().into() })
    }
}

impl Interior {
    fn parts(&self) -> InteriorParts<'_> {
        let [n, outer] = self.sizes;
        let (extension, rest) = self.numbers.split_at(n * outer);
        let (inverse, rest) = rest.split_at(n * n);
        let (absorption, readings) = rest.split_at(n);
        InteriorParts {
            extension: extension.chunks_exact(outer),
            inverse: inverse.chunks_exact(n),
            absorption,
            readings,
        }
    }

    /// Adds the moments of the flows that a load drives out through the faces, where `u_b` is zero.
    pub fn spread(&self, load: &[f64], out: &mut [f64]) {
        add_columns(out, 1.0, self.parts().extension, load);
    }

    /// The solution for `u_b = level + faces`.
    pub fn solve(&self, level: f64, faces: &[f64], load: &[f64]) -> Weak {
        let InteriorParts { extension, inverse, absorption, readings } = self.parts();
        let mut rest = Vec::from_iter(extension.map(|column| dot_serial(column, faces)));
        add_columns(&mut rest, 1.0, inverse.clone(), load);
        add_columns(&mut rest, -level, inverse, absorption);
        let absorbed = absorption[0] * level + dot_serial(absorption, &rest);
        rest.extend(faces);
        let read =
            |column: usize| dot_serial(&readings[column * rest.len()..][..rest.len()], &rest);
        let [gradient, flux, at_center] = [MEAN_GRADIENT, MEAN_FLUX, CENTER_GRADIENT]
            .map(|first| [0, 1, 2].map(|d| read(first + d)));
        Weak {
            level,
            gradient,
            flux,
            center: (level + read(CENTER_VALUE), at_center),
            absorbed,
            rest,
        }
    }
}
