//! Faces that lie apart and are one: on periodic sides, or above and below what has pinched out.

use std::collections::HashMap;

use wg_mesh::internal::Joint;
use wg_mesh::internal::vector::{dot, norm, sub};
use wg_mesh::{Direction, Facet, Mesh};

use crate::Error;

/// A face and its periodic copy may differ by this share of their size.
const SAME_FACE: f64 = 1e-6;

/// The copy of a face.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FaceImage {
    pub face: usize,
    /// The periodic axis, unless it lies across a pinch-out.
    pub period: Option<u8>,
    /// Whether the copy is the one on the lower side of its cell.
    pub is_lower: bool,
}

/// The image of each face that has one. A corner-point grid must have been [fitted](Mesh::fitted) to these axes.
pub(super) fn images(mesh: &Mesh, periodic: [bool; 3]) -> Result<HashMap<usize, FaceImage>, Error> {
    let mut joints = mesh.strata().map_or(vec![], |strata| strata.joints.clone());
    for d in (0..mesh.dimension()).filter(|&d| periodic[d] && mesh.strata().is_none()) {
        let period = Some(Direction::ALL[d]);
        joints.extend(
            pairs(mesh, Direction::ALL[d])?.into_iter().map(|faces| Joint { faces, period }),
        );
    }
    let both = |Joint { faces: [lower, upper], period }| {
        let image = |face, is_lower| FaceImage { face, period: period.map(|d| d as u8), is_lower };
        [(lower, image(upper, false)), (upper, image(lower, true))]
    };
    Ok(joints.into_iter().flat_map(both).collect())
}

/// The faces on the two sides across `direction`, in pairs.
fn pairs(mesh: &Mesh, direction: Direction) -> Result<Vec<[usize; 2]>, Error> {
    let d = direction as usize;
    let across = |mut point: [f64; 3]| {
        point[d] = 0.0;
        point
    };
    // Along a direction that no row of faces is likely to be normal to.
    let key = |facet: &Facet| dot(across(facet.center), [0.5437, 0.6823, 0.3142]);
    let [lower, mut upper] = direction.sides().map(|side| {
        let on_side =
            mesh.topology().outer_faces().filter(|&face| mesh.side_of(face) == Some(side));
        on_side.map(|face| (mesh.facet(face), Some(face))).collect::<Vec<_>>()
    });
    upper.sort_by(|a, b| key(&a.0).total_cmp(&key(&b.0)));
    let (mut pairs, unmatched) = (Vec::new(), |point| Error::Unmatched { direction, point });
    for (facet, face) in lower {
        let slack = SAME_FACE * facet.area().powf(1.0 / (mesh.dimension() - 1) as f64);
        let start = upper.partition_point(|other| key(&other.0) < key(&facet) - slack);
        let mut near =
            upper[start..].iter_mut().take_while(|other| key(&other.0) <= key(&facet) + slack);
        let found = near.find(|(other, _)| {
            norm(across(sub(other.center, facet.center))) <= slack
                && (other.area() - facet.area()).abs() <= SAME_FACE * facet.area()
        });
        let pair = face.zip(found.and_then(|other| other.1.take()));
        pairs.push(pair.ok_or(unmatched(facet.center))?.into());
    }
    let left = upper.iter().find(|other| other.1.is_some()).map(|other| other.0.center);
    match left.or(mesh
        .topology()
        .outer_faces()
        .next()
        .filter(|_| pairs.is_empty())
        .map(|f| mesh.facet(f).center))
    {
        Some(point) => Err(unmatched(point)),
        None => Ok(pairs),
    }
}
