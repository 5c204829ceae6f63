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
use crate::scheme::general::{General, Loading, NONE, Table};
use crate::{Error, Problem};
use {basis::Spaces, cell::Operators, faces::Faces, shapes::Boxes};

pub use {faces::LatticeFaces, locals::most_locals};

/// The system of `problem` on these coefficients, and where its faces lie on the lattice.
pub(crate) fn discretize(
    problem: &Problem,
    medium: &Medium,
) -> Result<(General, LatticeFaces), Error> {
    let (grid, spaces) = (medium.grid(), Spaces::new(problem.method.degree));
    let (operators, faces) = (Operators::new(&spaces), Faces::new(medium));
    let (mut locals, interiors, local_of) = locals::build(problem, medium, &spaces, &operators)?;
    let mut table = Table::new(grid.cell_count(), 6 * grid.cell_count())?;
    for (cell, &local) in grid.cells().zip(&local_of) {
        table.push(local, (local != NONE).then(|| faces.of(cell)).into_iter().flatten());
    }
    let contacts = faces.add_contacts(&mut table, &mut locals, spaces.per_face())?;
    let lattice_faces = faces.on_lattice(problem);
    let boxes = Arc::new(Boxes { faces, spaces, operators, interiors, local_of });
    let data = |more: usize| {
        let (order, spaces) = (problem.method.points() + more, &boxes.spaces);
        Ok(Loading {
            loads: data::loads(problem, medium, spaces, order)?,
            surface: data::surface(problem, medium, spaces, &contacts, order)?,
        })
    };
    let general = General::new(problem, (grid.cell_count(), table, locals), boxes.clone(), data)?;
    Ok((general, lattice_faces))
}
