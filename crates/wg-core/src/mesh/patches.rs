//! The surface of the solid on a mesh, and the patch that each of its faces belongs to.

use std::{cmp::Reverse, collections::HashMap};

use wg_mesh::internal::Place;
use wg_mesh::{Mesh, internal::Beyond};

use super::faces::MeshFaces;
use super::medium::{MeshMedium, is_within};
use crate::Problem;
use crate::problem::patch::Patch;

/// A face of a solid cell that has no solid behind it, or that lies on a periodic side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exposed {
    pub face: usize,
    /// The place of the solid cell.
    pub place: Place,
    pub patch: Patch,
    pub is_periodic: bool,
}

/// For each face in one of these surfaces, the last of them that has it.
fn last_of(mesh: &Mesh, surfaces: impl Iterator<Item = usize>) -> HashMap<usize, Patch> {
    surfaces
        .flat_map(|n| mesh.surfaces()[n].members().map(move |face| (face, Patch::Surface(n))))
        .collect()
}

/// A face belongs to what states its condition: a surface, else a void region, a part of a side, or a side.
/// If nothing does, it counts towards its smallest surface, else a side, else the rest of the boundary.
pub(super) fn exposed(
    problem: &Problem,
    mesh: &Mesh,
    medium: &MeshMedium,
    faces: &MeshFaces,
) -> Vec<Exposed> {
    let stated =
        last_of(mesh, problem.surfaces.iter().flat_map(|(key, _)| problem.surfaces_called(key)));
    let mut by_size = Vec::from_iter(0..mesh.surfaces().len());
    by_size.sort_by_key(|&n| Reverse(mesh.surfaces()[n].members().len()));
    let named = last_of(mesh, by_size.into_iter());
    let outer = |face: usize| {
        let (side, center) = (mesh.side_of(face), || mesh.facet(face).center);
        let mut parts = problem.parts.iter();
        let part = parts
            .rposition(|part| Some(part.side) == side && is_within(mesh, part.bounds, center()));
        let is_stated = side.filter(|&side| problem.boundary[side as usize].is_some());
        (part.map(Patch::Part).or(is_stated.map(Patch::Side)))
            .or(named.get(&face).copied())
            .or(side.map(Patch::Side))
            .unwrap_or(Patch::Remaining)
    };
    let of_face = |face: usize| {
        let (first, second) = faces.beside(face);
        let (place, behind) = match second {
            _ if medium.is_solid(first) => (first, second),
            Some(second) if medium.is_solid(second) && faces.image(face).is_none() => {
                (second, Some(first))
            }
            _ => return None,
        };
        let is_periodic = behind.is_some_and(|behind| medium.is_solid(behind));
        let patch = match behind {
            _ if is_periodic => {
                faces.image(face).and_then(|_| mesh.side_of(face)).map(Patch::Side)?
            }
            _ if stated.contains_key(&face) => stated[&face],
            _ if faces.is_sealed(face) => return None,
            Some(void) => {
                let m = medium.materials.at(void);
                problem.void_condition(m).map(|_| Patch::Void(m - 1))?
            }
            // An inactive cell is a void, and takes no condition.
            None if mesh.strata().is_some_and(|strata| strata.tag(face).1 == Beyond::Void) => {
                return None;
            }
            None => outer(face),
        };
        Some(Exposed { face, place, patch, is_periodic })
    };
    (0..mesh.face_count()).filter_map(of_face).collect()
}
