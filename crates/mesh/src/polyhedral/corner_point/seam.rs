//! Periodic sides whose faces need not match. Both are cut into the overlaps of their faces, which do.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::faces::{Beyond, CornerPointFaces};
use super::outline::FLAT;
use super::{Joint, Outline};
use crate::polyhedral::lists::NONE;
use crate::polyhedral::vector::{Vector, add, cross, dot, norm, scale, sub, unit};
use crate::{Direction, MeshError, Side};

/// A piece below this share of the faces that it was cut from is their rounding.
const SLIVER: f64 = 1e-11;

type PlanePoint = [f64; 2];
/// A convex polygon, anticlockwise.
type Convex = Vec<PlanePoint>;

fn turn(a: PlanePoint, b: PlanePoint, c: PlanePoint) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

fn area(polygon: &[PlanePoint]) -> f64 {
    0.5 * polygon.windows(2).map(|edge| turn(polygon[0], edge[0], edge[1])).sum::<f64>()
}

fn edges(polygon: &[PlanePoint]) -> impl Iterator<Item = [PlanePoint; 2]> {
    (0..polygon.len()).map(|n| [polygon[n], polygon[(n + 1) % polygon.len()]])
}

fn envelope(polygon: &[PlanePoint]) -> AABB<PlanePoint> {
    AABB::from_points(polygon)
}

/// The part of a polygon to the left of a line.
fn clipped(polygon: &[PlanePoint], [a, b]: [PlanePoint; 2]) -> Convex {
    let mut kept = Vec::new();
    for [p, q] in edges(polygon) {
        let [from, to] = [p, q].map(|point| turn(a, b, point));
        kept.extend((from >= 0.0).then_some(p));
        kept.extend(
            (from * to < 0.0).then(|| [0, 1].map(|d| p[d] + from / (from - to) * (q[d] - p[d]))),
        );
    }
    kept
}

/// A face of up to four corners as convex polygons: itself, or two triangles about its dent.
fn convex_parts(mut polygon: Vec<PlanePoint>) -> Vec<Convex> {
    if area(&polygon) < 0.0 {
        polygon.reverse();
    }
    let at = |n: usize| polygon[n % polygon.len()];
    match (1..=polygon.len()).find(|&n| turn(at(n - 1), at(n), at(n + 1)) < 0.0) {
        Some(n) if polygon.len() == 4 => {
            [1, 2].map(|m| vec![at(n), at(n + m), at(n + m + 1)]).into()
        }
        _ => vec![polygon],
    }
}

/// The plane that two opposite sides share once they are joined.
struct Plane {
    centers: [Vector; 2],
    /// Two axes in the plane. They turn anticlockwise about the way in which the index grows.
    axes: [Vector; 2],
    /// How far rounding moves a point.
    rounding: f64,
}

impl Plane {
    fn new(outline: &Outline, direction: Direction) -> Result<Self, MeshError> {
        let sides = direction.sides().map(|side| side as usize);
        let [lower, upper] = sides.map(|side| outline.normals[side]);
        let is_alike = norm(sub(lower, upper)) <= FLAT * norm(lower);
        if !(is_alike && sides.iter().all(|&side| outline.is_flat[side])) {
            return Err(MeshError::NotPeriodic { direction });
        }
        let along = unit(cross(lower, outline.axes[(direction as usize + 1) % 3]));
        let centers = sides.map(|side| outline.centers[side]);
        let rounding = 4.0 * f64::EPSILON * norm(centers[0]).max(norm(centers[1]));
        Ok(Self { centers, axes: [along, cross(unit(lower), along)], rounding })
    }

    /// Whether a piece of polygons with this area counts.
    fn counts(&self, piece: &[PlanePoint], whole: f64) -> bool {
        let perimeter: f64 = edges(piece).map(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1])).sum();
        area(piece) > SLIVER * whole + self.rounding * perimeter
    }

    /// What `others` leave of a polygon.
    fn uncovered<'a>(
        &self,
        polygon: &Convex,
        others: impl Iterator<Item = &'a Convex>,
    ) -> Vec<Convex> {
        others.fold(vec![polygon.clone()], |parts, other| {
            let mut left = Vec::new();
            for mut part in parts {
                for [a, b] in edges(other) {
                    left.push(clipped(&part, [b, a]));
                    part = clipped(&part, [a, b]);
                }
            }
            left.retain(|part| self.counts(part, area(polygon)));
            left
        })
    }
}

/// A polygon that replaces a part of a face, and the number that it shares with its copy, if it has one.
type FacePiece = (Convex, Option<usize>);

impl CornerPointFaces {
    /// The pieces of each face on the two sides across `direction`.
    fn pieces(
        &self,
        plane: &Plane,
        direction: Direction,
        points: &[Vector],
        pillar_nodes: u32,
    ) -> Vec<Vec<FacePiece>> {
        let on = |side: Side| -> Vec<(usize, Convex)> {
            let flat = |&node: &u32| {
                plane
                    .axes
                    .map(|axis| dot(axis, sub(points[node as usize], plane.centers[side.end()])))
            };
            let parts = |face: usize| {
                // On a flat side, crossings lie on the edges.
                let own = self.corners[face].iter().filter(|&&node| node < pillar_nodes);
                convex_parts(own.map(flat).collect()).into_iter().map(move |part| (face, part))
            };
            (0..self.tags.len())
                .filter(|&face| self.tags[face] == (side, Beyond::Side))
                .flat_map(parts)
                .collect()
        };
        let sides = direction.sides().map(on);
        let boxed = |(n, part): (usize, &(usize, Convex))| {
            GeomWithData::new(Rectangle::from_aabb(envelope(&part.1)), n)
        };
        let tree = RTree::bulk_load(sides[1].iter().enumerate().map(boxed).collect());
        let (mut pieces, mut pairs) = (vec![vec![]; self.tags.len()], 0);
        let mut covers = sides.each_ref().map(|parts| vec![(0.0, vec![]); parts.len()]);
        for (m, (lower, own)) in sides[0].iter().enumerate() {
            let mut near: Vec<_> = tree
                .locate_in_envelope_intersecting(envelope(own))
                .map(|found| found.data)
                .collect();
            near.sort_unstable();
            for n in near {
                let (upper, other) = &sides[1][n];
                let overlap = edges(other).fold(own.clone(), |part, edge| clipped(&part, edge));
                if plane.counts(&overlap, area(own).min(area(other))) {
                    for (end, part, face, cover) in [(0, m, lower, other), (1, n, upper, own)] {
                        covers[end][part].0 += area(&overlap);
                        covers[end][part].1.push(cover);
                        pieces[*face].push((overlap.clone(), Some(pairs)));
                    }
                    pairs += 1;
                }
            }
        }
        for ((face, part), (covered, others)) in
            sides.iter().flatten().zip(covers.into_iter().flatten())
        {
            if covered < (1.0 - SLIVER) * area(part) {
                pieces[*face].extend(
                    plane.uncovered(part, others.into_iter()).into_iter().map(|left| (left, None)),
                );
            }
        }
        pieces
    }

    /// The faces, with the two sides across `direction` joined. What faces an inactive cell there is closed.
    pub(super) fn joined(
        &self,
        outline: &Outline,
        direction: Direction,
        points: &mut Vec<Vector>,
        pillar_nodes: u32,
    ) -> Result<Self, MeshError> {
        let plane = Plane::new(outline, direction)?;
        let (mut faces, mut numbers, mut pairs) = (Self::default(), Vec::new(), Vec::new());
        for (face, pieces) in
            self.pieces(&plane, direction, points, pillar_nodes).into_iter().enumerate()
        {
            let ([first, _], (side, beyond)) = (self.beside[face], self.tags[face]);
            numbers.push(faces.tags.len());
            if beyond != Beyond::Side || side.normal() != direction as usize {
                faces.push(&self.corners[face], self.beside[face], (side, beyond));
            }
            for (polygon, pair) in pieces {
                let (mut corners, [u, v]) =
                    (Vec::from_iter((points.len() as u32..).take(polygon.len())), plane.axes);
                points.extend(
                    polygon.iter().map(|p| {
                        add(plane.centers[side.end()], add(scale(p[0], u), scale(p[1], v)))
                    }),
                );
                if side.end() == 0 {
                    corners.reverse();
                }
                let number = faces.push(
                    &corners,
                    [first, NONE],
                    (side, pair.map_or(Beyond::Void, |_| Beyond::Side)),
                );
                if let Some(pair) = pair {
                    pairs.resize(pairs.len().max(pair + 1), [0; 2]);
                    pairs[pair][side.end()] = number;
                }
            }
        }
        faces.joints = self.joints.iter().map(|joint| joint.renumbered(&numbers)).collect();
        faces
            .joints
            .extend(pairs.into_iter().map(|faces| Joint { faces, period: Some(direction) }));
        Ok(faces)
    }
}
