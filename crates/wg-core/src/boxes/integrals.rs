//! Fields at the Gauss points of a cell or a face, and their means against a basis.

use wg_expr::TensorEvaluator;
use wg_mesh::{Axis, Grid};

use super::basis::{Mode, value};
use super::dense::{Dense, add};
use crate::Field;
use crate::loops::quadrature::Rule;
use crate::problem::field::Kind;

/// The product rule in every cell of a grid, or on every face normal to one direction.
pub struct Points([Rule; 3]);

impl Points {
    pub fn new(grid: &Grid, normal: Option<usize>, order: usize) -> Self {
        let rule = |d: usize, axis: &Axis| match normal == Some(d) {
            true => Rule::at(axis.nodes().to_vec()),
            false => Rule::gauss(axis, order),
        };
        Self([0, 1, 2].map(|d| rule(d, &grid.axes()[d])))
    }

    /// The numbers along each direction of the points in one cell, x fastest.
    fn each(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [nx, ny, nz] = self.0.each_ref().map(Rule::order);
        (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
    }

    /// The n-th point of the cell or face at `position`.
    pub fn point(&self, position: [usize; 3], n: usize) -> [f64; 3] {
        let number = self.each().nth(n).unwrap_or_default();
        [0, 1, 2].map(|d| self.0[d].within(position[d])[number[d]])
    }

    /// A function from the position of a cell or a face to the values of `field` at its points.
    pub fn sampler(&self, field: &Field) -> impl Fn([usize; 3]) -> Vec<f64> + Sync + use<'_> {
        let points = || self.0.each_ref().map(|rule| rule.points.clone());
        let formula = field.as_formula().map(|expr| TensorEvaluator::new(expr, points()));
        let (field, [nx, ny, nz]) = (field.clone(), self.0.each_ref().map(Rule::order));
        move |position @ [i, j, k]| {
            let (mut values, mut scratch) = (Vec::with_capacity(nx * ny * nz), Vec::new());
            let within = [0, 1, 2].map(|d| self.0[d].within(position[d]));
            match (&formula, &field.0) {
                (Some(formula), _) => (0..ny * nz).for_each(|line| {
                    let (j, k) = (j * ny + line % ny, k * nz + line / ny);
                    values.extend_from_slice(formula.line(
                        i * nx..(i + 1) * nx,
                        j,
                        k,
                        &mut scratch,
                    ));
                }),
                (_, Kind::Function(f, _)) => f(within, &mut values),
                _ => {
                    let center = within.map(|x| 0.5 * (x[0] + x[x.len() - 1]));
                    values.resize(nx * ny * nz, field.eval(center));
                }
            }
            values
        }
    }

    /// The basis `modes` at these points.
    pub fn basis(&self, modes: &[Mode]) -> Basis {
        let row = |number: [usize; 3]| {
            let xi = [0, 1, 2].map(|d| self.0[d].offsets[number[d]]);
            let weight: f64 = (0..3).map(|d| self.0[d].weights[number[d]]).product();
            (weight, modes.iter().map(|&mode| value(mode, xi)).collect())
        };
        Basis(self.each().map(row).collect())
    }
}

/// For each point, its weight and the values of the basis.
pub struct Basis(Vec<(f64, Vec<f64>)>);

impl Basis {
    /// The means of `f φ`, which are the coefficients of the L2 projection of f.
    pub fn project(&self, f: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.0[0].1.len()];
        // The others have zero mean, so taking a constant off only spares them its rounding.
        for ((weight, phi), value) in self.0.iter().zip(f) {
            add(&mut means, weight * (value - f[0]), phi);
        }
        means[0] += f[0];
        means
    }

    /// The means of `f φ ψ`.
    pub fn products(&self, f: &[f64]) -> Dense {
        let n = self.0[0].1.len();
        let mut means = Dense::zeros(n, n);
        for ((weight, phi), value) in self.0.iter().zip(f).filter(|&(_, &value)| value != f[0]) {
            (0..n).for_each(|row| add(&mut means[row], weight * (value - f[0]) * phi[row], phi));
        }
        (0..n).for_each(|row| means[row][row] += f[0]);
        means
    }
}
