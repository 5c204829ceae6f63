//! The value at a point of a mesh.

use wg_mesh::internal::Nearby;

use super::Polyhedra;
use super::nodes::cellwise;
use crate::problem::patch::condition_on;
use crate::{Condition, Error, Problem};

impl Polyhedra {
    /// The solid cells whose closure holds `point`. Failing those, the nearest ones, if the point
    /// could lie on a curved surface that the mesh has cut short.
    pub fn cells_at(&self, point: [f64; 3]) -> Result<Vec<Nearby>, Error> {
        let mut cells = self.mesh.near(point);
        cells.retain(|cell| self.medium.is_solid(cell.place));
        let least = cells.iter().map(|cell| cell.distance).fold(f64::INFINITY, f64::min);
        cells.retain(|cell| cell.distance == least);
        if cells.is_empty() { Err(Error::Outside { point }) } else { Ok(cells) }
    }

    /// The value that a condition fixes at `point`, on this face.
    fn fixed_value(&self, problem: &Problem, face: usize, point: [f64; 3]) -> Option<f64> {
        let on = self.exposed[self.exposed.binary_search_by_key(&face, |on| on.face).ok()?];
        let condition = condition_on(problem, on.patch, self.medium.materials.at(on.place));
        let (Condition::Value(value), _) = condition.ok().filter(|_| !on.is_periodic)? else {
            return None;
        };
        Some(cellwise(&value, &self.mesh, on.place).unwrap_or_else(|| value.eval(point)))
            .filter(|u| u.is_finite())
    }

    /// The fixed value at `point`, or else the mean of the `value` that each cell there gives it.
    pub fn probe(
        &self,
        problem: &Problem,
        point: [f64; 3],
        value: impl Fn(usize, [f64; 3]) -> f64,
    ) -> Result<f64, Error> {
        let cells = self.cells_at(point)?;
        let point = cells[0].point;
        let faces = || cells.iter().flat_map(|cell| cell.faces.iter().copied());
        let on_contact = faces().any(|face| self.faces.is_parted(face));
        let mut terms: Vec<_> = faces()
            .filter_map(|face| Some([1.0, self.fixed_value(problem, face, point)?]))
            .collect();
        if terms.is_empty() {
            // At an interface, u varies less in the better conductor.
            let weight =
                |place| if on_contact { 1.0 } else { self.medium.at(place)[..3].iter().sum() };
            terms.extend(
                cells.iter().map(|cell| [weight(cell.place), value(cell.place, cell.point)]),
            );
        }
        let [weights, sum] =
            terms.iter().fold([0.0; 2], |[weights, sum], [w, u]| [weights + w, sum + w * u]);
        Ok(sum / weights)
    }
}
