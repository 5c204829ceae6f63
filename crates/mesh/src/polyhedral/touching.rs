//! Parts of a mesh that touch or overlap without sharing their faces. No flow crosses there, which is rarely meant.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::cells::edges;
use super::lists::NONE;
use super::matching::FaceSlots;
use super::vector::{Vector, add, bounds, dot, mean, norm, scale, sub};
use super::{MeshWarning, Place, Topology};

/// Two meshes of one curved surface lie this far apart, as a share of the size of their faces.
const CURVED: f64 = 0.05;
/// Two faces of one piece touch only within this share of their size, since a thin plate or a slit has near sides too.
const FLAT: f64 = 1e-7;

/// The number of the connected piece at each place. The breadth-first order keeps each piece together.
fn pieces(topology: &Topology) -> Vec<u32> {
    let is_first =
        |place: Place| topology.faces(place).all(|face| topology.beside(face).0 == place);
    let count = |piece: &mut u32, place: Place| {
        *piece += u32::from(is_first(place));
        Some(*piece)
    };
    topology.places().scan(0, count).collect()
}

/// The outer faces with their sizes, in boxes that are wider by this share of those.
fn outer_boxes(
    topology: &Topology,
    reach: f64,
) -> RTree<GeomWithData<Rectangle<Vector>, (usize, f64)>> {
    let boxed = |face: usize| {
        let [low, high] = bounds(topology.corners(face));
        let size = norm(sub(high, low));
        let [low, high] = [low.map(|x| x - reach * size), high.map(|x| x + reach * size)];
        GeomWithData::new(Rectangle::from_corners(low, high), (face, size))
    };
    RTree::bulk_load(topology.outer_faces().map(boxed).collect())
}

/// The outer faces that lie on another one, in their order.
fn touching(topology: &Topology, pieces: &[u32]) -> Vec<usize> {
    let tree = outer_boxes(topology, if pieces.last() > Some(&1) { CURVED } else { FLAT });
    let touches = |&face: &usize| {
        let (facet, place) = (topology.facet(face), topology.beside(face).0);
        tree.locate_all_at_point(facet.center).any(|found| {
            let (other, size) = found.data;
            let (opposite, neighbor) = (topology.facet(other), topology.beside(other).0);
            let reach = size * if pieces[place.0] == pieces[neighbor.0] { FLAT } else { CURVED };
            neighbor != place
                && dot(facet.normal, opposite.normal) < -0.9 * facet.area() * opposite.area()
                && norm(topology.way_to(other, facet.center)) <= reach
        })
    };
    topology.outer_faces().filter(touches).collect()
}

/// The centroid of an outer face that lies inside another piece, apart from the faces that only `touch` it.
fn buried(topology: &Topology, pieces: &[u32], touch: &[usize]) -> Option<Vector> {
    let apart = topology.outer_faces().filter(|face| touch.binary_search(face).is_err());
    let centroid = |face: usize| {
        GeomWithData::new(topology.facet(face).center, pieces[topology.beside(face).0.0])
    };
    let tree = RTree::bulk_load(apart.map(centroid).collect());
    topology.places().find_map(|place| {
        let [low, high] = topology.bounds(place);
        let mut near = tree.locate_in_envelope(AABB::from_corners(low, high));
        let is_inside = |point| topology.winding(place, point) > 0.5;
        near.find(|found| found.data != pieces[place.0] && is_inside(*found.geom()))
            .map(|found| *found.geom())
    })
}

/// A point where an edge on the surface of one piece passes through the surface of another, as a thin pin does
/// through a thin plate. Neither need then hold a centroid of the other.
fn pierced(topology: &Topology, pieces: &[u32]) -> Option<Vector> {
    let (tree, piece) =
        (outer_boxes(topology, FLAT), |face: usize| pieces[topology.beside(face).0.0]);
    let through = |face: usize, edge: [u32; 2]| {
        let [a, b] = edge.map(|node| topology.points[node as usize]);
        let near =
            tree.locate_in_envelope_intersecting(AABB::from_corners(a, b)).map(|found| found.data);
        near.filter(|other| piece(other.0) != piece(face)).find_map(|(other, size)| {
            let facet = topology.facet(other);
            let [from, to] =
                [a, b].map(|end| dot(sub(end, facet.center), facet.normal) / facet.area());
            let crosses = from.min(to) < -FLAT * size && from.max(to) > FLAT * size;
            let point = crosses.then(|| add(a, scale(from / (from - to), sub(b, a))))?;
            (norm(topology.way_to(other, point)) <= FLAT * size).then_some(point)
        })
    };
    topology
        .outer_faces()
        .find_map(|face| edges(topology.nodes(face)).find_map(|edge| through(face, edge)))
}

/// A point where two cells have three corners in common, but no face. One of them may be twisted.
pub(super) fn misfit(points: &[Vector], slots: &FaceSlots) -> Option<Vector> {
    let mut triples = Vec::new();
    for slot in (0..slots.others.len()).filter(|&slot| slots.others[slot] == NONE) {
        let corners = &slots.corners[slot];
        let count = match corners.len() {
            3 => 1,
            4 => 4,
            _ => 0,
        };
        for first in 0..count {
            let mut triple = [0, 1, 2].map(|n| corners[(first + n) % corners.len()]);
            triple.sort_unstable();
            triples.push((triple, slots.cells[slot]));
        }
    }
    triples.sort_unstable();
    let pair = triples.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1)?;
    Some(mean(pair[0].0.into_iter().map(|node| points[node as usize])))
}

/// The warnings on parts that touch or overlap, given the point that [`misfit`] found.
pub(super) fn warnings(
    topology: &Topology,
    misfit: Option<Vector>,
) -> impl Iterator<Item = MeshWarning> + use<> {
    let pieces = pieces(topology);
    let touch = touching(topology, &pieces);
    // Two meshes of one curved surface pierce each other all over.
    let overlap = || {
        buried(topology, &pieces, &touch)
            .or_else(|| touch.is_empty().then(|| pierced(topology, &pieces))?)
    };
    let buried = (pieces.last() > Some(&1)).then(overlap).flatten();
    let touching = touch.first().map(|&face| MeshWarning::Touching {
        faces: touch.len(),
        place: topology.facet(face).center,
    });
    let apart = touching.or(misfit.map(|place| MeshWarning::Misfit { place }));
    buried.map(|place| MeshWarning::Overlapping { place }).into_iter().chain(apart)
}
