//! The cells at a point, or near it.

use std::f64::consts::PI;

use super::Topology;
use super::geometry::Simplex;
use super::vector::{Vector, add, bounds, cross, dot, norm, scale, sub};

/// How far outside a cell a point may lie, as a share of the cell's size. A flat face lies that far from
/// a curved surface whose radius is a little over that size.
const REACH: f64 = 0.1;
/// A point lies on a face if it is within this share of the cell's size.
const ROUNDING: f64 = 1e-9;

/// A cell that holds a point, or nearly so.
#[derive(Debug, Clone)]
pub struct Nearby {
    /// The place of the cell.
    pub place: usize,
    /// Its distance from the point: zero if its closure holds it.
    pub distance: f64,
    /// Its faces that hold the point.
    pub faces: Vec<usize>,
}

fn distance_to_segment(a: Vector, b: Vector) -> f64 {
    let along = sub(b, a);
    let share = -dot(a, along) / dot(along, along).max(f64::MIN_POSITIVE);
    norm(add(a, scale(share.clamp(0.0, 1.0), along)))
}

/// The corners of a segment or a triangle, seen from `point`.
fn seen_from(point: Vector, Simplex { origin, edges, .. }: Simplex) -> [Vector; 3] {
    let a = sub(origin, point);
    [a, add(a, edges[0]), add(a, edges[1])]
}

impl Topology {
    /// The distance from a point to a face.
    pub fn distance(&self, face: usize, point: Vector) -> f64 {
        let (facet, mut angle, mut to_edge) = (self.facet(face), 0.0, f64::INFINITY);
        let unit = scale(1.0 / facet.area(), facet.normal);
        let height = dot(sub(facet.center, point), unit);
        let corners = || self.corners(face).map(|corner| sub(corner, point));
        for (a, b) in corners().zip(corners().skip(1).chain(corners())) {
            to_edge = to_edge.min(distance_to_segment(a, b));
            let [a, b] = [a, b].map(|corner| sub(corner, scale(height, unit)));
            angle += dot(cross(a, b), unit).atan2(dot(a, b));
        }
        if self.dimension() == 3 && angle > PI { height.abs() } else { to_edge }
    }

    /// How often the surface of a cell winds around a point: 1 inside, and 0 outside.
    fn winding(&self, place: usize, point: Vector) -> f64 {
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

    /// The cells whose closure holds a point, and those that miss it by under a tenth of their size.
    /// In a flat mesh, its z does not count.
    pub fn near(&self, mut point: Vector) -> Vec<Nearby> {
        let nearby = |place: usize| {
            let [low, high] = bounds(self.faces(place).flat_map(|face| self.corners(face)));
            let size = norm(sub(high, low));
            let is_close =
                |d: usize| (low[d] - REACH * size..=high[d] + REACH * size).contains(&point[d]);
            if !(0..self.dimension()).all(is_close) {
                return None;
            }
            if self.dimension() == 2 {
                point[2] = low[2];
            }
            let distances = || self.faces(place).map(|face| (face, self.distance(face, point)));
            let slack = (ROUNDING * size).max(4.0 * f64::EPSILON * norm(point));
            let faces: Vec<_> =
                distances().filter(|face| face.1 <= slack).map(|face| face.0).collect();
            let is_held = !faces.is_empty() || self.winding(place, point) > 0.5;
            let distance =
                if is_held { 0.0 } else { distances().fold(size, |least, face| least.min(face.1)) };
            (distance <= REACH * self.longest_edge(place)).then_some(Nearby {
                place,
                distance,
                faces,
            })
        };
        (0..self.cell_count()).filter_map(nearby).collect()
    }
}
