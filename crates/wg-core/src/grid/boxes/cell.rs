//! The scheme on one cell T, as sections 2 and 3 state it.
//!
//! A weak function `v = {v_0, v_b}` is the list of its coefficients, in the order of [`BoxSpaces`].

use faer::{Mat, Scale};
use wg_mesh::Side;

use super::basis::{BoxSpaces, agree_across, legendre, slope, value};
use crate::scheme::general::Form;

/// `L_n` on a face, along its normal.
fn trace(n: usize, face: Side) -> f64 {
    legendre(n, face.end() as f64 - 0.5)
}

/// The operators on a cell with edges of length 1, from the coefficients of v to those of the result.
#[derive(Debug)]
pub struct BoxOperators {
    pub weak_gradient: [Mat<f64>; 3],
    /// `Σ ⟨Q_b u_0 - u_b, Q_b v_0 - v_b⟩` over the two faces normal to each direction.
    stabilizer: [Mat<f64>; 3],
}

impl BoxOperators {
    pub fn new(spaces: &BoxSpaces) -> Self {
        Self {
            weak_gradient: [0, 1, 2].map(|d| weak_gradient(spaces, d)),
            stabilizer: [0, 2, 4].map(|first| {
                let [lower, upper] = [first, first + 1].map(|n| mismatch(spaces, Side::ALL[n]));
                lower.transpose() * &lower + upper.transpose() * &upper
            }),
        }
    }
}

/// The index of the first coefficient of `v_b` on a face.
fn start(spaces: &BoxSpaces, face: Side) -> usize {
    spaces.interior.len() + face as usize * spaces.per_face()
}

/// Component d of `∇_d v`, equation (2.2): `(∇_d v, ψ)_T = -(v_0, div ψ)_T + ⟨v_b, ψ · n⟩` for
/// every ψ in `[P_{k-1}(T)]³`.
fn weak_gradient(spaces: &BoxSpaces, d: usize) -> Mat<f64> {
    let mut matrix = Mat::zeros(spaces.gradient.len(), spaces.per_cell());
    for (row, &psi) in spaces.gradient.iter().enumerate() {
        for (column, &v_0) in spaces.interior.iter().enumerate() {
            if agree_across(v_0, psi, d) {
                matrix[(row, column)] = -slope(v_0[d], psi[d]);
            }
        }
        for (face, normal) in Side::ALL[2 * d..].iter().copied().zip([-1.0, 1.0]) {
            for (column, &v_b) in (start(spaces, face)..).zip(&spaces.faces[d]) {
                if agree_across(v_b, psi, d) {
                    matrix[(row, column)] = normal * trace(psi[d], face);
                }
            }
        }
    }
    matrix
}

/// `Q_b v_0 - v_b` on a face.
fn mismatch(spaces: &BoxSpaces, face: Side) -> Mat<f64> {
    let (d, mut matrix) = (face.normal(), Mat::zeros(spaces.per_face(), spaces.per_cell()));
    for (row, &v_b) in spaces.faces[d].iter().enumerate() {
        for (column, &v_0) in spaces.interior.iter().enumerate() {
            if agree_across(v_0, v_b, d) {
                matrix[(row, column)] = trace(v_0[d], face);
            }
        }
        matrix[(row, start(spaces, face) + row)] = -1.0;
    }
    matrix
}

/// A box, with the coefficients on it.
pub struct BoxCell {
    pub edges: [f64; 3],
    /// The means of `a φ ψ` over the basis of `P_{k-1}(T)`, for a = xx, yy, zz, xy, xz and yz.
    pub diffusion: [Mat<f64>; 6],
    /// The means of `c φ ψ` over the basis of `P_k(T)`.
    pub reaction: Mat<f64>,
    /// The stabiliser's weight σ times the area, on the faces normal to each direction.
    pub weights: [f64; 3],
    /// `a_dd` times the area of those faces, over their distance.
    pub conductances: [f64; 3],
}

impl BoxCell {
    pub fn form(self, spaces: &BoxSpaces, operators: &BoxOperators) -> Form {
        let [x, y, z] = [0, 1, 2].map(|d| Scale(self.weights[d]) * &operators.stabilizer[d]);
        Form {
            volume: self.edges.iter().product(),
            weak_gradient: [0, 1, 2]
                .map(|d| Scale(1.0 / self.edges[d]) * &operators.weak_gradient[d]),
            stabilizer: x + y + z,
            diffusion: self.diffusion,
            reaction: self.reaction,
            at_center: spaces.interior.iter().map(|&mode| value(mode, [0.0; 3])).collect(),
            star: Side::ALL.map(|face| 2.0 * self.conductances[face.normal()]).into(),
        }
    }
}
