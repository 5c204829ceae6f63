//! Areas, volumes and moments, from triangles and tetrahedra whose measures may be negative.
//!
//! The signs make every sum exact on cells that are not convex.

use super::cells::edges;
use super::facet::{Facet, around, hub};
use super::vector::{Vector, add, cross, dot, norm, scale, sub};
use super::{Place, Topology};

/// A segment, a triangle or a tetrahedron.
#[derive(Debug, Clone, Copy)]
pub struct Simplex {
    /// The first corner.
    pub origin: Vector,
    /// The edges from the first corner to the others. A segment or a triangle has zeros for the rest.
    pub edges: [Vector; 3],
    /// The length, area or volume of the simplex, with a sign.
    pub measure: f64,
}

/// The moments of a cell.
#[derive(Debug, Clone, Copy)]
pub struct Moments {
    /// The volume `|T|` of the cell.
    pub volume: f64,
    /// The centroid.
    pub center: Vector,
    /// J, the mean of `(x - centre)(x - centre)ᵀ`.
    pub inertia: [Vector; 3],
}

impl Topology {
    /// The geometry of a face.
    #[inline]
    pub fn facet(&self, face: usize) -> Facet {
        Facet::fanned(self.nodes(face), self.pillar_nodes.unwrap_or(0), |node| {
            self.points[node as usize]
        })
    }

    /// The geometry of a face, with its normal out of the cell at `place`.
    #[inline]
    pub fn outward(&self, face: usize, place: Place) -> Facet {
        let facet = self.facet(face);
        Facet { normal: scale(self.sign(face, place), facet.normal), ..facet }
    }

    /// Visits simplices that add up to a face: a fan about its first corner, or about the mean of its corners
    /// if that one would reach outside or the face may be warped.
    #[inline(always)]
    pub fn face_simplices(&self, face: usize, mut visit: impl FnMut(Simplex)) {
        let (nodes, point) = (self.nodes(face), |node: u32| self.points[node as usize]);
        let spanned = |origin: Vector, a: u32, b: u32| {
            [sub(point(a), origin), sub(point(b), origin), [0.0; 3]]
        };
        let origin = point(nodes[0]);
        match *nodes {
            [a, b] => {
                let edges = spanned(origin, b, a);
                visit(Simplex { origin, edges, measure: norm(edges[0]) })
            }
            [_, a, b] => {
                let edges = spanned(origin, a, b);
                visit(Simplex { origin, edges, measure: 0.5 * norm(cross(edges[0], edges[1])) })
            }
            _ => {
                let facet = self.facet(face);
                let unit = scale(0.5 / facet.area(), facet.normal);
                let triangle = |origin: Vector, [a, b]: [u32; 2]| {
                    let edges = spanned(origin, a, b);
                    Simplex { origin, edges, measure: dot(cross(edges[0], edges[1]), unit) }
                };
                let fan = nodes[1..].windows(2).map(|pair| triangle(origin, [pair[0], pair[1]]));
                if self.pillar_nodes.is_none() && fan.clone().all(|triangle| triangle.measure > 0.0)
                {
                    return fan.for_each(visit);
                }
                let middle = hub(nodes, self.pillar_nodes.unwrap_or(0), point);
                edges(nodes).for_each(|edge| visit(triangle(middle, edge)));
            }
        }
    }

    /// Visits the cones from `apex` over the faces of a cell, but for flat faces that have the node `skipped`.
    #[inline(always)]
    fn cones(&self, place: Place, apex: Vector, skipped: u32, mut visit: impl FnMut(Simplex)) {
        for face in self.faces(place) {
            let (sign, nodes) = (self.sign(face, place), self.nodes(face));
            if let Some(pillar_nodes) = self.pillar_nodes {
                let offset = |node: u32| sub(self.points[node as usize], apex);
                let middle = hub(nodes, pillar_nodes, offset);
                around(nodes, offset, |a, b| {
                    let measure = sign / 6.0 * dot(middle, cross(sub(a, middle), sub(b, middle)));
                    visit(Simplex { origin: apex, edges: [middle, a, b], measure });
                });
                continue;
            }
            if nodes.contains(&skipped) {
                continue;
            }
            self.face_simplices(
                face,
                #[inline(always)]
                |Simplex { origin, edges: [a, b, _], .. }| {
                    let rise = sub(origin, apex);
                    let (last, measure) = match self.dimension() {
                        2 => ([0.0; 3], cross(rise, a)[2] / 2.0),
                        _ => (add(rise, b), dot(rise, cross(a, b)) / 6.0),
                    };
                    visit(Simplex {
                        origin: apex,
                        edges: [rise, add(rise, a), last],
                        measure: sign * measure,
                    });
                },
            );
        }
    }

    /// A corner of a cell.
    #[inline]
    fn first_node(&self, place: Place) -> (Vector, u32) {
        let node = self.faces(place).next().map_or(0, |face| self.nodes(face)[0]);
        (self.points[node as usize], node)
    }

    /// Sets `out` to simplices that add up to a cell: cones from one corner, or from the centroid if those
    /// would reach outside.
    pub fn cell_simplices(&self, place: Place, out: &mut Vec<Simplex>) {
        let (apex, node) = self.first_node(place);
        out.clear();
        self.cones(place, apex, node, |simplex| out.push(simplex));
        if out.iter().any(|simplex| simplex.measure < 0.0) {
            out.clear();
            self.cones(place, self.moments(place).center, u32::MAX, |simplex| out.push(simplex));
        }
    }

    /// The volume of the cell at a place.
    #[inline]
    pub fn volume(&self, place: Place) -> f64 {
        self.volumes.get(place.0).copied().unwrap_or_else(|| self.moments(place).volume)
    }

    /// The moments of the cell at a place.
    pub fn moments(&self, place: Place) -> Moments {
        let ((apex, node), corners) = (self.first_node(place), self.dimension() as f64 + 1.0);
        let (mut volume, mut first, mut second) = (0.0, [0.0; 3], [[0.0; 3]; 3]);
        self.cones(
            place,
            apex,
            node,
            #[inline(always)]
            |Simplex { edges: [a, b, c], measure, .. }| {
                let sum = add(add(a, b), c);
                (volume, first) = (volume + measure, add(first, scale(measure, sum)));
                for [d, t] in [[0, 0], [1, 0], [1, 1], [2, 0], [2, 1], [2, 2]] {
                    second[d][t] +=
                        measure * (a[d] * a[t] + b[d] * b[t] + c[d] * c[t] + sum[d] * sum[t]);
                }
            },
        );
        (second[0][1], second[0][2], second[1][2]) = (second[1][0], second[2][0], second[2][1]);
        let offset = scale(1.0 / (corners * volume), first);
        let factor = 1.0 / (corners * (corners + 1.0) * volume);
        let inertia = [0, 1, 2].map(|d| sub(scale(factor, second[d]), scale(offset[d], offset)));
        Moments { volume, center: add(apex, offset), inertia }
    }

    /// The longest edge of the cell at a place.
    pub fn longest_edge(&self, place: Place) -> f64 {
        let edges = self.faces(place).flat_map(|face| edges(self.nodes(face)));
        let spans = edges.map(|[a, b]| sub(self.points[a as usize], self.points[b as usize]));
        spans.map(|span| dot(span, span)).fold(0.0, f64::max).sqrt()
    }

    /// The greatest distance between two corners of the cell at a place.
    pub fn diameter(&self, place: Place) -> f64 {
        let corners = || self.faces(place).flat_map(|face| self.corners(face));
        let spans = corners().flat_map(|a| corners().map(move |b| sub(a, b)));
        spans.map(|span| dot(span, span)).fold(0.0, f64::max).sqrt()
    }
}
