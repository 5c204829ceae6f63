//! The boxes of a grid, for the [general](crate::scheme::general) path.
//!
//! [`basis`] has the spaces, and [`cell`] the scheme on one box. [`locals`] applies it to the cells of a
//! grid, [`faces`] numbers their faces, and [`data`] projects the source and the conditions.

mod basis;
mod cell;
mod data;
mod faces;
mod integrals;
mod locals;
mod shapes;

use std::sync::Arc;

use crate::grid::medium::Medium;
use crate::scheme::drive::Drive;
use crate::scheme::general::{Discretization, FaceTable, General, NONE, Projected};
use crate::{Error, Problem};
use {
    basis::BoxSpaces, cell::BoxOperators, faces::BoxFaces, faces::ContactElements, shapes::Boxes,
};
pub use {faces::LatticeFaces, locals::most_locals};

/// The equations of a grid on the general path. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct BoxSystem {
    pub general: General,
    /// Where the faces of the general path lie on the lattice.
    pub lattice_faces: LatticeFaces,
    boxes: Arc<Boxes>,
    contacts: Arc<ContactElements>,
}

/// The source and the conditions of `problem`, from a rule of this order.
fn project(
    problem: &Problem,
    boxes: &Boxes,
    contacts: &ContactElements,
    order: usize,
) -> Result<Projected, Error> {
    let (medium, spaces) = (&boxes.faces.medium, &boxes.spaces);
    Ok(Projected {
        loads: data::loads(problem, medium, spaces, order)?,
        surface: data::surface(problem, medium, spaces, contacts, order)?,
    })
}

impl BoxSystem {
    /// Discretises `problem` on these coefficients.
    pub fn new(problem: &Problem, medium: &Medium) -> Result<Self, Error> {
        let (grid, spaces) = (medium.grid(), BoxSpaces::new(problem.method.degree));
        let (operators, faces) = (BoxOperators::new(&spaces), BoxFaces::new(medium));
        let (mut locals, interiors, local_of) =
            locals::build(problem, medium, &spaces, &operators)?;
        let mut table = FaceTable::new(grid.cell_count(), 6 * grid.cell_count())?;
        for (cell, &local) in grid.cells().zip(&local_of) {
            table.push(local, (local != NONE).then(|| faces.of(cell)).into_iter().flatten());
        }
        let contacts = faces.add_contacts(&mut table, &mut locals, spaces.per_face())?;
        let lattice_faces = faces.on_lattice(problem);
        let boxes = Arc::new(Boxes { faces, spaces, operators, interiors, local_of });

        let discretization = Discretization {
            shapes: boxes.clone(),
            cells: grid.cell_count(),
            table: table.into(),
            locals: locals.into(),
        };
        let general = General::new(problem, discretization, &|order| {
            project(problem, &boxes, &contacts, order)
        })?;
        Ok(Self { general, lattice_faces, boxes, contacts: contacts.into() })
    }

    /// The equations of a `problem` with the same medium.
    pub fn restated(&self, problem: &Problem) -> Result<Self, Error> {
        let general = self
            .general
            .restated(problem, &|order| project(problem, &self.boxes, &self.contacts, order))?;
        Ok(Self { general, ..self.clone() })
    }

    /// The equations with the fixed values of `drive`.
    pub fn driven(&self, drive: &Drive) -> Self {
        Self { general: self.general.driven(drive), ..self.clone() }
    }
}
