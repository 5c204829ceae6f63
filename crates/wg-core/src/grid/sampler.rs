//! Means and first moments of a field over cells or faces.

use std::{ops::Range, sync::Arc};

use wg_expr::TensorEvaluator;
use wg_mesh::Grid;

use crate::problem::field::{CALL_POINTS, Field, FieldKind, Pointwise, combinations};
use crate::problem::numbers::Numbers;
use crate::quadrature::gauss::Rule;

/// Points evaluated in one go, few enough that a formula's work space stays in the cache.
const BATCH: usize = 512;

pub(crate) struct Sampler {
    rules: [Rule; 3],
    source: Integrand,
}

enum Integrand {
    /// For each term `X(x) Y(y) Z(z)`: by direction, the means and the first moments of its factor.
    Products(Vec<[[Vec<f64>; 2]; 3]>),
    Formula(TensorEvaluator),
    Function(Pointwise),
    /// The data, and by direction the cell of its grid under each interval.
    Cells(Arc<Numbers>, Grid, [Vec<usize>; 3]),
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
            FieldKind::Formula(expr) => match expr.separated() {
                Some(terms) => {
                    let integrate = |factor, d: usize| {
                        let (rule, mut points) = (&rules[d], [vec![0.0], vec![0.0], vec![0.0]]);
                        points[d].clone_from(&rule.points);
                        let values = TensorEvaluator::new(factor, points).all();
                        let moments = values.chunks(rule.order()).map(|f| rule.moments(f));
                        [0, 1].map(|m| moments.clone().map(|both| both[m]).collect())
                    };
                    let terms = terms.iter().map(|term| [0, 1, 2].map(|d| integrate(&term[d], d)));
                    Integrand::Products(terms.collect())
                }
                None => {
                    let points = rules.each_ref().map(|rule| rule.points.clone());
                    Integrand::Formula(TensorEvaluator::new(expr, points))
                }
            },
            FieldKind::Function(f) => Integrand::Function(f.clone()),
            FieldKind::Cells(data) => match data.domain.grid() {
                Some(grid) => {
                    let under = |d: usize| {
                        rules[d].points.iter().map(|&x| grid.axes()[d].locate(x)).collect()
                    };
                    Integrand::Cells(data.numbers.clone(), grid.clone(), [0, 1, 2].map(under))
                }
                None => {
                    let field = field.clone();
                    Integrand::Function(Pointwise::new(move |points| {
                        points.iter().map(|&x| field.eval(x)).collect()
                    }))
                }
            },
        };
        Self { rules, source }
    }

    /// Whether each call has a cost of its own, so that [`Self::at`] is faster than many rows.
    pub fn is_function(&self) -> bool {
        matches!(self.source, Integrand::Function(_))
    }

    /// The moments of [`Self::row`] at each of `positions`. A function is asked for no other points.
    pub fn at<const M: usize>(&self, positions: &[[usize; 3]]) -> Vec<[f64; M]> {
        let (mut moments, mut scratch) = (vec![[0.0; M]; positions.len()], Vec::new());
        let mut outs = moments.iter_mut().map(|out| out.each_mut().map(std::slice::from_mut));
        let Integrand::Function(f) = &self.source else {
            for (&[i, j, k], out) in positions.iter().zip(outs) {
                self.row(i..i + 1, j, k, out, &mut scratch);
            }
            return moments;
        };
        let each: usize = self.rules.iter().map(Rule::order).product();
        for batch in positions.chunks(CALL_POINTS / each) {
            let mut points = Vec::with_capacity(batch.len() * each);
            for at in batch {
                let within = [0, 1, 2].map(|d| self.rules[d].within(at[d]));
                combinations(within).for_each(|point| points.push(point));
            }
            let values = (f.at)(&points);
            let mut lines = values.chunks(self.rules[0].order());
            for (&[i, j, k], out) in batch.iter().zip(&mut outs) {
                self.integrate(i..i + 1, j, k, out, |_, _, _, add| {
                    add(lines.next().expect("a function gives a value for each point"));
                });
            }
        }
        moments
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
            Integrand::Products(terms) => {
                for [x, y, z] in terms {
                    for (m, out) in out.iter_mut().enumerate() {
                        let scale = y[usize::from(m == 2)][j] * z[usize::from(m == 3)][k];
                        let along = &x[usize::from(m == 1)][cells.clone()];
                        out.iter_mut().zip(along).for_each(|(out, x)| *out += scale * x);
                    }
                }
            }
            Integrand::Cells(numbers, grid, [x, y, z]) => {
                let row = grid.cell_index([0, y[j], z[k]]);
                let pairs = out[0].iter_mut().zip(&x[cells]);
                pairs.for_each(|(out, &i)| *out = numbers.get(row + i));
            }
            Integrand::Formula(formula) => self.integrate(cells, j, k, out, |points, j, k, add| {
                add(formula.line(points, j, k, scratch));
            }),
            Integrand::Function(_) => {
                let positions: Vec<_> = cells.map(|i| [i, j, k]).collect();
                for (n, moments) in self.at::<M>(&positions).into_iter().enumerate() {
                    (0..M).for_each(|m| out[m][n] = moments[m]);
                }
            }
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
