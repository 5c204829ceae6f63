//! Parts of a mesh that touch without sharing their faces. No flow crosses there, which is rarely meant.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::vector::{bounds, dot, norm, sub};
use super::{MeshWarning, Topology};

/// Two meshes of one curved surface lie this far apart, as a share of the size of their faces.
const CURVED: f64 = 0.05;
/// Within one piece, the two sides of a thin plate or a slit are that near too. There, only this counts.
const FLAT: f64 = 1e-7;

/// The number of the connected piece at each place. The breadth-first order keeps each piece together.
fn pieces(topology: &Topology) -> Vec<u32> {
    let is_first =
        |place: usize| topology.faces(place).all(|face| topology.beside(face).0 == place);
    let count = |piece: &mut u32, place: usize| {
        *piece += u32::from(is_first(place));
        Some(*piece)
    };
    (0..topology.cell_count()).scan(0, count).collect()
}

pub(super) fn warning(topology: &Topology) -> Option<MeshWarning> {
    let pieces = pieces(topology);
    let reach = if pieces.last() > Some(&1) { CURVED } else { FLAT };
    let boxed = |face: usize| {
        let [low, high] = bounds(topology.corners(face));
        let size = norm(sub(high, low));
        let [low, high] = [low.map(|x| x - reach * size), high.map(|x| x + reach * size)];
        GeomWithData::new(Rectangle::from_corners(low, high), (face, size))
    };
    let tree = RTree::bulk_load(topology.outer_faces().map(boxed).collect());
    let touches = |&face: &usize| {
        let (facet, place) = (topology.facet(face), topology.beside(face).0);
        tree.locate_all_at_point(facet.center).any(|found| {
            let (other, size) = found.data;
            let (opposite, neighbor) = (topology.facet(other), topology.beside(other).0);
            let reach = size * if pieces[place] == pieces[neighbor] { FLAT } else { CURVED };
            neighbor != place
                && dot(facet.normal, opposite.normal) < -0.9 * facet.area() * opposite.area()
                && topology.distance(other, facet.center) <= reach
        })
    };
    let mut touching = topology.outer_faces().filter(touches);
    let place = topology.facet(touching.next()?).center;
    Some(MeshWarning::Touching { faces: 1 + touching.count(), place })
}
