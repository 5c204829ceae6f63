//! The area, centroid and warp of one face, from its corners.

use super::vector::{Vector, add, cross, dot, mean, norm, scale, sub, times};

/// A face is warped if a corner leaves its plane by more than this share of its cells' thickness. Left
/// whole, it spoils the gradient of a linear solution by about that share. Mesh generators leave some 1e-10.
const WARP: f64 = 1e-8;

/// A face has no area if that is below this share of the square of its size.
const LEAST_AREA: f64 = 1e-15;

/// The geometry of a face. In a flat mesh, a face is an edge times the unit depth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Facet {
    /// The unit normal times the area.
    pub normal: [f64; 3],
    /// The centroid.
    pub center: [f64; 3],
}

/// The normal of a triangle, times its area.
#[inline]
fn vector_area([a, b, c]: [Vector; 3]) -> Vector {
    scale(0.5, cross(sub(b, a), sub(c, a)))
}

/// The normal of a face times its area, its corners as seen from the first, and the distance to the furthest.
#[inline]
fn spread(corners: &[u32], points: &[Vector]) -> (Vector, impl Iterator<Item = Vector>, f64) {
    let offset = |node: &u32| sub(points[*node as usize], points[corners[0] as usize]);
    let fan = corners[1..]
        .windows(2)
        .map(|edge| vector_area([[0.0; 3], offset(&edge[0]), offset(&edge[1])]));
    let normal = if let [_, end] = corners { offset(end) } else { fan.fold([0.0; 3], add) };
    let offsets = corners.iter().map(offset);
    (normal, offsets.clone(), offsets.map(|offset| dot(offset, offset)).fold(0.0, f64::max).sqrt())
}

/// Whether a polygon or an edge is more than rounding.
#[inline]
pub(super) fn has_area(corners: &[u32], points: &[Vector]) -> bool {
    let (normal, _, size) = spread(corners, points);
    norm(normal) > LEAST_AREA * size * if corners.len() == 2 { 1.0 } else { size }
}

/// Whether a face is warped, between cells of this thickness.
#[inline]
pub(super) fn is_warped(corners: &[u32], points: &[Vector], thickness: impl Fn() -> f64) -> bool {
    corners.len() > 3 && {
        let (normal, mut offsets, size) = spread(corners, points);
        let rounding = 4.0 * f64::EPSILON * (norm(points[corners[0] as usize]) + size);
        offsets.any(|offset| {
            dot(offset, normal).abs() > norm(normal) * (WARP * thickness()).max(rounding)
        })
    }
}

/// The centre of a face's fan: the mean of its corners, or of those on pillars if it has four such.
/// The crossings on the top and the bottom of a thin cell differ, and would push one fan through the other.
#[inline]
pub(super) fn hub(corners: &[u32], pillar_nodes: u32, point: impl Fn(u32) -> Vector) -> Vector {
    let is_on_pillar = |node: &&u32| **node < pillar_nodes;
    match *corners {
        [a, b, c, d] => scale(0.25, add(add(point(a), point(c)), add(point(b), point(d)))),
        _ if corners.iter().filter(is_on_pillar).count() == 4 => {
            mean(corners.iter().filter(is_on_pillar).map(|&node| point(node)))
        }
        _ => mean(corners.iter().map(|&node| point(node))),
    }
}

/// Visits the two ends of each edge.
#[inline(always)]
pub(super) fn around(
    corners: &[u32],
    point: impl Fn(u32) -> Vector,
    mut visit: impl FnMut(Vector, Vector),
) {
    let mut from = point(corners[corners.len() - 1]);
    for &node in corners {
        let to = point(node);
        visit(from, to);
        from = to;
    }
}

impl Facet {
    /// The area of the face.
    #[inline]
    pub fn area(&self) -> f64 {
        norm(self.normal)
    }

    /// The geometry of the polygon or the edge with these corners.
    #[inline]
    pub(super) fn of(corners: &[u32], point: impl Fn(u32) -> Vector) -> Self {
        Self::fanned(corners, 0, point)
    }

    /// The geometry of a face that is a fan of triangles about its [`hub`].
    #[inline]
    pub(super) fn fanned(
        corners: &[u32],
        pillar_nodes: u32,
        point: impl Fn(u32) -> Vector,
    ) -> Self {
        let first = point(corners[0]);
        let offset = |node: u32| sub(point(node), first);
        let (normal, center) = match *corners {
            [_, b] => ([offset(b)[1], -offset(b)[0], 0.0], scale(0.5, offset(b))),
            [_, b, c] => {
                let (b, c) = (offset(b), offset(c));
                (scale(0.5, cross(b, c)), scale(1.0 / 3.0, add(b, c)))
            }
            _ => {
                let (middle, mut normal, mut moments) =
                    (hub(corners, pillar_nodes, offset), [0.0; 3], [[0.0; 3]; 3]);
                around(corners, offset, |a, b| {
                    let (area, sum) = (vector_area([middle, a, b]), add(add(middle, a), b));
                    normal = add(normal, area);
                    (0..3).for_each(|d| moments[d] = add(moments[d], scale(sum[d], area)));
                });
                // Each triangle counts with its area as it is seen along the normal.
                (
                    normal,
                    scale(
                        1.0 / (3.0 * dot(normal, normal)).max(f64::MIN_POSITIVE),
                        times(&moments, normal),
                    ),
                )
            }
        };
        Self { normal, center: add(first, center) }
    }
}
