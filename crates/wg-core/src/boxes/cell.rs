//! The scheme on one cell T, as sections 2 and 3 state it.
//!
//! A weak function `v = {v_0, v_b}` is the list of its coefficients, in the order of [`Spaces`].

use wg_mesh::Side;

use super::basis::{Spaces, agree_across, legendre, slope};
use super::dense::{Dense, add};
use crate::problem::equation::COMPONENT;

/// `L_n` on a face, along its normal.
fn trace(n: usize, face: Side) -> f64 {
    legendre(n, face.end() as f64 - 0.5)
}

/// The operators on a cell with edges of length 1, from the coefficients of v to those of the result.
#[derive(Debug)]
pub struct Operators {
    pub weak_gradient: [Dense; 3],
    mismatch: [Dense; 6],
}

impl Operators {
    pub fn new(spaces: &Spaces) -> Self {
        Self {
            weak_gradient: [0, 1, 2].map(|d| weak_gradient(spaces, d)),
            mismatch: Side::ALL.map(|face| mismatch(spaces, face)),
        }
    }
}

/// The place of the first coefficient of `v_b` on a face.
fn start(spaces: &Spaces, face: Side) -> usize {
    spaces.interior.len() + face as usize * spaces.per_face()
}

/// Component d of `∇_d v`, equation (2.2): `(∇_d v, ψ)_T = -(v_0, div ψ)_T + ⟨v_b, ψ · n⟩` for
/// every ψ in `[P_{k-1}(T)]³`.
fn weak_gradient(spaces: &Spaces, d: usize) -> Dense {
    let mut matrix = Dense::zeros(spaces.gradient.len(), spaces.per_cell());
    for (row, &psi) in spaces.gradient.iter().enumerate() {
        for (column, &v_0) in spaces.interior.iter().enumerate() {
            if agree_across(v_0, psi, d) {
                matrix[row][column] = -slope(v_0[d], psi[d]);
            }
        }
        for (face, normal) in Side::ALL[2 * d..].iter().copied().zip([-1.0, 1.0]) {
            for (column, &v_b) in (start(spaces, face)..).zip(&spaces.faces[d]) {
                if agree_across(v_b, psi, d) {
                    matrix[row][column] = normal * trace(psi[d], face);
                }
            }
        }
    }
    matrix
}

/// `Q_b v_0 - v_b` on a face.
fn mismatch(spaces: &Spaces, face: Side) -> Dense {
    let (d, mut matrix) = (face.normal(), Dense::zeros(spaces.per_face(), spaces.per_cell()));
    for (row, &v_b) in spaces.faces[d].iter().enumerate() {
        for (column, &v_0) in spaces.interior.iter().enumerate() {
            if agree_across(v_0, v_b, d) {
                matrix[row][column] = trace(v_0[d], face);
            }
        }
        matrix[row][start(spaces, face) + row] = -1.0;
    }
    matrix
}

/// A box, with the coefficients on it.
pub struct Cell {
    pub edges: [f64; 3],
    /// The means of `a φ ψ` over the basis of `P_{k-1}(T)`, for a = xx, yy, zz, xy, xz and yz.
    pub diffusion: [Dense; 6],
    /// The means of `c φ ψ` over the basis of `P_k(T)`.
    pub reaction: Dense,
    /// The stabiliser's weight σ times the area, on the faces normal to each direction.
    pub weights: [f64; 3],
}

impl Cell {
    fn volume(&self) -> f64 {
        self.edges.iter().product()
    }

    /// Component d of `A ∇_d v`, projected on `P_{k-1}(T)`.
    fn weighted_gradient(&self, spaces: &Spaces, operators: &Operators, d: usize) -> Dense {
        let mut matrix = Dense::zeros(spaces.gradient.len(), spaces.per_cell());
        for (t, gradient) in operators.weak_gradient.iter().enumerate() {
            matrix.add_product(1.0 / self.edges[t], &self.diffusion[COMPONENT[d][t]], gradient);
        }
        matrix
    }

    /// Eliminates `u_0` from the bilinear form of equation (3.1),
    /// `(A ∇_d u, ∇_d v)_T + Σ σ ⟨Q_b u_0 - u_b, Q_b v_0 - v_b⟩ + (c u_0, v_0)_T`.
    pub fn condensed(&self, spaces: &Spaces, operators: &Operators) -> Option<Local> {
        let (n, all) = (spaces.interior.len(), spaces.per_cell());
        let (mut form, mut mean_flux) = (Dense::zeros(all, all), Dense::zeros(3, all));
        for (d, gradient) in operators.weak_gradient.iter().enumerate() {
            let weighted = self.weighted_gradient(spaces, operators, d);
            form.add_product(self.volume() / self.edges[d], gradient, &weighted);
            add(&mut mean_flux[d], -1.0, &weighted[0]);
        }
        for (face, mismatch) in Side::ALL.into_iter().zip(&operators.mismatch) {
            form.add_product(self.weights[face.normal()], mismatch, mismatch);
        }
        (0..n).for_each(|row| add(&mut form[row], self.volume(), &self.reaction[row]));

        let (inverse, coupling) = (form.block(0..n, 0..n).inverse()?, form.block(0..n, n..all));
        let (mut extension, mut matrix) = (Dense::zeros(n, all - n), form.block(n..all, n..all));
        extension.add_product(-1.0, &inverse, &coupling);
        matrix.add_product(1.0, &coupling, &extension);
        let absorption: Vec<f64> = self.reaction[0].iter().map(|c| self.volume() * c).collect();
        let mut drain = vec![0.0; all - n];
        extension.add_transposed(&mut drain, 1.0, &absorption);
        Some(Local { matrix, extension, inverse, absorption, drain, mean_flux })
    }
}

/// What remains of a cell once `u_0` is eliminated. A load is `(f, φ)_T` over the basis of `P_k(T)`.
///
/// A constant has no gradient and no mismatch, but rounding in the matrices would give it some. So
/// `u_b` is measured from a level near it, which only the reaction sees.
#[derive(Debug)]
pub struct Local {
    /// From `u_b` to the moments of the inflow through each face.
    pub matrix: Dense,
    /// From `u_b` to `u_0`, without a load.
    extension: Dense,
    /// From a load to `u_0`, where `u_b` is zero.
    inverse: Dense,
    /// `(c, φ)_T`.
    pub absorption: Vec<f64>,
    /// The inflow where `u_b` is 1.
    drain: Vec<f64>,
    /// From a weak function to the mean of `-A ∇_d v`.
    pub mean_flux: Dense,
}

impl Local {
    /// The moments of the flow into the cell through each face, for `u_b = level + rest`.
    #[inline(always)]
    pub fn inflow(&self, level: f64, rest: &[f64], load: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.drain).for_each(|(out, drain)| *out = level * drain);
        self.matrix.add_transposed(out, 1.0, rest);
        self.extension.add_transposed(out, -1.0, load);
    }

    /// `u_0 - level`, for `u_b = level + rest`.
    pub fn interior(&self, level: f64, rest: &[f64], load: &[f64]) -> Vec<f64> {
        let mut u_0 = self.extension.times(rest);
        self.inverse.add_transposed(&mut u_0, 1.0, load);
        self.inverse.add_transposed(&mut u_0, -level, &self.absorption);
        u_0
    }
}
