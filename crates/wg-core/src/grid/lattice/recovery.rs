//! What differences between neighbouring cells recover: values at points, and the recovered projection.
//!
//! That projection is a perturbation of the fixed values, estimated from a first solution.
//!
//! With `φ_t` the paper's term for direction `t`, its perturbation on a face normal to `d` is
//! `Φ - φ_d`, where `Φ = φ_x + φ_y + φ_z`. Any smooth function may be added without losing the order,
//! and `-2Φ/3` would make the perturbation least. But Φ holds the cell's own widths, and jumps where
//! they do. So we add `-2Φ̄/3`, where Φ̄ takes the narrowest width of each axis.

use crate::CellSolution;
use crate::grid::boundary::Perturbation;

use super::{solution::LatticeSolution, system::Lattice};

impl LatticeSolution<'_> {
    /// The system, with the perturbation that these values imply added to its fixed ones.
    pub fn recovered(&self) -> Lattice {
        let original = self.system;
        let perturbation = Perturbation::new(&original.problem, original.medium());
        let joined = self.smoothly_joined();
        // Unlike a mean width, these never magnify the steep layer that a grid was graded for.
        let narrowest =
            original.medium().slab().whole_grid().axes().each_ref().map(|axis| axis.min_width());
        original.map_fixed(|face, value| {
            let along = |t: usize| {
                let [u_tt, q_tt] =
                    self.slopes(face.cell, t, &joined, |s| [s.gradient[t], -s.flux[t]]);
                let phi = |width| perturbation.term(face.cell, t, width, u_tt, q_tt);
                let own = if t == face.side.normal() {
                    0.0
                } else {
                    phi(self.grid().edges(face.cell)[t])
                };
                own - 2.0 / 3.0 * phi(narrowest[t])
            };
            value + (0..3).map(along).sum::<f64>()
        })
    }

    /// At a point of a cell, the quadratic that has the cell's own mean and face means.
    pub fn quadratic(&self, cell: [usize; 3], point: [f64; 3]) -> f64 {
        let (element, v, center) =
            (self.system.medium().element(cell), self.values(cell), self.grid().center(cell));
        let (mean, joined) =
            (element.interior(&v, self.system.load.moments[0].at(cell)), self.smoothly_joined());
        let along = |d: usize| {
            let ([lower, upper], xi) = (v[d], (point[d] - center[d]) / element.edges[d]);
            (upper - lower) * xi + (lower + upper - 2.0 * mean) * (3.0 * xi * xi - 0.25)
        };
        // Without the mixed terms, the error would jump with the point's place in its cell,
        // and could not be extrapolated.
        let mixed = |t: usize| {
            let (p, q) = ((t + 1) % 3, (t + 2) % 3);
            let [u_pt, u_qt] = self.slopes(cell, t, &joined, |s| [s.gradient[p], s.gradient[q]]);
            0.5 * (point[t] - center[t])
                * (u_pt * (point[p] - center[p]) + u_qt * (point[q] - center[q]))
        };
        mean + (0..3).map(|d| along(d) + mixed(d)).sum::<f64>()
    }

    /// Whether no void or interface parts a solid cell from a neighbour.
    fn smoothly_joined(&self) -> impl Fn([usize; 3], [usize; 3]) -> bool {
        let (problem, medium) = (&self.system.problem, self.system.medium());
        // In a medium given cell by cell, every change of value is an interface.
        let measured: Vec<bool> = (0..=problem.regions.len())
            .map(|m| problem.diffusion_of(m).value.components.iter().any(|a| a.is_per_cell()))
            .collect();
        move |a, b| {
            let m = medium.materials.at(a);
            let d = (0..3).find(|&d| a[d] != b[d]).unwrap_or(0);
            medium.is_solid(b)
                && medium.resistance(a.max(b), d, 0) == 0.0
                && m == medium.materials.at(b)
                && (!measured[m] || medium.tensor(a) == medium.tensor(b))
        }
    }

    /// The derivatives of `values` along `t`, from the parabola through a cell and two that are
    /// joined to it. With one such cell it is a line, and with none the derivatives are zero.
    fn slopes(
        &self,
        cell: [usize; 3],
        t: usize,
        joined: &impl Fn([usize; 3], [usize; 3]) -> bool,
        values: impl Fn(CellSolution) -> [f64; 2],
    ) -> [f64; 2] {
        let grid = self.grid();
        let next = |from: [usize; 3], end: usize| {
            grid.neighbor(from, t, end).filter(|&to| joined(from, to))
        };
        let (near, far) = match (next(cell, 0), next(cell, 1)) {
            (Some(below), Some(above)) => (below, Some(above)),
            (Some(below), None) => (below, next(below, 0)),
            (None, Some(above)) => (above, next(above, 1)),
            (None, None) => return [0.0; 2],
        };
        let sample = |cell| self.cell(cell).map_or([0.0; 2], &values);
        let offset = |other| grid.center(other)[t] - grid.center(cell)[t];
        [0, 1].map(|n| {
            let secant = |other| (sample(other)[n] - sample(cell)[n]) / offset(other);
            far.map_or(secant(near), |far| {
                (secant(near) * offset(far) - secant(far) * offset(near))
                    / (offset(far) - offset(near))
            })
        })
    }
}
