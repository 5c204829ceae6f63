//! Means and first moments of a field over the cells or faces of a row along x.

use std::{ops::Range, sync::Arc};

use wg_expr::TensorEvaluator;
use wg_mesh::Grid;

use crate::loops::quadrature::Rule;
use crate::problem::field::{CellData, Field, Function, Kind};

/// Points evaluated in one go, few enough that a formula's work space stays in the cache.
const BATCH: usize = 512;

pub(crate) struct Sampler {
    rules: [Rule; 3],
    source: Source,
}

enum Source {
    /// For each term `X(x) Y(y) Z(z)`: by direction, the means and the first moments of its factor.
    Products(Vec<[[Vec<f64>; 2]; 3]>),
    Formula(TensorEvaluator),
    Function(Arc<Function>),
    /// The data, and by direction the cell of its grid under each interval.
    Cells(CellData, [Vec<usize>; 3]),
}

impl Sampler {
    /// For the cells of `grid`.
    pub fn cells(field: &Field, grid: &Grid, order: usize) -> Self {
        Self::new(field, grid.axes().each_ref().map(|axis| Rule::gauss(axis, order)))
    }

    /// For the faces normal to `d`.
    pub fn faces(field: &Field, grid: &Grid, d: usize, order: usize) -> Self {
        let mut rules = grid.axes().each_ref().map(|axis| Rule::gauss(axis, order));
        rules[d] = Rule::at(grid.axes()[d].nodes().to_vec());
        Self::new(field, rules)
    }

    fn new(field: &Field, mut rules: [Rule; 3]) -> Self {
        for d in (0..3).filter(|&d| field.is_per_cell() || !field.depends_on(d)) {
            rules[d] = rules[d].midpoints();
        }
        let source = match &field.0 {
            Kind::Formula(expr) => match expr.separated() {
                Some(terms) => {
                    let integrate = |factor, d: usize| {
                        let mut points = [vec![0.0], vec![0.0], vec![0.0]];
                        points[d].clone_from(&rules[d].points);
                        let values = TensorEvaluator::new(factor, points).all();
                        [0, 1].map(|m| {
                            values
                                .chunks(rules[d].order())
                                .map(|f| rules[d].moments(f)[m])
                                .collect()
                        })
                    };
                    Source::Products(
                        terms
                            .iter()
                            .map(|term| [0, 1, 2].map(|d| integrate(&term[d], d)))
                            .collect(),
                    )
                }
                None => Source::Formula(TensorEvaluator::new(
                    expr,
                    rules.each_ref().map(|r| r.points.clone()),
                )),
            },
            Kind::Function(f, _) => Source::Function(f.clone()),
            Kind::Cells(data) => {
                let under = |d: usize| {
                    rules[d].points.iter().map(|&x| data.grid.axes()[d].locate(x)).collect()
                };
                Source::Cells(data.clone(), [0, 1, 2].map(under))
            }
        };
        Self { rules, source }
    }

    /// The mean over the cell or face at one position.
    pub fn mean(&self, [i, j, k]: [usize; 3], scratch: &mut Vec<f64>) -> f64 {
        let mut mean = [0.0];
        self.row(i..i + 1, j, k, [&mut mean], scratch);
        mean[0]
    }

    /// The means of `f` and, if `M` is 4, of `f ξ_d`, where `ξ_d = (x_d - centre) / e_d`.
    #[inline(always)]
    pub fn row<const M: usize>(
        &self,
        cells: Range<usize>,
        j: usize,
        k: usize,
        mut out: [&mut [f64]; M],
        scratch: &mut Vec<f64>,
    ) {
        out.iter_mut().for_each(|moment| moment.fill(0.0));
        match &self.source {
            Source::Products(terms) => {
                for [x, y, z] in terms {
                    for (m, out) in out.iter_mut().enumerate() {
                        let scale = y[usize::from(m == 2)][j] * z[usize::from(m == 3)][k];
                        let along = &x[usize::from(m == 1)][cells.clone()];
                        out.iter_mut().zip(along).for_each(|(out, x)| *out += scale * x);
                    }
                }
            }
            Source::Cells(data, [x, y, z]) => {
                let row = data.grid.cell_index([0, y[j], z[k]]);
                let pairs = out[0].iter_mut().zip(&x[cells]);
                pairs.for_each(|(out, &i)| *out = data.numbers.get(row + i));
            }
            Source::Formula(formula) => self.integrate(cells, j, k, out, |points, j, k, add| {
                add(formula.line(points, j, k, scratch));
            }),
            Source::Function(f) => self.integrate(cells, j, k, out, |points, q, r, add| {
                let [x, y, z] = &self.rules;
                let line = q % y.order() + y.order() * (r % z.order());
                if line == 0 {
                    scratch.clear();
                    f([&x.points[points.clone()], y.within(j), z.within(k)], scratch);
                }
                add(&scratch[line * points.len()..][..points.len()]);
            }),
        }
    }

    /// The product rule, where `line` passes on the values at a stretch of points along x.
    fn integrate<const M: usize>(
        &self,
        cells: Range<usize>,
        j: usize,
        k: usize,
        mut out: [&mut [f64]; M],
        mut line: impl FnMut(Range<usize>, usize, usize, &mut dyn FnMut(&[f64])),
    ) {
        let [x, y, z] = &self.rules;
        let step = BATCH / x.order();
        for start in cells.clone().step_by(step) {
            let points = start * x.order()..cells.end.min(start + step) * x.order();
            for (q, r) in (0..z.order()).flat_map(|r| (0..y.order()).map(move |q| (q, r))) {
                let weight = y.weights[q] * z.weights[r];
                line(points.clone(), j * y.order() + q, k * z.order() + r, &mut |values| {
                    for (i, values) in values.chunks_exact(x.order()).enumerate() {
                        let [mean, first] = x.moments(values);
                        let moments = [mean, first, mean * y.offsets[q], mean * z.offsets[r]];
                        for m in 0..M {
                            out[m][start - cells.start + i] += weight * moments[m];
                        }
                    }
                });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_integrate_like_the_closures_that_evaluate_them() {
        let grid = Grid::unit_cube([200, 3, 2]).unwrap();
        for text in ["3", "sin(x)*y*exp(z) - x/(1+y)", "sin(x*y + z) * cos(x*z)", "exp(y*z)"] {
            let expr: wg_expr::Expr = text.parse().unwrap();
            let fields =
                [expr.clone().into(), Field::function(move |x, y, z| expr.eval([x, y, z]))];
            let [fast, plain] = fields.map(|field| {
                let mut out = [[0.0; 190]; 4];
                Sampler::cells(&field, &grid, 4).row(
                    5..195,
                    2,
                    1,
                    out.each_mut().map(|m| &mut m[..]),
                    &mut vec![],
                );
                out.concat()
            });
            assert!(fast.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 1e-14), "{text}");
        }
    }
}
