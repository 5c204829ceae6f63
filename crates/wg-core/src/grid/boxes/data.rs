//! The source and the conditions, projected on the spaces of degree k.

use super::integrals::{BATCH, Points};
use super::{basis::BoxSpaces, faces::ContactElements};
use crate::compute::{machine::zeros, parallel};
use crate::error::Bound;
use crate::grid::boundary::{SurfaceFace, surface_groups};
use crate::grid::medium::Medium;
use crate::problem::patch::condition_on;
use crate::scheme::general::{Given, PatchFace, grouped};
use crate::{Error, Problem};

/// `(f, φ)_T` for each cell in turn; nothing if there is no source.
pub fn loads(
    problem: &Problem,
    medium: &Medium,
    spaces: &BoxSpaces,
    order: usize,
) -> Result<Vec<f64>, Error> {
    let (grid, sources, n) = (medium.grid(), medium.sources(problem)?, spaces.interior.len());
    if sources.iter().all(|f| f.as_constant() == Some(0.0)) {
        return Ok(vec![]);
    }
    let points = Points::new(grid, None, order);
    let samplers: Vec<_> = sources.iter().map(|f| points.sampler(f)).collect();
    let (basis, mut loads) = (points.basis(&spaces.interior), zeros(n * grid.cell_count()));
    let tasks = loads.chunks_mut(BATCH * n).zip(parallel::stretches(grid.cell_count(), BATCH));
    let results = parallel::map(tasks, |(loads, numbers)| {
        let cells = numbers.clone().map(|n| grid.cell_at(n)).filter(|&cell| medium.is_solid(cell));
        for (m, cells) in grouped(cells, |&cell| medium.materials.at(cell)) {
            for (&cell, f) in cells.iter().zip(samplers[m](&cells)) {
                let means = basis.project(&f);
                if !Bound::Finite.holds(means[0]) {
                    let owner = problem.source_of(m)?.owner;
                    return Err(Bound::Finite.error(owner, "source", means[0], grid.center(cell)));
                }
                let load = &mut loads[n * (grid.cell_index(cell) - numbers.start)..];
                load.iter_mut().zip(means).for_each(|(load, f)| *load = grid.volume(cell) * f);
            }
        }
        Ok(())
    });
    results.into_iter().collect::<Result<(), _>>().map(|()| loads)
}

/// The faces of all patches. Behind a resistance, a condition holds on the far side of that contact.
pub fn surface(
    problem: &Problem,
    medium: &Medium,
    spaces: &BoxSpaces,
    contacts: &ContactElements,
    order: usize,
) -> Result<Vec<PatchFace>, Error> {
    let (grid, position, mut surface) = (medium.grid(), SurfaceFace::position, Vec::new());
    for ((patch, d, m), faces) in surface_groups(problem, medium, |_| true) {
        let number = patch.index(problem);
        let (stated, points) =
            (condition_on(problem, patch, m)?, Points::new(grid, Some(d), order));
        let (basis, fields) = (points.basis(&spaces.faces[d]), stated.0.fields());
        let samplers: Vec<_> = fields.iter().map(|field| points.sampler(field)).collect();
        let given = |face: &SurfaceFace, values: &[Vec<f64>]| {
            if medium.linked(face.cell, d, face.side.end()).is_some() {
                return Ok(Given::Periodic);
            }
            let point = |n| points.point(position(face), n);
            Given::projected(&stated, values, grid.area(d, face.cell), &basis, point)
        };
        for faces in faces.chunks(8 * BATCH) {
            let positions: Vec<_> = faces.iter().map(position).collect();
            let mut sampled: Vec<_> = samplers.iter().map(|f| f(&positions).into_iter()).collect();
            for face in faces {
                let values: Vec<_> = sampled.iter_mut().filter_map(Iterator::next).collect();
                let given = given(face, &values)?;
                let (element, local_face) = match (&given, contacts.get(&face.index)) {
                    (Given::Periodic, _) | (_, None) => {
                        (grid.cell_index(face.cell), face.side as usize)
                    }
                    (_, Some(&contact)) => (contact, face.side.end()),
                };
                surface.push(PatchFace { element, local_face, patch: number, given });
            }
        }
    }
    Ok(surface)
}
