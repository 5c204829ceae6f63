//! The order in which the cells drain: a flood from the fixed sides that takes the strongest links first.
//!
//! So a good conductor is entered once, and its residuals, which are large and cancel, meet before they cross
//! a weak link. Among equal links the flood advances in generations, a stretch of a row at a time.

use wg_core::internal::{Slab, zeros};

use super::rows::{AHEAD, Row, Rows};
use super::{Drainage, Stretch, hand_over};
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

/// The cells that links of one class offer.
#[derive(Clone, Default)]
struct Offers {
    /// Taken from the back, so that each generation runs against the one before, and flows do not drift one way.
    now: Vec<u32>,
    later: Vec<u32>,
}

struct Flood<'a> {
    rows: &'a Rows<'a>,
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
        let (rows, nx) = (self.rows, self.rows.frame.shape[0]);
        for row in rows.all() {
            let mut offer = |i, side| self.offer(row.first + i, class(rows.link(row.at + i, side)));
            if !rows.frame.periodic[0] {
                offer(0, 0);
                offer(nx - 1, 1);
            }
            for side in (2..6).filter(|side| row.beside[side - 2].is_none()) {
                (0..nx).for_each(|i| offer(i, side));
            }
        }
    }

    /// The class of the strongest link of the cell at a place.
    #[inline(always)]
    fn strength(&self, at: usize) -> usize {
        class(f32::from_bits(
            (0..6).fold(0, |most, side| most.max(self.rows.link(at, side).to_bits())),
        ))
    }

    /// Whether a cell is free, and has a link of class `own` on this side and no stronger one.
    #[inline(always)]
    fn joins(&self, row: &Row, i: usize, side: usize, own: usize) -> bool {
        class(self.rows.link(row.at + i, side)) == own
            && own != NONE
            && (self.states[row.first + i] != TAKEN) & (self.strength(row.at + i) == own)
    }

    /// Takes offers until none of class `least` or above is left.
    fn spread(&mut self, least: usize) {
        while self.strongest >= least {
            let Offers { now, later } = &mut self.offers[self.strongest];
            if let Some(&soon) = now.get(now.len().wrapping_sub(AHEAD)) {
                self.rows.expect(soon, &self.states);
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
        let (rows, row) = (self.rows, self.rows.of(seed));
        let i = seed as usize - row.first;
        let (own, part, mut cells) = (self.strength(row.at + i), i / PART * PART, i..i + 1);
        while cells.start > part && self.joins(&row, cells.start - 1, 1, own) {
            cells.start -= 1;
        }
        while cells.end < rows.frame.shape[0].min(part + PART)
            && self.joins(&row, cells.end, 0, own)
        {
            cells.end += 1;
        }
        let reach = [(i - cells.start) as u8, (cells.end - 1 - i) as u8];
        self.stretches.push(Stretch { seed, reach });
        match cells.len() {
            1 => self.states[seed as usize] = TAKEN,
            _ => self.states[row.first..][cells.clone()].fill(TAKEN),
        }
        let link = |i: usize, side: usize| class(rows.link(row.at + i, side));
        for (side, end) in [(0, cells.start), (1, cells.end - 1)] {
            if let Some(beyond) = rows.frame.step(0, end, [-1, 1][side]) {
                self.offer(row.first + beyond, link(end, side));
            }
        }
        for side in 2..6 {
            let Some((first, at)) = row.beside[side - 2] else { continue };
            if cells.len() == 1 {
                self.offer(first + i, link(i, side));
                continue;
            }
            // One offer stands for the neighbours that are linked to it at least as strongly.
            let mut i = cells.start;
            while i < cells.end {
                let (start, offered) = (i, link(i, side));
                i += 1;
                if offered <= self.states[first + start].into() {
                    continue;
                }
                while i < cells.end
                    && link(i, side) == offered
                    && class(rows.link(at + i, 0)) >= offered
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
    /// Ranks flood one class at a time, and tell each other which cells of their interface layers they have taken.
    pub fn new(lattice: &Lattice, slab: &Slab) -> Self {
        let (frame, rows) = (&lattice.frame, &Rows::new(lattice));
        let (states, offers) = (zeros(frame.cells()), vec![Offers::default(); SOURCE + 1]);
        let mut flood = Flood { rows, states, offers, strongest: NONE, stretches: vec![] };
        flood.offer_sides();
        let mut rounds: Vec<std::ops::Range<usize>> = Vec::new();
        while let least @ 1.. = slab.max([flood.strongest as f64])[0] as usize {
            let first = flood.stretches.len();
            flood.spread(least);
            rounds.push(first..flood.stretches.len());
            if slab.size() > 1 {
                // An interface layer has no link along x, so each of its cells is a seed.
                let seeds = flood.stretches[first..].iter().map(|new| (new.seed as usize, 0.0));
                for (cell, _) in hand_over(frame, slab, &seeds.collect::<Vec<_>>()) {
                    flood.offer(cell, SOURCE);
                }
            }
        }
        // Any cell can start a piece that has no fixed side.
        let first = flood.stretches.len();
        if frame.periodic.contains(&true) {
            for row in rows.all() {
                for i in 0..frame.shape[0] {
                    if flood.states[row.first + i] != TAKEN && flood.strength(row.at + i) != NONE {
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
