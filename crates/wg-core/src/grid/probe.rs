//! The value at a point of a grid.

use wg_mesh::Side;

use super::system::GridSystem;
use crate::problem::patch::condition_on;
use crate::scheme::meeting::{Share, SharedFace, mean};
use crate::scheme::results::Values;
use crate::{Condition, Error};

impl GridSystem {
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
    pub(crate) fn check_point(&self, point: [f64; 3]) -> Result<(), Error> {
        let [count] = self.medium().slab().sum([self.cells_at(point).len() as f64]);
        if count > 0.0 { Ok(()) } else { Err(Error::Outside { point }) }
    }

    /// The value that a condition fixes at `point`, on this face of `cell`.
    fn fixed_value(&self, cell: [usize; 3], side: Side, point: [f64; 3]) -> Option<f64> {
        let index = self.medium().faces_of(cell)[side.normal()][side.end()];
        let (face, _) = self.boundary()
            [self.boundary().binary_search_by_key(&index, |entry| entry.0.index).ok()?];
        let condition = condition_on(&self.problem, face.patch, self.medium().materials.at(cell));
        let (Condition::Value(value), _) = condition.ok()? else { return None };
        Some(value.eval(point)).filter(|value| value.is_finite())
    }

    /// The value of a solution at a point of the closed solid.
    pub(crate) fn probe(&self, values: Values, point: [f64; 3]) -> Result<f64, Error> {
        let medium = self.medium();
        // The cells may lie on two ranks. For the one in each octant around the point, this has its share,
        // and whether each of its lower faces has a resistance.
        let (mut octants, mut fixed) = ([[0.0; 5]; 8], [0.0; 2]);
        for cell in self.cells_at(point) {
            let (center, edges) = (medium.grid().center(cell), medium.grid().edges(cell));
            let xi = [0, 1, 2].map(|d| (point[d] - center[d]) / edges[d]);
            let value = self.scheme().value(values, medium.grid().cell_index(cell), point);
            let [x, y, z] = [0, 1, 2].map(|d| f64::from(medium.resistance(cell, d, 0) > 0.0));
            let octant: usize = (0..3).map(|d| usize::from(xi[d] < 0.0) << d).sum();
            octants[octant] = [medium.tensor(cell)[..3].iter().sum(), value, x, y, z];
            let touched = Side::ALL
                .into_iter()
                .filter(|side| (xi[side.normal()] + 0.5 - side.end() as f64).abs() < 1e-9);
            for value in touched.filter_map(|side| self.fixed_value(cell, side, point)) {
                fixed = [fixed[0] + value, fixed[1] + 1.0];
            }
        }
        medium.slab().reduce(octants.as_flattened_mut(), |a, b| a + b);
        let solid = Vec::from_iter((0..8).filter(|&octant| octants[octant][0] > 0.0));
        let share =
            |&octant: &usize| Share { weight: octants[octant][0], value: octants[octant][1] };
        let seam = |n: usize, d: usize| {
            let lower =
                solid.iter().position(|&other| other | 1 << d == solid[n] && other != solid[n])?;
            Some(SharedFace { cells: [lower, n], has_resistance: octants[solid[n]][2 + d] > 0.0 })
        };
        let seams = Vec::from_iter((0..3 * solid.len()).filter_map(|n| seam(n / 3, n % 3)));
        match medium.slab().sum(fixed) {
            _ if solid.is_empty() => Err(Error::Outside { point }),
            [_, 0.0] => Ok(mean(&Vec::from_iter(solid.iter().map(share)), &seams)),
            [sum, count] => Ok(sum / count),
        }
    }
}
