//! The order in which the cells drain: a flood from the fixed sides that takes the strongest links first.
//!
//! So a good conductor is entered once, and its residuals, which are large and cancel, meet before they cross
//! a weak link. Among equal links the flood advances in generations, a stretch of a row at a time.

use wg_core::internal::{Slab, zeros};

use super::{AHEAD, Drainage, Row, Stretch, expect, hand_over, next};
use crate::cells::lattice::Lattice;

/// Links within a factor 16 count as equally strong, so that the paths stay short.
const CLASS_SHIFT: u32 = 25;
/// The class of no link at all, and that of a cell which starts a flood.
const NONE: usize = 0;
const SOURCE: usize = (1 << (31 - CLASS_SHIFT)) - 1;
const TAKEN: u8 = u8::MAX;
/// A stretch stays within an aligned part of its row of this length, or else a whole row would drain through one end.
const PART: usize = 32;

#[inline(always)]
fn class(w: f32) -> usize {
    (w.to_bits() >> CLASS_SHIFT) as usize
}

/// The class of the strongest link of cell `i` in a row.
#[inline(always)]
fn strength(links: &[&[f32]; 6], i: usize) -> usize {
    class(f32::from_bits(links.iter().fold(0, |most, w| most.max(w[i].to_bits()))))
}

/// Whether cell `i` is free, and has a link of class `own` on this side and no stronger one.
#[inline(always)]
fn joins(links: &[&[f32]; 6], states: &[u8], own: usize, [i, side]: [usize; 2]) -> bool {
    (class(links[side][i]) == own)
        & (states[i] != TAKEN)
        & (strength(links, i) == own)
        & (own != NONE)
}

/// The cells that links of one class offer.
#[derive(Clone, Default)]
struct Offers {
    /// Taken from the back, so that each generation runs against the one before, and flows do not drift one way.
    now: Vec<u32>,
    later: Vec<u32>,
}

struct Flood<'a> {
    lattice: &'a Lattice,
    /// For each cell, the strongest class in which it is on offer, or `TAKEN`.
    states: Vec<u8>,
    offers: Vec<Offers>,
    /// No class above this has offers.
    strongest: usize,
    stretches: Vec<Stretch>,
}

impl Flood<'_> {
    #[inline(always)]
    fn offer(&mut self, cell: usize, class: usize) {
        if class > self.states[cell].into() {
            self.states[cell] = class as u8;
            self.offers[class].later.push(cell as u32);
            self.strongest = self.strongest.max(class);
        }
    }

    /// Offers the cells on the fixed sides.
    fn offer_sides(&mut self) {
        let (lattice, frame) = (self.lattice, &self.lattice.frame);
        let nx = frame.shape[0];
        for row in (0..frame.cells()).step_by(nx).map(|cell| Row::of(frame, cell as u32)) {
            let links = lattice.links(row.at, nx);
            for (side, i) in [0, nx - 1].into_iter().enumerate().filter(|_| !frame.periodic[0]) {
                self.offer(row.first + i, class(links[side][i]));
            }
            for side in (2..6).filter(|side| row.beside[side - 2].is_none()) {
                (0..nx).for_each(|i| self.offer(row.first + i, class(links[side][i])));
            }
        }
    }

    /// Takes offers until none of class `least` or above is left.
    fn spread(&mut self, least: usize) {
        while self.strongest >= least {
            let Offers { now, later } = &mut self.offers[self.strongest];
            if let Some(&soon) = now.get(now.len().wrapping_sub(AHEAD)) {
                expect(self.lattice, soon, &self.states);
            }
            match now.pop() {
                Some(seed) if self.states[seed as usize] == TAKEN => {}
                Some(seed) => self.take(seed),
                None if later.is_empty() => self.strongest -= 1,
                None => std::mem::swap(now, later),
            }
        }
    }

    /// Takes `seed` with those cells of its row that it reaches by links as strong as any of theirs.
    fn take(&mut self, seed: u32) {
        let (lattice, frame) = (self.lattice, &self.lattice.frame);
        let (row, nx) = (Row::of(frame, seed), frame.shape[0]);
        let (links, i) = (lattice.links(row.at, nx), seed as usize - row.first);
        let (own, states) = (strength(&links, i), &mut self.states[row.first..][..nx]);
        let (part, mut cells) = (i / PART * PART, i..i + 1);
        while cells.start > part && joins(&links, states, own, [cells.start - 1, 1]) {
            cells.start -= 1;
        }
        while cells.end < nx.min(part + PART) && joins(&links, states, own, [cells.end, 0]) {
            cells.end += 1;
        }
        states[cells.clone()].fill(TAKEN);
        let reach = [i - cells.start, cells.end - 1 - i].map(|cells| cells as u8);
        self.stretches.push(Stretch { seed, reach });
        for (side, end) in [cells.start, cells.end - 1].into_iter().enumerate() {
            if let Some(beyond) = next(frame, 0, end)[side] {
                self.offer(row.first + beyond, class(links[side][end]));
            }
        }
        for (side, beside) in (2..).zip(row.beside) {
            let Some((first, at)) = beside else { continue };
            // One offer stands for the neighbours that are linked to it at least as strongly.
            let (along, across) = (&lattice.weights[0][at..][..nx], links[side]);
            let mut i = cells.start;
            while i < cells.end {
                let (start, offered) = (i, class(across[i]));
                i += 1;
                if offered <= self.states[first + start].into() {
                    continue;
                }
                while i < cells.end
                    && class(across[i]) == offered
                    && class(along[i]) >= offered
                    && self.states[first + i] != TAKEN
                {
                    i += 1;
                }
                // By either end in turn, again so that flows do not drift.
                let end = if self.stretches.len().is_multiple_of(2) { start } else { i - 1 };
                self.offer(first + end, offered);
            }
        }
    }
}

impl Drainage {
    /// Ranks flood one class at a time, and tell each other which cells of their joints they have taken.
    pub fn new(lattice: &Lattice, slab: &Slab) -> Self {
        let frame = &lattice.frame;
        let (states, offers) = (zeros(frame.cells()), vec![Offers::default(); SOURCE + 1]);
        let mut flood = Flood { lattice, states, offers, strongest: NONE, stretches: vec![] };
        flood.offer_sides();
        let mut rounds: Vec<std::ops::Range<usize>> = Vec::new();
        while let least @ 1.. = slab.max([flood.strongest as f64])[0] as usize {
            let first = flood.stretches.len();
            flood.spread(least);
            rounds.push(first..flood.stretches.len());
            if slab.size() > 1 {
                // A joint has no link along x, so each of its cells is a seed.
                let seeds = flood.stretches[first..].iter().map(|new| (new.seed as usize, 0.0));
                for (cell, _) in hand_over(frame, slab, &seeds.collect::<Vec<_>>()) {
                    flood.offer(cell, SOURCE);
                }
            }
        }
        // Any cell can start a piece that has no fixed side.
        let first = flood.stretches.len();
        if frame.periodic.contains(&true) {
            let nx = frame.shape[0];
            for row in (0..frame.cells()).step_by(nx).map(|cell| Row::of(frame, cell as u32)) {
                for i in 0..nx {
                    if flood.states[row.first + i] != TAKEN && lattice.diagonal(row.at + i) > 0.0 {
                        flood.offer(row.first + i, SOURCE);
                        flood.spread(NONE + 1);
                    }
                }
            }
        }
        rounds.push(first..flood.stretches.len());
        flood.stretches.shrink_to_fit();
        Self { stretches: flood.stretches, rounds }
    }
}
