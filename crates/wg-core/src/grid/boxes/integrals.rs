//! Fields and bases at the Gauss points of a cell or a face.

use faer::Mat;
use wg_expr::TensorEvaluator;
use wg_mesh::{Axis, Grid};

use super::basis::value;
use crate::Field;
use crate::problem::field::{FieldKind, combinations};
use crate::quadrature::gauss::Rule;
use crate::scheme::general::{Basis, Mode};

/// The cells that are sampled at once. A call of a user's function can cost as much as many points.
pub const BATCH: usize = 512;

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
        let number = self.each().nth(n).expect("the rule has that many points");
        [0, 1, 2].map(|d| self.0[d].within(position[d])[number[d]])
    }

    /// A function from the positions of some cells or faces to the values of `field` at the points of each.
    pub fn sampler(
        &self,
        field: &Field,
    ) -> impl Fn(&[[usize; 3]]) -> Vec<Vec<f64>> + Sync + use<'_> {
        let points = || self.0.each_ref().map(|rule| rule.points.clone());
        let formula = field.as_formula().map(|expr| TensorEvaluator::new(expr, points()));
        let (field, [nx, ny, nz]) = (field.clone(), self.0.each_ref().map(Rule::order));
        move |positions| {
            let mut scratch = Vec::new();
            let sample = |&position @ [i, j, k]: &[usize; 3]| {
                let Some(formula) = &formula else {
                    let within = [0, 1, 2].map(|d| self.0[d].within(position[d]));
                    return vec![
                        field.eval(within.map(|x| 0.5 * (x[0] + x[x.len() - 1])));
                        nx * ny * nz
                    ];
                };
                let mut values = Vec::with_capacity(nx * ny * nz);
                for (j, k) in (0..ny * nz).map(|line| (j * ny + line % ny, k * nz + line / ny)) {
                    values.extend_from_slice(formula.line(
                        i * nx..(i + 1) * nx,
                        j,
                        k,
                        &mut scratch,
                    ));
                }
                values
            };
            let FieldKind::Function(f) = &field.0 else {
                return positions.iter().map(sample).collect();
            };
            let points = |at: &[usize; 3]| combinations([0, 1, 2].map(|d| self.0[d].within(at[d])));
            let values = (f.at)(&positions.iter().flat_map(points).collect::<Vec<_>>());
            values.chunks(nx * ny * nz).map(<[f64]>::to_vec).collect()
        }
    }

    /// The basis `modes` at these points.
    pub fn basis(&self, modes: &[Mode]) -> Basis {
        let numbers: Vec<_> = self.each().collect();
        let xi = |n: usize| [0, 1, 2].map(|d| self.0[d].offsets[numbers[n][d]]);
        let weight = |number: &[usize; 3]| (0..3).map(|d| self.0[d].weights[number[d]]).product();
        Basis {
            values: Mat::from_fn(numbers.len(), modes.len(), |n, mode| value(modes[mode], xi(n))),
            weights: numbers.iter().map(weight).collect(),
        }
    }
}
