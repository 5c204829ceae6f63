//! One cell of a corner-point grid, as its eight corners span it.

use super::pillar::{Pillar, on_pillar, zcorn_places};
use crate::Side;
use crate::polyhedral::vector::{Vector, add, cross, dot, mean, norm, scale, sub, unit};

/// The eight corners of a cell, with i fastest, then j, then k.
#[derive(Debug, Clone, Copy)]
pub struct Hexahedron(pub [Vector; 8]);

/// The corners of each side in turn, about the direction in which its index grows.
pub(super) const SIDES: [[usize; 4]; 6] =
    [[0, 2, 6, 4], [1, 3, 7, 5], [0, 4, 5, 1], [2, 6, 7, 3], [0, 1, 3, 2], [4, 5, 7, 6]];

/// How many corners of a quadrilateral turn each way.
pub(super) struct Turns {
    pub left: usize,
    pub right: usize,
}

impl Hexahedron {
    #[inline]
    pub(super) fn between(pillars: [Pillar; 4], depths: [f64; 8]) -> Self {
        Self(std::array::from_fn(|c| on_pillar(pillars[c % 4], depths[c])))
    }

    /// The cell at `[i, j, k]`, as COORD and ZCORN state it.
    pub fn stated(shape: [usize; 3], coord: &[f64], zcorn: &[f64], [i, j, k]: [usize; 3]) -> Self {
        let pillars: &[Pillar] = coord.as_chunks().0.as_chunks().0;
        let pillar = |c: usize| pillars[i + c % 2 + (shape[0] + 1) * (j + c / 2)];
        Self::between([0, 1, 2, 3].map(pillar), zcorn_places(shape, [i, j, k]).map(|at| zcorn[at]))
    }

    /// The volume of the trilinear cell, which is negative if i, j and k are left-handed. The formula is that of
    /// Grandy, "Efficient computation of volume of hexahedral cells" (1997).
    #[inline]
    pub fn volume(&self) -> f64 {
        // The sum below would leave some rounding.
        if self.0[..4] == self.0[4..] {
            return 0.0;
        }
        let span = |to: usize, from: usize| sub(self.0[to], self.0[from]);
        let triple = |a, b, c| dot(a, cross(b, c));
        (triple(add(span(7, 1), span(6, 0)), span(7, 2), span(3, 0))
            + triple(span(6, 0), add(span(7, 2), span(5, 0)), span(7, 4))
            + triple(span(7, 1), span(5, 0), add(span(7, 4), span(3, 0))))
            / 12.0
    }

    /// The corners of a side, in turn.
    #[inline]
    pub fn side(&self, side: Side) -> [Vector; 4] {
        SIDES[side as usize].map(|c| self.0[c])
    }

    /// The normal of a side times its area. It points the way in which the index grows, if the cell is right-handed.
    #[inline]
    pub fn normal(&self, side: Side) -> Vector {
        let [a, b, c, d] = self.side(side);
        scale(0.5, cross(sub(c, a), sub(d, b)))
    }

    /// The vector from the middle of one side to the middle of the opposite one, along i, j or k.
    #[inline]
    pub fn span(&self, d: usize) -> Vector {
        let edges = SIDES[2 * d].map(|c| sub(self.0[c + (1 << d)], self.0[c]));
        scale(0.25, edges.into_iter().fold([0.0; 3], add))
    }

    /// The area of a side over its half transmissibility in a simulator, for a unit permeability. That is
    /// `|D|² / |n · D|`, for the unit normal n and D from the centre of the cell to that of the side.
    pub fn half_length(&self, side: Side) -> f64 {
        let (normal, way) = (self.normal(side), scale(0.5, self.span(side.normal())));
        Some(dot(way, way) * norm(normal) / dot(normal, way).abs())
            .filter(|length| length.is_finite())
            .unwrap_or(norm(way))
    }

    /// The quadrilateral halfway between the two sides across `d`.
    pub fn middle(&self, d: usize) -> [Vector; 4] {
        SIDES[2 * d].map(|c| mean([self.0[c], self.0[c + (1 << d)]].into_iter()))
    }

    /// The axes of the cell's layer. The first is along i, the third is normal to the middle surface, and the second completes them.
    #[inline]
    pub(super) fn axes(&self, hand: f64) -> [Vector; 3] {
        layer_axes(self.span(0), cross(self.span(0), self.span(1)), hand)
    }

    /// The squared sine of the angle at which the cell's top and bottom cross the middle plane, as a mean over the corners.
    pub fn crossing(&self) -> f64 {
        let normal = unit(cross(self.span(0), self.span(1)));
        let at = |c: usize| {
            let own = cross(sub(self.0[c ^ 1], self.0[c]), sub(self.0[c ^ 2], self.0[c]));
            let off = cross(own, normal);
            Some(dot(off, off) / dot(own, own)).filter(|sine| sine.is_finite())
        };
        (0..8).filter_map(at).sum::<f64>() / 8.0
    }

    /// Seen from above, how many corners of the middle surface turn left, and how many right.
    pub(super) fn turns(&self) -> Turns {
        let corners = self.middle(2);
        let turn = |n: usize| {
            let [a, b] = [1, 3].map(|step| sub(corners[(n + step) % 4], corners[n]));
            let (area, size) = (cross(a, b)[2], a[0].hypot(a[1]) * b[0].hypot(b[1]));
            // A straight corner has no hand, whatever rounding says.
            if area.abs() > 1e-6 * size { area } else { 0.0 }
        };
        let turns = [0, 1, 2, 3].map(turn);
        let count = |sign: f64| turns.iter().filter(|&&turn| sign * turn > 0.0).count();
        Turns { left: count(1.0), right: count(-1.0) }
    }
}

/// Unit vectors with this `hand`, from the first and the product of the first two.
#[inline]
pub(super) fn layer_axes(along: Vector, normal: Vector, hand: f64) -> [Vector; 3] {
    let (along, normal) = (unit(along), unit(normal));
    [along, cross(normal, along), scale(hand, normal)]
}
