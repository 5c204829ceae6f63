//! The five error norms of section 8 of the paper.

use std::ops::Range;

use crate::loops::parallel;
use wg_expr::Expr;
use wg_mesh::{Grid, Side};

use crate::error::Bound;
use crate::loops::machine::vectorized;
use crate::loops::sampler::Sampler;
use crate::loops::sweep::BATCH;
use crate::scheme::element::{Element, FaceValues, each};
use crate::{Error, Errors, Problem};

use super::solution::LatticeSolution;

/// One material's exact solution, ready to be projected.
struct Reference {
    moments: Sampler,
    faces: [Sampler; 3],
    center: Sampler,
    gradient: [Sampler; 3],
}

/// What the norms need of the exact solution u: in one cell, or along a row of them.
#[derive(Clone, Copy)]
struct Exact<T> {
    /// The means of `u`, and of `u ξ_d` with `ξ_d = (x_d - centre) / e_d`.
    mean: T,
    moments: [T; 3],
    /// `Q_b u`.
    faces: [[T; 2]; 3],
    /// u and its gradient at the centre.
    center: T,
    gradient: [T; 3],
}

type Rows = Exact<[f64; BATCH]>;

impl Rows {
    const ZERO: Self = {
        let row = [0.0; BATCH];
        Self { mean: row, moments: [row; 3], faces: [[row; 2]; 3], center: row, gradient: [row; 3] }
    };

    #[inline(always)]
    fn at(&self, l: usize) -> Exact<f64> {
        Exact {
            mean: self.mean[l],
            moments: each(|d| self.moments[d][l]),
            faces: each(|d| [self.faces[d][0][l], self.faces[d][1][l]]),
            center: self.center[l],
            gradient: each(|d| self.gradient[d][l]),
        }
    }
}

impl Reference {
    fn new(u: &Expr, grid: &Grid, order: usize) -> Self {
        let field = u.clone().into();

        Self {
            moments: Sampler::cells(&field, grid, order),
            faces: each(|d| Sampler::faces(&field, grid, d, order)),
            center: Sampler::cells(&field, grid, 1),
            gradient: each(|d| Sampler::cells(&u.derivative(d).into(), grid, 1)),
        }
    }

    #[inline(always)]
    fn fill(
        &self,
        cells: Range<usize>,
        j: usize,
        k: usize,
        rows: &mut Rows,
        scratch: &mut Vec<f64>,
    ) {
        let (n, [x, y, z]) = (cells.len(), &mut rows.moments);
        let moments = [&mut rows.mean[..n], &mut x[..n], &mut y[..n], &mut z[..n]];
        self.moments.row(cells.clone(), j, k, moments, scratch);
        let centers =
            self.gradient.iter().zip(&mut rows.gradient).chain([(&self.center, &mut rows.center)]);
        let faces = rows.faces.as_flattened_mut().iter_mut().zip(Side::ALL).map(|(row, side)| {
            (
                &self.faces[side.normal()],
                row,
                each(|d| side.end() * usize::from(d == side.normal())),
            )
        });
        for (sampler, row, [di, dj, dk]) in
            centers.map(|(sampler, row)| (sampler, row, [0; 3])).chain(faces)
        {
            sampler.row(cells.start + di..cells.end + di, j + dj, k + dk, [&mut row[..n]], scratch);
        }
    }
}

impl LatticeSolution<'_> {
    pub fn errors(&self, problem: &Problem) -> Result<Option<Errors>, Error> {
        let (grid, medium) = (self.grid(), self.system.medium());
        let Some(materials) = medium.with_exact(problem)? else { return Ok(None) };
        let solid = |m: usize| materials.used[m] && problem.void_condition(m).is_none();
        let reference = |m| {
            Some(Reference::new(
                &problem.exact_of(m).filter(|_| solid(m))?.value,
                grid,
                problem.method.points(),
            ))
        };
        let references: Vec<_> = (0..materials.used.len()).map(reference).collect();
        let ny = grid.shape()[1];
        let in_plane = |k: usize| {
            vectorized(
                #[inline(always)]
                || {
                    let (mut rows, mut scratch): (Rows, _) = (Rows::ZERO, Vec::new());
                    // Each lane has its own totals, so that the sums vectorise.
                    let mut totals = [[0.0f64; BATCH]; 5];
                    for (j, (m, cells)) in
                        (0..ny).flat_map(|j| materials.runs(j, k).map(move |run| (j, run)))
                    {
                        let Some(reference) = &references[m] else { continue };
                        for i in cells.clone().step_by(BATCH) {
                            let n = BATCH.min(cells.end - i);
                            reference.fill(i..i + n, j, k, &mut rows, &mut scratch);
                            let terms = self.map_cells(
                                [i, j, k],
                                n,
                                0.0,
                                #[inline(always)]
                                |l, element, v, _| cell_errors(element, v, &rows.at(l)),
                            );
                            let mut finite = true;
                            for l in 0..n {
                                totals[0][l] = if terms[0][l] > totals[0][l] {
                                    terms[0][l]
                                } else {
                                    totals[0][l]
                                };
                                for norm in 1..5 {
                                    totals[norm][l] += terms[norm][l];
                                }
                                finite &= (terms[0][l] + terms[1][l] + terms[2][l] + terms[3][l])
                                    .is_finite();
                            }
                            let sum = |l: usize| terms.iter().map(|term| term[l]).sum::<f64>();
                            if let Some(l) =
                                (0..if finite { 0 } else { n }).find(|&l| !sum(l).is_finite())
                            {
                                let owner = problem
                                    .exact_of(m)
                                    .map_or(problem.owner(m), |stated| stated.owner);
                                return Err(Bound::Finite.error(
                                    owner,
                                    "exact",
                                    sum(l),
                                    grid.center([i + l, j, k]),
                                ));
                            }
                        }
                    }
                    let mut result = totals.map(|lanes| lanes.iter().sum());
                    result[0] = totals[0].into_iter().fold(0.0, f64::max);
                    Ok::<[f64; 5], _>(result)
                },
            )
        };
        let planes = parallel::map(medium.slab().owned(), in_plane);
        let planes = planes.into_iter().collect::<Result<Vec<_>, _>>()?;
        let [center_max] = medium.slab().max([planes.iter().map(|p| p[0]).fold(0.0, f64::max)]);
        let squares = medium.slab().sum([1, 2, 3, 4].map(|n| planes.iter().map(|p| p[n]).sum()));
        let [l2, weak_gradient, center_gradient, h1] = squares.map(f64::sqrt);
        Ok(Some(Errors { center_max, l2, weak_gradient, center_gradient, h1 }))
    }
}

/// One cell's error at the centre, and its share of the four squared norms.
#[inline(always)]
fn cell_errors(element: &Element, v: &FaceValues, exact: &Exact<f64>) -> [f64; 5] {
    let (c, g, e) = (element.center(v), element.weak_gradient(v), element.edges);
    let projected = element.weak_gradient(&exact.faces);
    // Q_0 u rises by 12 mean(u ξ_d) across the cell.
    let rise = each(|d| 12.0 * exact.moments[d] - g[d] * e[d]);
    let square = |v: [f64; 3]| element.volume() * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    [
        (exact.center - c).abs(),
        element.volume() * (exact.mean - c).powi(2) + square(rise) / 12.0,
        square(each(|d| projected[d] - g[d])),
        square(each(|d| exact.gradient[d] - g[d])),
        square(each(|d| rise[d] / e[d])),
    ]
}
