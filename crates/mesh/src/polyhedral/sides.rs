//! The faces that lie on the box around a mesh.

use super::cells::edges;
use super::corner_point::Beyond;
use super::vector::{norm, sub};
use super::{Mesh, Topology};
use crate::Side;

/// A face lies on the box if its centroid is within this share of its own width,
const OF_WIDTH: f64 = 1e-6;
/// A face also lies on the box within this share of the shortest edge on the surface. A real step has edges as short as it is high,
/// so what is far less is noise, such as that of single precision.
const OF_EDGE: f64 = 1e-3;
/// A face that misses a side by less than this share of its width may have been meant to lie on it.
const NEAR: f64 = 1e-2;

/// How far any face may lie from the box, and still be on it.
pub(super) fn noise(topology: &Topology) -> f64 {
    let all = topology.outer_faces().flat_map(|face| edges(topology.nodes(face)));
    let length =
        |[a, b]: [u32; 2]| norm(sub(topology.points[a as usize], topology.points[b as usize]));
    OF_EDGE * all.map(length).reduce(f64::min).unwrap_or(0.0)
}

/// How an outer face lies to the side of the box that it looks towards.
struct Facing {
    side: Side,
    /// The distance from the face's centroid to the side.
    gap: f64,
    /// The width of the face.
    width: f64,
}

impl Mesh {
    /// How an outer face lies to the side that it looks towards, if it looks towards one.
    fn facing(&self, face: usize) -> Option<Facing> {
        let facet = self.0.topology.beside(face).1.is_none().then(|| self.facet(face))?;
        let width = if self.dimension() == 2 { facet.area() } else { facet.area().sqrt() };
        let outward = |side: &Side| [-1.0, 1.0][side.end()] * facet.normal[side.normal()];
        let side = Side::ALL.into_iter().find(|side| outward(side) > 0.9 * facet.area())?;
        let bound = self.0.bounds.axes()[side.normal()].ends()[side.end()];
        let gap = (facet.center[side.normal()] - bound).abs();
        let is_rounding = gap <= 4.0 * f64::EPSILON * bound.abs();
        Some(Facing { side, gap: if is_rounding { 0.0 } else { gap }, width })
    }

    /// The side of the bounding box on which a face lies, if any. The sides of a corner-point grid are
    /// those of its first and last cells along i, j and k.
    pub fn side_of(&self, face: usize) -> Option<Side> {
        if let Some((side, beyond)) = self.strata().map(|strata| strata.tag(face)) {
            return (beyond == Beyond::Side).then_some(side);
        }
        let Facing { side, gap, width } = self.facing(face)?;
        (gap <= (OF_WIDTH * width).max(self.0.noise)).then_some(side)
    }

    /// The side that a face only just misses, if any, and by how much.
    #[doc(hidden)]
    pub fn near_side(&self, face: usize) -> Option<(Side, f64)> {
        let Facing { side, gap, width } = self.facing(face).filter(|_| self.strata().is_none())?;
        (gap <= NEAR * width && self.side_of(face).is_none()).then_some((side, gap))
    }
}
