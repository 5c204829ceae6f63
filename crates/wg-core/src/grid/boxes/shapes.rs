//! What the general path asks of the geometry of boxes: values at points, and the errors.

use wg_mesh::Grid;

use super::basis::{BoxSpaces, agree_across, evaluate, slope};
use super::{cell::BoxOperators, faces::BoxFaces, integrals::Points};
use crate::compute::parallel;
use crate::error::Bound;
use crate::scheme::general::{Interior, Mode, Shapes, Weak, add_product};
use crate::{Error, Errors, Field, Problem};

#[derive(Debug)]
pub(super) struct Boxes {
    pub faces: BoxFaces,
    pub spaces: BoxSpaces,
    pub operators: BoxOperators,
    pub interiors: Vec<Interior>,
    /// For each solid cell, the index of its local matrix and its interior.
    pub local_of: Vec<usize>,
}

impl Boxes {
    fn grid(&self) -> &Grid {
        self.faces.medium.grid()
    }

    /// The coefficients of each component of the weak gradient of `v`.
    fn weak_gradient(&self, edges: [f64; 3], v: &[f64]) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|d| {
            let mut component = vec![0.0; self.spaces.gradient.len()];
            add_product(&mut component, 1.0 / edges[d], &self.operators.weak_gradient[d], v);
            component
        })
    }

    /// A cell's error at the centre and its four squared norms, given `Q_h u`, and u and its gradient at the centre.
    fn cell_errors(
        &self,
        edges: [f64; 3],
        Weak { level, rest, center: found, .. }: &Weak,
        mut projected: Vec<f64>,
        (center, gradient): (f64, [f64; 3]),
    ) -> [f64; 5] {
        let BoxSpaces { interior: modes, gradient: tests, .. } = &self.spaces;
        let means = (modes.len()..).step_by(self.spaces.per_face()).take(6).chain([0]);
        means.for_each(|n| projected[n] -= level);
        let error: Vec<f64> = projected.iter().zip(rest).map(|(a, b)| a - b).collect();
        let derivative = |d: usize, psi: Mode| {
            let terms = modes.iter().zip(&error).filter(|&(&phi, _)| agree_across(phi, psi, d));
            terms.map(|(phi, c)| c * slope(psi[d], phi[d])).sum::<f64>() / edges[d]
        };
        let square = |values: &mut dyn Iterator<Item = f64>| {
            edges.iter().product::<f64>() * values.map(|value| value * value).sum::<f64>()
        };
        [
            (center - found.0).abs(),
            square(&mut error[..modes.len()].iter().copied()),
            square(&mut self.weak_gradient(edges, &error).into_iter().flatten()),
            square(&mut found.1.into_iter().zip(gradient).map(|(a, b)| a - b)),
            square(&mut tests.iter().flat_map(|&psi| [0, 1, 2].map(|d| derivative(d, psi)))),
        ]
    }
}

impl Shapes for Boxes {
    fn sizes(&self) -> [usize; 2] {
        [self.spaces.per_face(), self.spaces.interior.len()]
    }

    fn volume(&self, cell: usize) -> f64 {
        self.grid().volume(self.grid().cell_at(cell))
    }

    fn spread(&self, cell: usize, load: &[f64], out: &mut [f64]) {
        self.interiors[self.local_of[cell]].spread(load, out);
    }

    fn solve(&self, cell: usize, level: f64, faces: &[f64], load: &[f64]) -> Weak {
        self.interiors[self.local_of[cell]].solve(level, faces, load)
    }

    fn center(&self, cell: usize) -> [f64; 3] {
        self.grid().center(self.grid().cell_at(cell))
    }

    fn value(&self, cell: usize, weak: &Weak, point: [f64; 3]) -> f64 {
        let (center, edges) = (self.center(cell), self.grid().edges(self.grid().cell_at(cell)));
        let xi = [0, 1, 2].map(|d| (point[d] - center[d]) / edges[d]);
        weak.level + evaluate(&self.spaces.interior, &weak.rest, xi)
    }

    fn coordinate(&self, face: usize, d: usize) -> Vec<f64> {
        let (normal, position) = self.grid().face_at(self.origin(face));
        let nodes = &self.grid().axes()[d].nodes()[position[d]..];
        let (from, to) = (nodes[0], nodes[usize::from(d != normal)]);
        let coefficient = |mode: &Mode| match (mode.iter().sum(), mode[d]) {
            (0, _) => 0.5 * (from + to),
            (1, 1) => (to - from) / 12f64.sqrt(),
            _ => 0.0,
        };
        self.spaces.faces[normal].iter().map(coefficient).collect()
    }

    fn origin(&self, face: usize) -> usize {
        self.faces.origin(face)
    }

    fn face_means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64> {
        self.faces.means(mean, rises)
    }

    /// The five norms of section 8, with `u_0` for `S(u_b)`.
    fn errors(
        &self,
        on: &(dyn Fn(usize) -> Option<Weak> + Sync),
        problem: &Problem,
    ) -> Result<Option<Errors>, Error> {
        let Some(materials) = self.faces.medium.with_exact(problem)? else { return Ok(None) };
        let (grid, order) = (self.grid(), problem.method.points());
        let [cells, x, y, z] =
            [None, Some(0), Some(1), Some(2)].map(|d| Points::new(grid, d, order));
        let (faces, centers) = ([x, y, z], Points::new(grid, None, 1));
        let in_cells = cells.basis(&self.spaces.interior);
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
            let weak = on(grid.cell_index(cell))?;
            let mut projected = in_cells.project(&inside(&[cell])[0]);
            for (d, end) in (0..6).map(|side| (side / 2, side % 2)) {
                let mut position = cell;
                position[d] += end;
                projected.extend(on_faces[d].project(&outside[d](&[position])[0]));
            }
            let exact = (center(&[cell])[0][0], slopes.each_ref().map(|g| g(&[cell])[0][0]));
            Some(self.cell_errors(grid.edges(cell), &weak, projected, exact))
        };
        let parts = parallel::map(parallel::stretches(grid.cell_count(), 256), |numbers| {
            numbers.map(|number| grid.cell_at(number)).try_fold([0.0; 5], |totals, cell| {
                // A void cell has no error.
                let (terms, m) = (in_cell(cell).unwrap_or([0.0; 5]), materials.at(cell));
                let owner = || problem.exact_of(m).map_or(problem.owner(m), |stated| stated.owner);
                match terms.iter().sum::<f64>() {
                    sum if sum.is_finite() => Ok(Errors::join(totals, terms)),
                    sum => Err(Bound::Finite.error(owner(), "exact", sum, grid.center(cell))),
                }
            })
        });
        Ok(Some(Errors::total(parts.into_iter().collect::<Result<Vec<_>, _>>()?)))
    }
}
