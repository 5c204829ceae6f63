//! Orthonormal polynomials on a cell or a face.
//!
//! They start as monomials in coordinates in which the cell is round. In any others, a thin cell would lose all digits.

use faer::Mat;
use wg_mesh::internal::Moments;
use wg_mesh::internal::vector::{Vector, add, cross, dot, norm, scale, sub, times};

use super::Polyhedra;
use super::nodes::Nodes;
use crate::general::{Basis, Mode, add_product, modes};
use crate::loops::vector::dot_serial;

/// The monomials for degree k.
#[derive(Debug)]
pub(super) struct Spaces {
    pub degree: usize,
    /// `P_k(T)`, for `v_0`.
    pub interior: Vec<Mode>,
    /// `P_{k-1}(F)`, for `v_b`.
    pub face: Vec<Mode>,
    /// How many of the first make `P_{k-1}(T)`, for each component of the weak gradient.
    pub tests: usize,
}

impl Spaces {
    pub fn new(k: usize, dimension: usize) -> Self {
        let tests = modes(k - 1, dimension).len();
        Self { degree: k, interior: modes(k, dimension), face: modes(k - 1, dimension - 1), tests }
    }
}

/// The Cholesky factor L of a small matrix, by rows. Those beyond its dimension are zero.
pub(super) struct Whitening {
    pub factor: [Vector; 3],
    pub inverse: [Vector; 3],
}

/// `Aᵀ x`, for the rows of A.
#[inline]
pub(super) fn combine(rows: &[Vector; 3], x: Vector) -> Vector {
    add(add(scale(x[0], rows[0]), scale(x[1], rows[1])), scale(x[2], rows[2]))
}

impl Whitening {
    #[inline]
    pub fn new(matrix: &[Vector; 3], dimension: usize) -> Self {
        let [mut factor, mut inverse] = [[[0.0; 3]; 3]; 2];
        for i in 0..dimension {
            let mut row = times(&inverse, matrix[i]);
            // A pivot that rounding has taken still leaves a valid change of coordinates.
            let pivot = (matrix[i][i] - dot(row, row)).max(f64::EPSILON * matrix[i][i]).sqrt();
            inverse[i] = scale(-1.0 / pivot, combine(&inverse, row));
            (row[i], inverse[i][i]) = (pivot, 1.0 / pivot);
            factor[i] = row;
        }
        Self { factor, inverse }
    }

    /// The product of the matrix's inverse with `b`.
    #[inline]
    pub fn solve(&self, b: Vector) -> Vector {
        combine(&self.inverse, times(&self.inverse, b))
    }
}

pub(super) struct Polynomials<'a> {
    modes: &'a [Mode],
    /// The round coordinates are `axes · ((x - origin) - shift)`.
    origin: Vector,
    shift: Vector,
    axes: [Vector; 3],
    /// The polynomials in terms of the monomials, and the reverse, by columns. Up to degree 1, they are the same.
    changes: Option<[Mat<f64>; 2]>,
}

impl<'a> Polynomials<'a> {
    /// `nodes` must integrate the product of any two. They are asked for above degree 1 only.
    fn new(
        modes: &'a [Mode],
        [origin, shift]: [Vector; 2],
        axes: [Vector; 3],
        nodes: Option<&Nodes>,
    ) -> Self {
        let mut polynomials = Self { modes, origin, shift, axes, changes: None };
        let Some(nodes) = nodes.filter(|_| modes.iter().any(|mode| mode.iter().sum::<usize>() > 1))
        else {
            return polynomials;
        };
        let (mut values, n) = (polynomials.at(nodes.origin, &nodes.offsets), modes.len());
        let [mut forward, mut back] = [Mat::identity(n, n), Mat::identity(n, n)];
        let mut weighted = vec![0.0; nodes.weights.len()];
        for j in 1..n {
            let [mut v, mut c] = [&values, &forward].map(|matrix| matrix.col_as_slice(j).to_vec());
            let mut weigh = |v: &[f64]| {
                (0..v.len()).for_each(|p| weighted[p] = nodes.weights[p] * v[p]);
                weighted.clone()
            };
            // Gram and Schmidt's method needs a second pass to be accurate.
            for _ in 0..2 {
                let weighted = weigh(&v);
                for i in 0..j {
                    let share = dot_serial(values.col_as_slice(i), &weighted);
                    v.iter_mut().zip(values.col_as_slice(i)).for_each(|(v, phi)| *v -= share * phi);
                    c.iter_mut()
                        .zip(forward.col_as_slice(i))
                        .for_each(|(c, phi)| *c -= share * phi);
                    back[(i, j)] += share;
                }
            }
            back[(j, j)] = dot_serial(&v, &weigh(&v)).sqrt();
            for (matrix, column) in [(&mut values, v), (&mut forward, c)] {
                matrix
                    .col_as_slice_mut(j)
                    .iter_mut()
                    .zip(column)
                    .for_each(|(to, x)| *to = x / back[(j, j)]);
            }
        }
        polynomials.changes = Some([forward, back]);
        polynomials
    }

    /// Their values, with a row for each of these points, which are measured from `origin`.
    pub fn at(&self, origin: Vector, offsets: &[Vector]) -> Mat<f64> {
        let shift = sub(sub(origin, self.origin), self.shift);
        let round: Vec<_> =
            offsets.iter().map(|&offset| times(&self.axes, add(shift, offset))).collect();
        let power = |x: f64, n: usize| (0..n).fold(1.0, |product, _| product * x);
        let monomial =
            |p: usize, j: usize| (0..3).map(|d| power(round[p][d], self.modes[j][d])).product();
        let monomials = Mat::from_fn(round.len(), self.modes.len(), monomial);
        let Some([forward, _]) = &self.changes else { return monomials };
        let mut values = Mat::zeros(round.len(), self.modes.len());
        for j in 0..self.modes.len() {
            add_product(
                values.col_as_slice_mut(j),
                1.0,
                &monomials,
                &forward.col_as_slice(j)[..=j],
            );
        }
        values
    }

    pub fn basis(&self, nodes: &Nodes) -> Basis {
        Basis { values: self.at(nodes.origin, &nodes.offsets), weights: nodes.weights.clone() }
    }

    /// Their values at one point.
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
        match &self.changes {
            Some([forward, back]) => back.submatrix(0, 0, rows, rows) * of_monomials * forward,
            None => of_monomials,
        }
    }
}

impl Polyhedra {
    /// The basis of `v_0` on a cell. Above degree 1, it needs the cell's nodes.
    pub(super) fn in_cell(&self, moments: &Moments, nodes: Option<&Nodes>) -> Polynomials<'_> {
        let axes = Whitening::new(&moments.inertia, self.mesh.dimension()).inverse;
        Polynomials::new(&self.spaces.interior, [moments.center, [0.0; 3]], axes, nodes)
    }

    /// The basis of `v_b` on a face, at its nodes. A periodic copy has the same.
    pub(super) fn on_face(&self, face: usize, nodes: &Nodes) -> Basis {
        if self.spaces.degree == 1 {
            return Basis {
                values: Mat::ones(nodes.weights.len(), 1),
                weights: nodes.weights.clone(),
            };
        }
        let model =
            self.faces.image(face).filter(|image| image.is_lower).map_or(face, |image| image.face);
        let (corners, facet) = (self.mesh.topology().corners(model), self.mesh.facet(model));
        let edges = corners.clone().zip(corners.skip(1)).map(|(a, b)| sub(b, a));
        let longest =
            edges.fold([0.0; 3], |best, edge| if norm(edge) > norm(best) { edge } else { best });
        let frame = [longest, cross(scale(1.0 / facet.area(), facet.normal), longest), [0.0; 3]];
        let points = || nodes.offsets.iter().copied().zip(nodes.weights.iter().copied());
        let shift =
            points().fold([0.0; 3], |sum, (offset, weight)| add(sum, scale(weight, offset)));
        let inertia = points().fold([[0.0; 3]; 3], |sum, (offset, weight)| {
            let x = times(&frame, sub(offset, shift));
            [0, 1, 2].map(|d| add(sum[d], scale(weight * x[d], x)))
        });
        let axes = Whitening::new(&inertia, self.mesh.dimension() - 1)
            .inverse
            .map(|row| combine(&frame, row));
        Polynomials::new(&self.spaces.face, [nodes.origin, shift], axes, Some(nodes)).basis(nodes)
    }
}
