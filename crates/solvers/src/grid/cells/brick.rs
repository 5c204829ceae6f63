//! A brick of 2 × 2 × 2 cells, which are red and black like a checkerboard.
//!
//! A vector has eight slots for each brick: four for its red cells, and then four for its black ones.
//! Every link joins the two colours, so a kernel works on one [`Quad`] at a time and wastes no lane.

use crate::lanes::quad::Quad;

pub(crate) const RED: usize = 0;
pub(crate) const BLACK: usize = 1;
/// The slots of a brick.
pub(crate) const SLOTS: usize = 8;

/// A brick's part of a vector.
pub(crate) type Halves<T> = [[T; 4]; 2];

/// A vector, brick by brick.
#[inline(always)]
pub(crate) fn halves<T>(values: &[T]) -> &[Halves<T>] {
    values.as_chunks().0.as_chunks().0
}

#[inline(always)]
pub(crate) fn halves_mut<T>(values: &mut [T]) -> &mut [Halves<T>] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// The slot of the cell in a corner, which is numbered by the bits z, y, x.
#[inline(always)]
pub(crate) const fn slot_at(corner: usize) -> usize {
    4 * ((corner ^ corner >> 1 ^ corner >> 2) & 1) + corner / 2
}

/// The position, 0 or 1, of the cell in a slot along axis `a`.
#[inline(always)]
pub(crate) const fn position(slot: usize, a: usize) -> usize {
    (if a == 0 { slot ^ slot >> 1 ^ slot >> 2 } else { slot >> (a - 1) }) & 1
}

/// The slot of a cell's two neighbours along axis `a`: that in its own brick, and that in the next.
#[inline(always)]
pub(crate) const fn opposite(slot: usize, a: usize) -> usize {
    slot ^ 4 ^ a
}

/// The [`opposite`] of each slot in a set, as bits.
#[inline(always)]
pub(crate) const fn opposites(slots: u8, a: usize) -> u8 {
    let (slots, first) = (slots.rotate_left(4), [0xff, 0x55, 0x33][a]);
    (slots & first) << a | slots >> a & first
}

/// The lane of the line along axis `a` through a slot.
#[inline(always)]
pub(crate) const fn line(slot: usize, a: usize) -> usize {
    if slot < 4 { slot } else { opposite(slot, a) }
}

/// `[of(0), of(1), of(2)]`, so that each axis is a constant.
#[inline(always)]
pub(crate) fn each_axis<T>(mut of: impl FnMut(usize) -> T) -> [T; 3] {
    [of(0), of(1), of(2)]
}

/// The values of the first and of the second cell on each line along axis `a`.
#[inline(always)]
pub(crate) fn along<T, Q: Quad<T>>(a: usize, [red, black]: [Q; 2]) -> [Q; 2] {
    let black = black.flipped(a);
    [Q::by_position(RED, a, red, black), Q::by_position(RED, a, black, red)]
}

/// The inverse of [`along`].
#[inline(always)]
pub(crate) fn by_color<T, Q: Quad<T>>(a: usize, [first, second]: [Q; 2]) -> [Q; 2] {
    [Q::by_position(RED, a, first, second), Q::by_position(RED, a, second, first).flipped(a)]
}

/// Along each axis, something of the neighbours of four cells: those in the next brick, and those in their own.
pub(crate) type Around<Q> = [[Q; 2]; 3];

/// The values around the cells of one colour. `own` and `beside(a, end)` are those of the other colour.
#[inline(always)]
pub(crate) fn around<T, Q: Quad<T>>(
    color: usize,
    own: Q,
    beside: impl Fn(usize, usize) -> Q,
) -> Around<Q> {
    each_axis(
        #[inline(always)]
        |a| {
            let [below, above] = [beside(a, 0).flipped(a), beside(a, 1).flipped(a)];
            [Q::by_position(color, a, below, above), own.flipped(a)]
        },
    )
}

/// The sum of `term` over the six neighbours.
#[inline(always)]
pub(crate) fn total<T, Q: Quad<T>>(term: impl Fn(usize, usize) -> Q) -> Q {
    (term(0, 0) + term(0, 1)) + (term(1, 0) + term(1, 1)) + (term(2, 0) + term(2, 1))
}

/// Along one axis and for each line of a brick, the two-point conductances of the lower face and of the inner one.
pub(crate) type Weights = [[f32; 4]; 2];

/// A brick's cells and neighbours. A slot without a cell is a ghost: its value is always zero, so a link to it is one to a fixed side.
#[derive(Clone, Copy, Default)]
pub(crate) struct Brick {
    /// Along each axis, the brick below and the brick above. For a missing one, the empty brick of its plane.
    pub beside: [[u32; 2]; 3],
    /// The number that the brick would have in a full plane of bricks.
    pub in_plane: u32,
    /// Along each axis, bits for the lower and then the inner faces that may conduct. Two more tell whether
    /// the lower and the inner faces lie on a side.
    pub faces: [u16; 3],
    /// The slots that have a cell, as bits.
    pub cells: u8,
}

impl Brick {
    /// The cells of one colour, as bits.
    #[inline(always)]
    pub fn cells_of(&self, color: usize) -> u8 {
        self.cells >> (4 * color)
    }
}

#[cfg(test)]
mod tests {
    use wide::f64x4;

    use super::*;

    #[test]
    fn the_shuffles_follow_the_corners() {
        let mut corners = [[0.0; 4]; 2];
        (0..8).for_each(|corner| corners.as_flattened_mut()[slot_at(corner)] = corner as f64);
        for (corner, a) in (0..24).map(|n| (n / 3, n % 3)) {
            let (slot, quads) = (slot_at(corner), corners.map(f64x4::from_array));
            assert_eq!(position(slot, a), corner >> a & 1);
            assert_eq!(opposite(slot, a), slot_at(corner ^ 1 << a));
            let lines = along(a, quads);
            assert_eq!(lines[position(slot, a)].lanes()[line(slot, a)], corner as f64);
            assert_eq!(by_color(a, lines), quads);
            let (color, other) = (slot / 4, (corner ^ 1 << a) as f64);
            let beside = |_, end: usize| quads[1 - color] + f64x4::splat([10.0, 20.0][end]);
            let found = around(color, quads[1 - color], beside)[a].map(|x| x.lanes()[slot % 4]);
            assert_eq!(found, [other + [10.0, 20.0][position(slot, a)], other]);
        }
    }
}
