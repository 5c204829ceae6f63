//! The five error norms of section 8 of the paper.

use std::ops::Range;

use wg_expr::Expr;
use wg_mesh::{Grid, Side};

use super::solution::LatticeSolution;
use crate::compute::{machine::vectorized, parallel};
use crate::error::Bound;
use crate::grid::element::{Element, FaceValues, each};
use crate::grid::materials::Materials;
use crate::grid::{sampler::Sampler, sweep::BATCH};
use crate::{Error, Errors, Owner, Problem};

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

type ExactRows = Exact<[f64; BATCH]>;

impl ExactRows {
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
        rows: &mut ExactRows,
        scratch: &mut Vec<f64>,
    ) {
        let (n, [x, y, z]) = (cells.len(), &mut rows.moments);
        let moments = [&mut rows.mean[..n], &mut x[..n], &mut y[..n], &mut z[..n]];
        self.moments.row(cells.clone(), j, k, moments, scratch);
        let centers =
            self.gradient.iter().zip(&mut rows.gradient).chain([(&self.center, &mut rows.center)]);
        let faces = rows.faces.as_flattened_mut().iter_mut().zip(Side::ALL).map(|(row, side)| {
            let d = side.normal();
            (&self.faces[d], row, each(|t| side.end() * usize::from(t == d)))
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
            let exact = problem.exact_of(m).filter(|_| solid(m))?;
            Some((Reference::new(&exact.value, grid, problem.method.points()), exact.owner))
        };
        let references: Vec<_> = (0..materials.used.len()).map(reference).collect();
        let planes = parallel::map(medium.slab().owned(), |k| {
            vectorized(
                #[inline(always)]
                || self.errors_in(k, &materials, &references),
            )
        });
        let own =
            planes.into_iter().try_fold([0.0; 5], |sum, p| p.map(|p| Errors::join(sum, p)))?;
        let all = medium.slab().gather(&own).concat();
        Ok(Some(Errors::total(all.as_chunks().0.iter().copied())))
    }

    /// The share of one plane of cells, given each material's exact solution and who states it.
    #[inline(always)]
    fn errors_in(
        &self,
        k: usize,
        materials: &Materials,
        references: &[Option<(Reference, Owner)>],
    ) -> Result<[f64; 5], Error> {
        let (grid, mut rows, mut scratch) = (self.grid(), ExactRows::ZERO, Vec::new());
        // Each lane has its own totals, so that the sums vectorise.
        let mut totals = [[0.0f64; BATCH]; 5];
        let runs = (0..grid.shape()[1]).flat_map(|j| materials.runs(j, k).map(move |run| (j, run)));
        for (j, (m, cells)) in runs {
            let Some((reference, owner)) = &references[m] else { continue };
            for i in cells.clone().step_by(BATCH) {
                let (n, mut finite) = (BATCH.min(cells.end - i), true);
                reference.fill(i..i + n, j, k, &mut rows, &mut scratch);
                let terms = self.map_cells(
                    [i, j, k],
                    n,
                    0.0,
                    #[inline(always)]
                    |l, element, v, _| cell_errors(element, v, &rows.at(l)),
                );
                for l in 0..n {
                    totals[0][l] =
                        if terms[0][l] > totals[0][l] { terms[0][l] } else { totals[0][l] };
                    (1..5).for_each(|norm| totals[norm][l] += terms[norm][l]);
                    finite &= (terms[0][l] + terms[1][l] + terms[2][l] + terms[3][l]).is_finite();
                }
                let sum = |l: usize| terms.iter().map(|term| term[l]).sum::<f64>();
                if let Some(l) = (0..if finite { 0 } else { n }).find(|&l| !sum(l).is_finite()) {
                    let point = grid.center([i + l, j, k]);
                    return Err(Bound::Finite.error(owner.clone(), "exact", sum(l), point));
                }
            }
        }
        let mut result = totals.map(|lanes| lanes.iter().sum());
        result[0] = totals[0].into_iter().fold(0.0, f64::max);
        Ok(result)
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
