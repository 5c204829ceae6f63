//! The cells at a point, or near it.

use std::f64::consts::PI;

use super::geometry::Simplex;
use super::vector::{Vector, add, bounds, cross, dot, norm, scale, sub};
use super::{Mesh, Place, Topology};

/// How far outside a cell a point may lie, as a share of the cell's size. A flat face lies that far from
/// a curved surface whose radius is a little over that size.
const REACH: f64 = 0.1;
/// A point lies on a face if it is within this share of the cell's size.
const ROUNDING: f64 = 1e-9;

/// A cell that holds a point, or nearly so.
#[derive(Debug, Clone)]
pub struct Nearby {
    /// The place of the cell.
    pub place: Place,
    /// The distance from the cell to the point: zero if the cell's closure holds the point.
    pub distance: f64,
    /// The nearest point of the cell.
    pub point: Vector,
    /// The faces of the cell that hold its nearest point.
    pub faces: Vec<usize>,
}

/// The point of a segment that is nearest to zero.
fn nearest_on_segment(a: Vector, b: Vector) -> Vector {
    let along = sub(b, a);
    let share = -dot(a, along) / dot(along, along).max(f64::MIN_POSITIVE);
    add(a, scale(share.clamp(0.0, 1.0), along))
}

fn shorter(a: Vector, b: Vector) -> Vector {
    if dot(b, b) < dot(a, a) { b } else { a }
}

/// The corners of a segment or a triangle, seen from `point`.
fn seen_from(point: Vector, Simplex { origin, edges, .. }: Simplex) -> [Vector; 3] {
    let a = sub(origin, point);
    [a, add(a, edges[0]), add(a, edges[1])]
}

impl Topology {
    /// The shortest way from a point to a face.
    pub fn way_to(&self, face: usize, point: Vector) -> Vector {
        let (facet, mut angle, mut to_edge) = (self.facet(face), 0.0, [f64::INFINITY; 3]);
        let unit = scale(1.0 / facet.area(), facet.normal);
        let height = dot(sub(facet.center, point), unit);
        let corners = || self.corners(face).map(|corner| sub(corner, point));
        for (a, b) in corners().zip(corners().skip(1).chain(corners())) {
            to_edge = shorter(to_edge, nearest_on_segment(a, b));
            let [a, b] = [a, b].map(|corner| sub(corner, scale(height, unit)));
            angle += dot(cross(a, b), unit).atan2(dot(a, b));
        }
        if self.dimension() == 3 && angle > PI { scale(height, unit) } else { to_edge }
    }

    /// How often the surface of a cell winds around a point: 1 inside, and 0 outside.
    pub(super) fn winding(&self, place: Place, point: Vector) -> f64 {
        let mut half_angles = 0.0;
        for face in self.faces(place) {
            self.face_simplices(face, |simplex| {
                let [a, b, c] = seen_from(point, simplex);
                let [la, lb, lc] = [a, b, c].map(norm);
                // Van Oosterom and Strackee's formula gives half of the solid angle.
                let (sine, cosine) = match self.dimension() {
                    2 => (cross(a, b)[2], dot(a, b)),
                    _ => (
                        dot(a, cross(b, c)),
                        la * lb * lc + dot(a, b) * lc + dot(a, c) * lb + dot(b, c) * la,
                    ),
                };
                half_angles += self.sign(face, place) * sine.atan2(cosine);
            });
        }
        half_angles / (2.0 * PI)
    }

    /// The box around the cell at a place.
    pub(super) fn bounds(&self, place: Place) -> [Vector; 2] {
        bounds(self.faces(place).flat_map(|face| self.corners(face)))
    }
}

impl Mesh {
    /// The cell that holds a point, or else the nearest one that misses it by under a tenth of its size.
    /// This looks at every cell.
    pub fn locate(&self, point: [f64; 3]) -> Option<usize> {
        let nearby = self.near(point).into_iter();
        let nearest = nearby.min_by(|a, b| a.distance.total_cmp(&b.distance))?;
        Some(self.0.topology.cell(nearest.place))
    }

    /// The cells whose closure holds a point, and those that miss it by under a tenth of their longest edge.
    /// In a flat mesh, its z does not count.
    #[doc(hidden)]
    pub fn near(&self, mut point: Vector) -> Vec<Nearby> {
        let topology = self.topology();
        if self.dimension() == 2 {
            point[2] = self.bounding_box().axes()[2].ends()[0];
        }
        // Refining shrinks the cells, and brings them no nearer to a curved surface.
        let coarser =
            std::iter::successors(Some(self), |mesh| Some(&mesh.0.parent.as_ref()?.0)).skip(1);
        let reach = coarser.fold(REACH, |reach, _| 2.0 * reach);
        let nearby = |place: Place| {
            let [low, high] = topology.bounds(place);
            let size = norm(sub(high, low));
            if !(0..3).all(|d| (low[d] - reach * size..=high[d] + reach * size).contains(&point[d]))
            {
                return None;
            }
            let slack = (ROUNDING * size).max(4.0 * f64::EPSILON * norm(point));
            let ways = topology.faces(place).map(|face| topology.way_to(face, point));
            let way = ways
                .reduce(shorter)
                .filter(|&way| norm(way) > slack && topology.winding(place, point) < 0.5);
            let (distance, point) = way.map_or((0.0, point), |way| (norm(way), add(point, way)));
            let faces =
                topology.faces(place).filter(|&face| norm(topology.way_to(face, point)) <= slack);
            (distance <= reach * topology.longest_edge(place)).then(|| Nearby {
                place,
                distance,
                point,
                faces: faces.collect(),
            })
        };
        topology.places().filter_map(nearby).collect()
    }
}
