//! Which bricks of a box exist, and their numbers.

use std::ops::Range;

use wg_core::internal::parallel;

use super::bits::{Bits, Numbered};
use super::layout::{Layout, step};
use super::links::Links;

/// The four rows of cells in a row of bricks.
#[inline(always)]
pub(super) fn rows(bits: &Bits, j: usize, k: usize) -> [&[u64]; 4] {
    [0, 1, 2, 3].map(|n| bits.row(2 * j + n % 2, 2 * k + n / 2))
}

/// For each pair of bits, whether either is set.
fn pairs(word: u64) -> u64 {
    let masks = [
        0x3333_3333_3333_3333,
        0x0f0f_0f0f_0f0f_0f0f,
        0x00ff_00ff_00ff_00ff,
        0x0000_ffff_0000_ffff,
        0xffff_ffff,
    ];
    let halve = |word: u64, (n, mask): (usize, &u64)| (word | word >> (1 << n)) & mask;
    masks.iter().enumerate().fold((word | word >> 1) & 0x5555_5555_5555_5555, halve)
}

/// The bricks are numbered x fastest, and each plane of them starts with an empty one.
pub(crate) struct Frame {
    /// The bricks that a full box would have along each axis.
    pub shape: [usize; 3],
    pub periodic: [bool; 3],
    pub present: Numbered,
}

impl Frame {
    /// The bricks that have a cell, or a face that conducts.
    pub fn new(layout: &Layout, links: &Links) -> Self {
        let mut present = Bits::new(layout.bricks());
        parallel::for_each(present.planes_mut().enumerate(), |(k, out)| {
            for (j, out) in out.enumerate() {
                let [x, y, z] = &links.open;
                let rows = [&links.solid, x, y, z].map(|bits| rows(bits, j, k));
                for n in 0..links.solid.width {
                    let any = rows.as_flattened().iter().fold(0, |any, row| any | row[n]);
                    out[n / 2] |= pairs(any) << (n % 2 * 32);
                }
            }
        });
        Self { shape: layout.bricks(), periodic: layout.periodic, present: Numbered::new(present) }
    }

    pub fn len(&self) -> usize {
        self.start(self.shape[2])
    }

    /// The empty brick of plane `k`.
    #[inline(always)]
    pub fn start(&self, k: usize) -> usize {
        self.present.before(0, k) + k
    }

    /// The bricks of these planes.
    #[inline(always)]
    pub fn span(&self, planes: &Range<usize>) -> Range<usize> {
        self.start(planes.start)..self.start(planes.end)
    }

    #[inline(always)]
    pub fn plane(&self, k: usize) -> Range<usize> {
        self.span(&(k..k + 1))
    }

    /// The bricks of one row.
    #[inline(always)]
    pub fn row(&self, j: usize, k: usize) -> Range<usize> {
        self.present.before(j, k) + k + 1..self.present.before(j + 1, k) + k + 1
    }

    /// The brick at these coordinates, or else the empty one of its plane.
    #[inline(always)]
    pub fn brick(&self, at: [usize; 3]) -> usize {
        let (own, empty) = (self.present.up_to(at) + at[2], self.start(at[2]));
        if self.present.bits.get(at) { own } else { empty }
    }

    /// The layer of bricks below (0) or above (1) layer `i` along axis `a`, if there is one.
    #[inline(always)]
    pub fn step(&self, a: usize, i: usize, end: usize) -> Option<usize> {
        step(i, end, self.shape[a], self.periodic[a])
    }

    /// Stretches of planes with about as many bricks each, for the threads. They depend on the frame alone.
    pub fn slabs(&self) -> Vec<Range<usize>> {
        let (planes, bricks) = (self.shape[2], self.len());
        let count = match (planes / 6).min(bricks >> 11) {
            most @ 0..4 => (most / 2 * 2).max(1),
            most => most.min((bricks >> 18).max(4)) / 4 * 4,
        };
        let cut = |slab: usize| (0..planes).find(|&k| self.start(k) * count >= bricks * slab);
        let cuts: Vec<usize> = (0..=count).map(|slab| cut(slab).unwrap_or(planes)).collect();
        cuts.windows(2).map(|ends| ends[0]..ends[1]).filter(|slab| !slab.is_empty()).collect()
    }

    /// Each plane with its part of an array over the bricks.
    pub fn split<'a, T>(
        &self,
        mut values: &'a mut [T],
    ) -> impl Iterator<Item = (usize, &'a mut [T])> {
        (0..self.shape[2])
            .filter_map(move |k| Some((k, values.split_off_mut(..self.plane(k).len())?)))
    }
}
