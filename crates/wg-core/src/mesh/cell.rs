//! The scheme on one polyhedron T at any degree, as sections 2 and 3 state it.

use faer::{Mat, Scale};

use wg_mesh::internal::Place;

use super::Polyhedra;
use super::nodes::Nodes;
use super::polynomials::Polynomials;
use super::weights::Polyhedron;
use crate::problem::equation::Coefficients;
use crate::scheme::general::{Basis, Form, add_product};

/// The bases on a cell and on its faces.
pub(super) struct CellOperators {
    pub polynomials: Polynomials,
    /// The basis of `v_0` at the nodes of the cell.
    pub inside: Basis,
    /// The nodes of each face, and the basis of `v_b` there.
    pub faces: Vec<(Nodes, Basis)>,
    /// For each face, from the coefficients of `v_0` to those of `Q_b v_0`.
    traces: Vec<Mat<f64>>,
    tests: usize,
}

impl Polyhedra {
    /// The solid cell at a place.
    pub(super) fn cell(&self, place: Place) -> Polyhedron {
        self.weights.cell(self.mesh.topology(), place, self.medium.at(place))
    }

    pub(super) fn operators(
        &self,
        place: Place,
        cell: &Polyhedron,
        nodes: &Nodes,
    ) -> CellOperators {
        let polynomials = self.in_cell(&cell.moments, nodes);
        let on_face = |face: usize| {
            let nodes = self.rules.face(face);
            let (basis, phi) =
                (self.on_face(face, &nodes), polynomials.at(nodes.origin, &nodes.offsets));
            let columns: Vec<_> =
                (0..phi.ncols()).map(|j| basis.project(phi.col_as_slice(j))).collect();
            let trace = Mat::from_fn(self.spaces.face.len(), columns.len(), |i, j| columns[j][i]);
            ((nodes, basis), trace)
        };
        let (faces, traces) = self.mesh.topology().faces(place).map(on_face).unzip();
        CellOperators {
            inside: polynomials.basis(nodes),
            polynomials,
            faces,
            traces,
            tests: self.spaces.tests,
        }
    }
}

impl CellOperators {
    /// The coefficients of `v_0`, of `v_b` on one face, and of all of v.
    fn sizes(&self) -> [usize; 3] {
        let (m, n) = self.traces[0].shape();
        [n, m, n + m * self.traces.len()]
    }

    /// Component d of `∇_d v`. Equation (2.2), integrated by parts, is
    /// `(∇_d v, ψ)_T = (∇v_0, ψ)_T + ⟨v_b - Q_b v_0, ψ · n⟩` for every ψ in `[P_{k-1}(T)]³`.
    pub fn weak_gradient(&self, cell: &Polyhedron, d: usize) -> Mat<f64> {
        let [n, m, all] = self.sizes();
        let mut matrix = Mat::zeros(self.tests, all);
        matrix.subcols_mut(0, n).copy_from(self.polynomials.derivative(d, self.tests));
        for (f, (face, trace)) in cell.faces.iter().zip(&self.traces).enumerate() {
            let lift = Mat::from_fn(self.tests, m, |i, a| {
                face.normal[d] / cell.moments.volume * trace[(a, i)]
            });
            (0..n).for_each(|j| {
                add_product(matrix.col_as_slice_mut(j), -1.0, &lift, trace.col_as_slice(j))
            });
            matrix.subcols_mut(n + f * m, m).copy_from(lift);
        }
        matrix
    }

    /// `Σ σ ⟨Q_b u_0 - u_b, Q_b v_0 - v_b⟩` over the faces.
    fn stabilizer(&self, cell: &Polyhedron) -> Mat<f64> {
        let [n, m, all] = self.sizes();
        let mut matrix = Mat::zeros(all, all);
        for (f, (face, trace)) in cell.faces.iter().zip(&self.traces).enumerate() {
            let mut inner = matrix.submatrix_mut(0, 0, n, n);
            inner += Scale(face.weight) * (trace.transpose() * trace);
            for (a, row) in (n + f * m..).take(m).enumerate() {
                matrix[(row, row)] = face.weight;
                for j in 0..n {
                    [matrix[(row, j)], matrix[(j, row)]] = [-face.weight * trace[(a, j)]; 2];
                }
            }
        }
        matrix
    }

    /// The bilinear form of the cell, from the values of A and c at its nodes.
    pub fn form(&self, cell: &Polyhedron, values: Coefficients<&[f64]>) -> Form {
        let tests = Basis {
            values: self.inside.values.subcols(0, self.tests).to_owned(),
            weights: self.inside.weights.clone(),
        };
        Form {
            volume: cell.moments.volume,
            weak_gradient: [0, 1, 2].map(|d| self.weak_gradient(cell, d)),
            stabilizer: self.stabilizer(cell),
            diffusion: values.diffusion.map(|a| tests.mass(a)),
            reaction: self.inside.mass(values.reaction),
            at_center: self.polynomials.values(cell.moments.center),
            star: cell.star().collect(),
        }
    }
}
