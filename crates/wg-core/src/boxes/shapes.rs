//! What face values determine at degree k: `u_0`, the weak gradient, the flows and the errors.

use super::General;
use super::basis::{Mode, agree_across, evaluate, slope};
use super::cell::Local;
use super::integrals::Points;
use crate::error::Bound;
use crate::loops::parallel;
use crate::problem::equation::COMPONENT;
use crate::scheme::{element::FaceValues, materials::Materials};
use crate::{CellSolution, Error, Errors, Field, Problem};

/// The weak function `u_h = {u_0, u_b}` on one cell.
pub struct Weak<'a> {
    general: &'a General,
    local: &'a Local,
    edges: [f64; 3],
    level: f64,
    /// The coefficients of `u_h - level`.
    rest: Vec<f64>,
}

impl Weak<'_> {
    /// The coefficients of `u_0`.
    pub fn interior(&self) -> Vec<f64> {
        let mut u_0 = self.rest[..self.general.modes().len()].to_vec();
        u_0[0] += self.level;
        u_0
    }

    /// `u_0` at `ξ = (x - centre) / e`.
    pub fn value(&self, xi: [f64; 3]) -> f64 {
        self.level + evaluate(self.general.modes(), &self.rest, xi)
    }

    /// The coefficients of each component of the weak gradient of the function with these coefficients.
    fn weak_gradient(&self, v: &[f64]) -> [Vec<f64>; 3] {
        let component = |d: usize| self.general.operators.weak_gradient[d].times(v).into_iter();
        [0, 1, 2].map(|d| component(d).map(|g| g / self.edges[d]).collect())
    }

    fn center_gradient(&self) -> [f64; 3] {
        let modes = &self.general.spaces.gradient;
        self.weak_gradient(&self.rest).map(|component| evaluate(modes, &component, [0.0; 3]))
    }

    /// The means of `u_0`, of the weak gradient and of the flux.
    pub fn means(&self) -> CellSolution {
        let flux = self.local.mean_flux.times(&self.rest);
        CellSolution {
            u: self.level + self.rest[0],
            gradient: self.weak_gradient(&self.rest).map(|component| component[0]),
            flux: [flux[0], flux[1], flux[2]],
        }
    }

    /// Their values at the centre, where the tensor is `a`.
    pub fn center(&self, a: [f64; 6]) -> CellSolution {
        let gradient = self.center_gradient();
        let flux = COMPONENT.map(|row| -(0..3).map(|t| a[row[t]] * gradient[t]).sum::<f64>());
        CellSolution { u: self.value([0.0; 3]), gradient, flux }
    }

    /// The integral of `c u_0`.
    pub fn absorbed(&self) -> f64 {
        self.local.absorption.iter().zip(self.interior()).map(|(c, u)| c * u).sum()
    }

    /// The error at the centre and the four squared norms, given `Q_h u`, and u and its gradient at the centre.
    fn errors(&self, mut projected: Vec<f64>, center: f64, gradient: [f64; 3]) -> [f64; 5] {
        let (modes, m) = (self.general.modes(), self.general.per_face());
        let means = std::iter::once(0).chain((modes.len()..).step_by(m).take(6));
        means.for_each(|n| projected[n] -= self.level);
        let error: Vec<f64> = projected.iter().zip(&self.rest).map(|(a, b)| a - b).collect();
        let derivative = |d: usize, psi: Mode| {
            let terms = modes.iter().zip(&error).filter(|&(&phi, _)| agree_across(phi, psi, d));
            terms.map(|(phi, c)| c * slope(psi[d], phi[d])).sum::<f64>() / self.edges[d]
        };
        let square = |values: &mut dyn Iterator<Item = f64>| {
            self.edges.iter().product::<f64>() * values.map(|value| value * value).sum::<f64>()
        };
        let tests = &self.general.spaces.gradient;
        [
            (center - self.value([0.0; 3])).abs(),
            square(&mut error[..modes.len()].iter().copied()),
            square(&mut self.weak_gradient(&error).into_iter().flatten()),
            square(&mut self.center_gradient().into_iter().zip(gradient).map(|(a, b)| a - b)),
            square(&mut tests.iter().flat_map(|&psi| [0, 1, 2].map(|d| derivative(d, psi)))),
        ]
    }
}

impl General {
    /// The basis of `u_0`.
    pub fn modes(&self) -> &[Mode] {
        &self.spaces.interior
    }

    /// The solution on a cell, unless it is void.
    pub(crate) fn on(&self, u: &[f64], cell: [usize; 3]) -> Option<Weak<'_>> {
        self.weak(u, true, cell)
    }

    fn loads(&self, loaded: bool) -> &[f64] {
        if loaded { &self.loads } else { &[] }
    }

    /// The same for any face values, with the source if they are `loaded`.
    pub(crate) fn weak(&self, u: &[f64], loaded: bool, cell: [usize; 3]) -> Option<Weak<'_>> {
        let (number, mut faces) = (self.grid.cell_index(cell), vec![0.0; 6 * self.per_face()]);
        let (local, level) = (self.locals.of(number)?, self.gather(u, cell, &mut faces));
        let rest =
            [local.interior(level, &faces, self.load(self.loads(loaded), number)), faces].concat();
        Some(Weak { general: self, local, edges: self.grid.edges(cell), level, rest })
    }

    /// The flow into a cell through each of its faces.
    pub(crate) fn inflow(&self, u: &[f64], loaded: bool, cell: [usize; 3]) -> FaceValues {
        let (number, m) = (self.grid.cell_index(cell), self.per_face());
        let [mut rest, mut moments] = [(); 2].map(|()| vec![0.0; 6 * m]);
        if let Some(local) = self.locals.of(number) {
            let level = self.gather(u, cell, &mut rest);
            local.inflow(level, &rest, self.load(self.loads(loaded), number), &mut moments);
        }
        [0, 2, 4].map(|side| [moments[side * m], moments[(side + 1) * m]])
    }

    /// The least and the greatest value over the cell centres and the face means.
    pub(crate) fn extremes(&self, u: &[f64]) -> [f64; 2] {
        let widen = |[min, max]: [f64; 2], value: f64| [min.min(value), max.max(value)];
        let in_cell = |number: usize| {
            let cell = self.grid.cell_at(number);
            let faces = self.grid.faces_of(cell).into_iter().flatten().map(|face| u[face]);
            Some(faces.chain([self.on(u, cell)?.value([0.0; 3])]))
        };
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        let parts = parallel::map(parallel::stretches(self.grid.cell_count(), 1024), |numbers| {
            numbers.filter_map(in_cell).flatten().fold(empty, widen)
        });
        parts.into_iter().flatten().filter(|value| value.is_finite()).fold(empty, widen)
    }

    /// The five norms of section 8, with `u_0` for `S(u_b)`. Every solid material has an exact solution.
    pub(crate) fn errors(
        &self,
        u: &[f64],
        problem: &Problem,
        materials: &Materials,
    ) -> Result<Errors, Error> {
        let (grid, order) = (&self.grid, problem.method.points());
        let [cells, x, y, z] =
            [None, Some(0), Some(1), Some(2)].map(|d| Points::new(grid, d, order));
        let (faces, centers) = ([x, y, z], Points::new(grid, None, 1));
        let in_cells = cells.basis(self.modes());
        let on_faces = [0, 1, 2].map(|d| faces[d].basis(&self.spaces.faces[d]));
        let samplers = |m: usize| {
            let exact = problem.exact_of(m)?.value;
            let slopes = [0, 1, 2].map(|d| centers.sampler(&exact.derivative(d).into()));
            let exact = Field::from(exact);
            let on_faces = faces.each_ref().map(|points| points.sampler(&exact));
            Some((cells.sampler(&exact), on_faces, centers.sampler(&exact), slopes))
        };
        let samplers: Vec<_> = (0..materials.used.len()).map(samplers).collect();
        let in_cell = |cell: [usize; 3]| {
            let (inside, outside, center, slopes) = samplers[materials.at(cell)].as_ref()?;
            let (weak, mut projected) = (self.on(u, cell)?, in_cells.project(&inside(cell)));
            for (d, end) in (0..6).map(|side| (side / 2, side % 2)) {
                let mut position = cell;
                position[d] += end;
                projected.extend(on_faces[d].project(&outside[d](position)));
            }
            Some(weak.errors(projected, center(cell)[0], slopes.each_ref().map(|g| g(cell)[0])))
        };
        let join = |a: [f64; 5], b: [f64; 5]| -> [f64; 5] {
            std::array::from_fn(|n| if n == 0 { a[0].max(b[0]) } else { a[n] + b[n] })
        };
        let parts = parallel::map(parallel::stretches(grid.cell_count(), 256), |numbers| {
            numbers.map(|number| grid.cell_at(number)).try_fold([0.0; 5], |totals, cell| {
                let (terms, m) = (in_cell(cell).unwrap_or_default(), materials.at(cell));
                let owner = || problem.exact_of(m).map_or(problem.owner(m), |stated| stated.owner);
                match terms.iter().sum::<f64>() {
                    sum if sum.is_finite() => Ok(join(totals, terms)),
                    sum => Err(Bound::Finite.error(owner(), "exact", sum, grid.center(cell))),
                }
            })
        });
        let totals =
            parts.into_iter().try_fold([0.0; 5], |sum, part| part.map(|p| join(sum, p)))?;
        let [_, l2, weak_gradient, center_gradient, h1] = totals.map(f64::sqrt);
        Ok(Errors { center_max: totals[0], l2, weak_gradient, center_gradient, h1 })
    }
}
