//! The flows along the grid lines of a sheet, with the four lines of a brick in one vector.
//!
//! The flows q of a line solve `T q = fall + c₋ - c₊`, where T has `1 / w - β₋ - β₊` on its diagonal and β
//! beside it. Unlike in [`tridiagonal`](crate::grid::tridiagonal), T is factored within the forward sweep, which
//! costs one division a face and no memory. A line that meets a missing brick simply ends there.

use wg_core::internal::prefetch_item;

use super::brick::{Brick, Halves, along, by_color};
use super::brickwork::Brickwork;
use super::brickwork::stencils::AHEAD;
use super::sheets::{Strip, beside, entries};
use crate::lanes::quad::Quad;
use crate::lanes::real::Real;

/// A brick in a sheet.
pub(super) struct At<'a> {
    pub brick: &'a Brick,
    pub plane: usize,
    /// The number of the brick below it, and its own.
    pub numbers: [usize; 2],
    /// The entry of the brick below it in the sheet's work space, and its own.
    pub entries: [usize; 2],
}

/// What the lower and the inner faces of a brick add to T and to its right-hand side.
pub(super) struct LineTerms<Q> {
    pub weights: [Q; 2],
    /// β of the cells below, between and above those faces.
    pub betas: [Q; 3],
    /// `fall + c₋ - c₊`.
    pub drops: [Q; 2],
}

/// The lines along axis `A` in one sheet.
pub(super) struct SheetLines<'a, const A: usize> {
    pub brickwork: &'a Brickwork,
    pub sheet: &'a [Strip],
}

impl<const A: usize> SheetLines<'_, A> {
    /// The values of the second cells of the brick `below`, and of the first and the second cells of its `own`.
    #[inline(always)]
    pub fn triple<T: Copy, U, Q: Quad<U>>(
        [below, own]: [usize; 2],
        values: &[Halves<T>],
        load: impl Fn([T; 4]) -> Q,
    ) -> [Q; 3] {
        let load = |[red, black]: Halves<T>| [load(red), load(black)];
        let [first, second] = along(A, load(values[own]));
        [along(A, load(values[below]))[1], first, second]
    }

    /// Adds values for the first and the second cells of the lines to a brick's part of a vector.
    #[inline(always)]
    pub fn add<V: Real>(at: &At, values: [V::Quad; 2], out: &mut Halves<V>) {
        let values = by_color(A, values);
        for color in 0..2 {
            out[color] =
                (V::Quad::of(out[color]) + values[color].masked(at.brick.cells_of(color))).lanes();
        }
    }

    #[inline(always)]
    fn at<'a>(brick: &'a Brick, strip: &Strip, before: &Strip, n: usize) -> At<'a> {
        let below = brick.beside[A][0] as usize;
        let entry = strip.offset + 1 + n - strip.bricks.start;
        At { brick, plane: strip.plane, numbers: [below, n], entries: [before.entry(below), entry] }
    }

    /// How far a sweep looks ahead from strip `s`, on its way to strip `next`. It wraps, if that is backwards.
    #[inline(always)]
    fn lead(&self, s: usize, next: usize) -> usize {
        match self.sheet.get(next) {
            Some(next) => next.bricks.start.wrapping_sub(self.sheet[s].bricks.start),
            None if next == s + 1 => AHEAD,
            None => AHEAD.wrapping_neg(),
        }
    }

    /// Hands `take` the flows through the lower, the inner and the upper faces of each brick, with its part of `out`.
    /// At a periodic seam, the last of them comes in a second call. `expect` may ask for a brick's memory.
    #[inline(always)]
    pub fn solve<V: Real, T>(
        &self,
        out: &mut [&mut [T]],
        expect: impl Fn(usize),
        terms: impl Fn(&At) -> LineTerms<V::Quad>,
        mut take: impl FnMut(&At, [V::Quad; 3], &mut T),
    ) {
        let (&Self { brickwork, sheet }, zero) = (self, V::Quad::ZERO);
        let beside = |s: usize, end: usize| beside(&brickwork.frame, sheet, A, s, end).clone();
        let bricks =
            |strip: &Strip| strip.bricks.clone().zip(&brickwork.bricks()[strip.bricks.clone()]);
        let all = brickwork.bricks();
        V::with_scratch(
            16 * entries(sheet),
            #[inline(always)]
            |work| {
                // For each face, its flow so far and the factor on the next flow that is to come off it.
                let work: &mut [[[[V; 4]; 2]; 2]] =
                    work.as_chunks_mut().0.as_chunks_mut().0.as_chunks_mut().0;
                sheet.iter().for_each(|strip| work[strip.offset] = Default::default());
                for (s, strip) in sheet.iter().cloned().enumerate() {
                    let (before, lead) = (beside(s, 0), self.lead(s, s + 1));
                    for (n, brick) in bricks(&strip) {
                        prefetch_item(all, n.wrapping_add(lead));
                        expect(n.wrapping_add(lead));
                        let at = Self::at(brick, &strip, &before, n);
                        let [below, own] = at.entries;
                        // An interface layer cuts a periodic line at its seam.
                        let [y, m] = work[if below < own { below } else { 0 }][1];
                        work[own] = eliminate([V::Quad::of(y), V::Quad::of(m)], terms(&at));
                    }
                }
                for (s, strip) in sheet.iter().cloned().enumerate().rev() {
                    let (before, after) = (beside(s, 0), beside(s, 1));
                    let (lead, later) = (self.lead(s, s.wrapping_sub(1)), out.split_at_mut(s));
                    let (next, own) =
                        (later.0.last().map_or(&[][..], |next| next), &mut later.1[0]);
                    for ((n, brick), out) in bricks(&strip).zip(own.iter_mut()).rev() {
                        prefetch_item(all, n.wrapping_add(lead));
                        if A == 2 {
                            prefetch_item(next, n - strip.bricks.start);
                        }
                        let at = Self::at(brick, &strip, &before, n);
                        let (own, above) =
                            (at.entries[1], after.entry(at.brick.beside[A][1] as usize));
                        let upper = V::Quad::of(work[if above > own { above } else { 0 }][0][0]);
                        let substitute =
                            |[y, m]: [[V; 4]; 2], next| V::Quad::of(y) - V::Quad::of(m) * next;
                        let inner = substitute(work[own][1], upper);
                        let lower = substitute(work[own][0], inner);
                        work[own][0][0] = lower.lanes();
                        take(&at, [lower, inner, upper], out);
                    }
                }
                let last = if brickwork.frame.periodic[A] { sheet.len() - 1 } else { sheet.len() };
                for (s, strip) in sheet.iter().cloned().enumerate().skip(last) {
                    for ((n, brick), out) in bricks(&strip).zip(out[s].iter_mut()) {
                        let at = Self::at(brick, &strip, &beside(s, 0), n);
                        let above = beside(s, 1).entry(at.brick.beside[A][1] as usize);
                        if above <= at.entries[1] {
                            take(&at, [zero, zero, V::Quad::of(work[above][0][0])], out);
                        }
                    }
                }
            },
        );
    }
}

/// The elimination at the two faces of a brick, after the face before them. The pivots are scaled by w, and
/// the second also by the first, so that neither division waits for the other.
#[inline(always)]
fn eliminate<V: Real>([y, m]: [V::Quad; 2], terms: LineTerms<V::Quad>) -> [[[V; 4]; 2]; 2] {
    let (LineTerms { weights: [w0, w1], betas: [below, between, above], drops }, one) =
        (terms, V::Quad::all(V::ONE));
    let first = (one - w0 * (below + between)) - (w0 * below) * m;
    let second = (one - w1 * (between + above)) * first - (w0 * between) * (w1 * between);
    let inverses = [w0 / first, w1 * first / second];
    let y0 = (drops[0] - below * y) * inverses[0];
    let y1 = (drops[1] - between * y0) * inverses[1];
    [[y0.lanes(), (between * inverses[0]).lanes()], [y1.lanes(), (above * inverses[1]).lanes()]]
}
