//! The value at a point.

use wg_mesh::Side;

use crate::problem::patch::condition_on;
use crate::{Condition, Error, Solution, System};

impl System {
    /// The owned solid cells whose closure holds `point`.
    fn cells_at(&self, point: [f64; 3]) -> Vec<[usize; 3]> {
        let medium = self.medium();
        let [x, y, z] = [0, 1, 2].map(|d| medium.grid().axes()[d].touching(point[d]));
        let planes = z.filter(|k| medium.slab().owned().contains(k));
        let rows = planes.flat_map(|k| y.clone().map(move |j| (j, k)));
        rows.flat_map(|(j, k)| x.clone().map(move |i| [i, j, k]))
            .filter(|&cell| medium.is_solid(cell))
            .collect()
    }

    /// Checks that `point` lies in the closed solid.
    pub fn check_point(&self, point: [f64; 3]) -> Result<(), Error> {
        if let Some(polyhedra) = self.polyhedra() {
            return polyhedra.cells_at(point).map(drop);
        }
        let [count] = self.medium().slab().sum([self.cells_at(point).len() as f64]);
        if count > 0.0 { Ok(()) } else { Err(Error::Outside { point }) }
    }

    /// The value that a condition fixes at `point`, on this face of `cell`.
    fn fixed_value(&self, cell: [usize; 3], side: Side, point: [f64; 3]) -> Option<f64> {
        let index = self.medium().faces_of(cell)[side.normal()][side.end()];
        let (face, _) = self.boundary()
            [self.boundary().binary_search_by_key(&index, |entry| entry.0.index).ok()?];
        let condition = condition_on(self.problem(), face.patch, self.medium().materials.at(cell));
        let (Condition::Value(value), _) = condition.ok()? else { return None };
        Some(value.eval(point)).filter(|value| value.is_finite())
    }
}

impl Solution {
    /// The value at a point of the closed solid, to second order.
    ///
    /// Each cell that touches the point gives the quadratic with its own mean and face means, so
    /// nothing is interpolated across an interface. On a fixed surface the result is the fixed value,
    /// and on a contact the mean of its two sides. Above degree 1 and on a mesh, a cell gives its `u_0`.
    ///
    /// A mesh cuts a curved surface short, so there the point may miss a cell by a tenth of its longest edge,
    /// before any refinement. The nearest point of the mesh then stands for it.
    pub fn probe(&self, point: [f64; 3]) -> Result<f64, Error> {
        if let Some(polyhedra) = self.system.polyhedra() {
            let value = |place, point| self.system.scheme.value(self.values(), place, point);
            return polyhedra.probe(self.system.problem(), point, value);
        }
        let medium = self.system.medium();
        let [mut sum, mut weights, mut fixed_sum, mut fixed_count] = [0.0; 4];
        let cells = self.system.cells_at(point);
        let is_parted = |a: [usize; 3]| {
            (0..3).any(|d| {
                medium.resistance(a, d, 0) > 0.0
                    && self.grid().neighbor(a, d, 0).is_some_and(|b| cells.contains(&b))
            })
        };
        let on_contact = cells.iter().any(|&cell| is_parted(cell));
        for &cell in &cells {
            let (center, edges) = (self.grid().center(cell), self.grid().edges(cell));
            let xi = [0, 1, 2].map(|d| (point[d] - center[d]) / edges[d]);
            // At an interface, u varies less in the better conductor.
            let weight: f64 = if on_contact { 1.0 } else { medium.tensor(cell)[..3].iter().sum() };
            let number = self.grid().cell_index(cell);
            sum += weight * self.system.scheme.value(self.values(), number, point);
            weights += weight;
            let touched = Side::ALL
                .into_iter()
                .filter(|side| (xi[side.normal()] + 0.5 - side.end() as f64).abs() < 1e-9);
            for value in touched.filter_map(|side| self.system.fixed_value(cell, side, point)) {
                fixed_sum += value;
                fixed_count += 1.0;
            }
        }
        match medium.slab().sum([sum, weights, fixed_sum, fixed_count]) {
            [_, 0.0, ..] => Err(Error::Outside { point }),
            [sum, weights, _, 0.0] => Ok(sum / weights),
            [.., fixed_sum, fixed_count] => Ok(fixed_sum / fixed_count),
        }
    }
}
