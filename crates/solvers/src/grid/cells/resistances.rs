//! The resistances of the cells of a sheet along one axis, as the medium gives them, in double precision.

use wg_core::internal::Resistances;
use wide::f64x4;

use super::brick::{Brick, SLOTS, line, position, slot_at};
use super::layout::Layout;
use super::sheets::{Strip, entries};
use crate::lanes::quad::Quad;

/// What a brick has for the first and for the second cell on each line.
type BrickResistances = [[[f64; 4]; 2]; 3];
const LOWER: usize = 0;
const UPPER: usize = 1;
const BETA: usize = 2;

pub(super) struct SheetResistances<'a>(&'a mut [BrickResistances]);

impl<'a> SheetResistances<'a> {
    /// The numbers of work space that a sheet needs.
    pub fn size(sheet: &[Strip]) -> usize {
        size_of::<BrickResistances>() / size_of::<f64>() * entries(sheet)
    }

    /// Reads the resistances along axis `a`.
    #[inline(always)]
    pub fn read(
        layout: &Layout,
        a: usize,
        sheet: &[Strip],
        bricks: &[Brick],
        scratch: &'a mut [f64],
    ) -> Self {
        let mut all = Self(scratch.as_chunks_mut().0.as_chunks_mut().0.as_chunks_mut().0);
        let (width, mut columns, mut row) =
            (layout.bricks()[0], Vec::new(), Resistances::default());
        for strip in sheet {
            let (mut rest, mut first) = (&bricks[strip.bricks.clone()], strip.entries().start);
            all.0[strip.offset] = BrickResistances::default();
            while let Some(j) = rest.first().map(|brick| brick.in_plane as usize / width) {
                let along_x = rest.iter().map(|brick| brick.in_plane as usize - j * width);
                columns.clear();
                along_x.take_while(|&i| i < width).for_each(|i| columns.extend([2 * i, 2 * i + 1]));
                for yz in 0..4 {
                    layout.row(a, &columns, 2 * j + yz % 2, 2 * strip.plane + yz / 2, &mut row);
                    all.spread(a, &row, yz, first);
                }
                (rest, first) = (&rest[columns.len() / 2..], first + columns.len() / 2);
            }
        }
        all
    }

    /// Deals out one of the four rows of cells of the bricks from entry `first` on.
    #[inline(always)]
    fn spread(&mut self, a: usize, row: &Resistances, yz: usize, first: usize) {
        let lane = |slot| (4 * position(slot, a) + line(slot, a)) % SLOTS;
        let lanes = [lane(slot_at(2 * yz)), lane(slot_at(2 * yz + 1))];
        let [lower, upper, beta] =
            [&row.lower, &row.upper, &row.beta].map(|row| row.as_chunks::<2>().0);
        for (entry, ((lower, upper), beta)) in
            self.0[first..].iter_mut().zip(lower.iter().zip(upper).zip(beta))
        {
            for (out, pair) in entry.iter_mut().zip([lower, upper, beta]) {
                let out = out.as_flattened_mut();
                (out[lanes[0]], out[lanes[1]]) = (pair[0], pair[1]);
            }
        }
    }

    /// The conductances of the lower and the inner faces of an entry, which comes after entry `below`.
    #[inline(always)]
    pub fn weights(&self, [below, own]: [usize; 2], open: u8, unit: f64) -> [f64x4; 2] {
        let (below, own) = (&self.0[below], &self.0[own]);
        let between = |below, above| f64x4::ONE / ((f64x4::of(below) + f64x4::of(above)) * unit);
        [
            between(below[UPPER][1], own[LOWER][0]).masked(open),
            between(own[UPPER][0], own[LOWER][1]).masked(open >> 4),
        ]
    }

    /// β of the first and of the second cells of an entry.
    #[inline(always)]
    pub fn betas(&self, entry: usize, unit: f64) -> [f64x4; 2] {
        let [first, second] = self.0[entry][BETA];
        [f64x4::of(first) * unit, f64x4::of(second) * unit]
    }
}
