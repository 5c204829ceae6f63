//! The value at a point of a mesh.

use wg_mesh::internal::Nearby;

use super::nodes::cellwise;
use super::system::MeshSystem;
use crate::problem::patch::condition_on;
use crate::scheme::meeting::{Share, SharedFace, mean};
use crate::scheme::results::{Scheme, Values};
use crate::{Condition, Error};

impl MeshSystem {
    /// The solid cells whose closure holds `point`. Failing those, the nearest ones, if the point
    /// could lie on a curved surface that the mesh has cut short.
    pub(crate) fn cells_at(&self, point: [f64; 3]) -> Result<Vec<Nearby>, Error> {
        let mut cells = self.mesh().near(point);
        cells.retain(|cell| self.polyhedra.medium.is_solid(cell.place));
        let least = cells.iter().map(|cell| cell.distance).fold(f64::INFINITY, f64::min);
        cells.retain(|cell| cell.distance == least);
        if cells.is_empty() { Err(Error::Outside { point }) } else { Ok(cells) }
    }

    /// The value that a condition fixes at `point`, on this face.
    fn fixed_value(&self, face: usize, point: [f64; 3]) -> Option<f64> {
        let on = self.exposed[self.exposed.binary_search_by_key(&face, |on| on.face).ok()?];
        let condition =
            condition_on(&self.problem, on.patch, self.polyhedra.medium.materials.at(on.place));
        let (Condition::Value(value), _) = condition.ok().filter(|_| !on.is_periodic)? else {
            return None;
        };
        Some(cellwise(&value, self.mesh(), on.place).unwrap_or_else(|| value.eval(point)))
            .filter(|u| u.is_finite())
    }

    /// The fixed value at `point`, or else the mean of what each cell there gives it.
    pub(crate) fn probe(&self, values: Values, point: [f64; 3]) -> Result<f64, Error> {
        let cells = self.cells_at(point)?;
        let point = cells[0].point;
        let faces = cells.iter().flat_map(|cell| cell.faces.iter().copied());
        let fixed = Vec::from_iter(faces.clone().filter_map(|face| self.fixed_value(face, point)));
        if !fixed.is_empty() {
            return Ok(fixed.iter().sum::<f64>() / fixed.len() as f64);
        }
        let share = |cell: &Nearby| Share {
            weight: self.polyhedra.medium.at(cell.place).diffusion[..3].iter().sum(),
            value: self.general.value(values, cell.place.0, cell.point),
        };
        let seam = |face: usize| {
            let (first, second) = self.mesh().topology().beside(face);
            let [a, b] =
                [first, second?].map(|place| cells.iter().position(|cell| cell.place == place));
            Some(SharedFace {
                cells: [a?, b?],
                has_resistance: self.polyhedra.faces.is_parted(face),
            })
        };
        Ok(mean(&Vec::from_iter(cells.iter().map(share)), &Vec::from_iter(faces.filter_map(seam))))
    }
}
