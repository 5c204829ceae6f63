//! The order in which the cells drain: a flood from the fixed sides that takes the strongest links first.
//!
//! So a good conductor is entered once, and its residuals, which are large and cancel, meet before they cross
//! a weak link. Among equal links the flood advances in generations, a brick at a time.

use wg_core::internal::vectorized;

use super::classes::Classes;
use super::run::Run;
use super::{AHEAD, Drainage, expect, hand_over};
use crate::grid::cells::Sample;
use crate::grid::cells::bits::ones;
use crate::grid::cells::brick::{BLACK, RED, SLOTS, each_axis, opposites, position};
use crate::grid::cells::brickwork::stencils::{Stencil, Stencils};

/// Links within a factor 16 count as equally strong, so that the paths stay short.
const CLASS_SHIFT: u32 = 25;
/// The class of no link at all, and that of a cell which starts a flood.
const NONE: u8 = 0;
const SOURCE: u8 = (1 << (31 - CLASS_SHIFT)) - 1;
const TAKEN: u8 = u8::MAX;

#[inline(always)]
fn class(w: f32) -> u8 {
    (w.to_bits() >> CLASS_SHIFT) as u8
}

/// The conductances of the slots of a brick along each axis: to the next brick, and within their own.
#[inline(always)]
fn conductances(stencil: &Stencil) -> [[[f32; SLOTS]; 2]; 3] {
    let (red, black) = (stencil.links::<f32>(RED), stencil.links::<f32>(BLACK));
    let both = |a: usize, side: usize| {
        let mut all = [0.0; SLOTS];
        all[..4].copy_from_slice(red[a][side].as_array());
        all[4..].copy_from_slice(black[a][side].as_array());
        all
    };
    each_axis(|a| [both(a, 0), both(a, 1)])
}

/// The bricks that have a cell on offer in one class.
#[derive(Clone, Default)]
struct Offers {
    /// The bricks of this generation. They are taken from the back, so that each generation runs against the one before, and flows do not drift one way.
    now: Vec<u32>,
    later: Vec<u32>,
}

struct Flood<'a> {
    stencils: Stencils<'a>,
    /// For each cell, the strongest class in which it is on offer, or `TAKEN`. A ghost is taken from the start.
    states: Vec<Classes>,
    offers: Vec<Offers>,
    /// No class above this has offers.
    strongest: u8,
    runs: Vec<Run>,
}

impl Flood<'_> {
    /// Offers the cells of a brick in these classes.
    #[inline(always)]
    fn offer(&mut self, brick: usize, classes: Classes) {
        let old = self.states[brick];
        let new = old.max(classes);
        let mut raised = !new.same(old);
        self.states[brick] = new;
        while raised != 0 {
            let class = new.get(raised.trailing_zeros() as usize);
            raised &= !new.with(class);
            if old.with(class) == 0 {
                self.offers[usize::from(class)].later.push(brick as u32);
                self.strongest = self.strongest.max(class);
            }
        }
    }

    fn offer_one(&mut self, slot: usize, class: u8) {
        self.offer(slot / SLOTS, Classes(u64::from(class) << (8 * (slot % SLOTS))));
    }

    /// Takes offers until none of class `least` or above is left.
    fn spread(&mut self, least: u8) {
        vectorized(
            #[inline(always)]
            || {
                while let class = self.strongest
                    && class >= least
                {
                    let Offers { now, later } = &mut self.offers[usize::from(class)];
                    let Some(&brick) = now.last() else {
                        self.strongest -= u8::from(later.is_empty());
                        std::mem::swap(now, later);
                        continue;
                    };
                    // The brick stays until it has no such cell left, since stronger offers may come in between.
                    let Some(seed) = ones([self.states[brick as usize].with(class).into()]).next()
                    else {
                        now.pop();
                        continue;
                    };
                    let soon =
                        |by: usize| *now.get(now.len().wrapping_sub(by * AHEAD)).unwrap_or(&brick);
                    expect(self.stencils, [soon(1), soon(2)], &self.states);
                    self.take(brick as usize, seed);
                }
            },
        )
    }

    /// Takes the cell in slot `seed` of brick `n`, with those of the brick that it reaches by links as strong as any of theirs.
    #[inline(always)]
    fn take(&mut self, n: usize, seed: usize) {
        let (brick, states) = (self.stencils.brick(n), self.states[n]);
        let w = conductances(&self.stencils.at(n));
        let links = each_axis(|a| {
            [
                Classes::from_fn(|slot| class(w[a][0][slot])),
                Classes::from_fn(|slot| class(w[a][1][slot])),
            ]
        });
        let strengths = links.as_flattened().iter().fold(Classes(0), |most, &link| most.max(link));
        let own = strengths.get(seed);
        let equals = if own == NONE { 0 } else { strengths.with(own) & !states.with(TAKEN) };
        let linked = each_axis(|a| links[a][1].with(own));
        // The others that are on offer by their strongest link come in with it.
        let (mut front, mut taken) = (1 << seed | equals & states.with(own), 0);
        let fronts = [(); 4].map(|()| {
            taken |= front;
            let next = (0..3).fold(0, |next, a| next | opposites(front & linked[a], a));
            std::mem::replace(&mut front, next & equals & !taken)
        });
        self.runs.push(Run { brick: n as u32, fronts });
        self.states[n].0 |= Classes(u64::MAX).only(taken).0;
        let mut inner = Classes(0);
        for a in 0..3 {
            let [outer, within] = [links[a][0].only(taken), links[a][1].only(taken)];
            let second = Classes::from_fn(|slot| u8::MAX * position(slot, a) as u8).0;
            self.offer(brick.beside[a][0] as usize, Classes(outer.0 & !second).opposite(a));
            self.offer(brick.beside[a][1] as usize, Classes(outer.0 & second).opposite(a));
            inner = inner.max(within.opposite(a));
        }
        self.offer(n, inner);
    }
}

impl Drainage {
    /// Ranks flood one class at a time, and tell each other which cells of their interface layers they have taken.
    pub fn new(sample: &Sample) -> Self {
        let Sample { layout, brickwork, slab, .. } = sample;
        let states = (0..brickwork.frame.len())
            .map(|n| Classes(u64::MAX).only(!brickwork.stencils().brick(n).cells))
            .collect();
        let offers = vec![Offers::default(); usize::from(SOURCE) + 1];
        let mut flood =
            Flood { stencils: brickwork.stencils(), states, offers, strongest: NONE, runs: vec![] };
        sample.side_links(None).for_each(|((_, slot, w), _)| flood.offer_one(slot, class(w)));
        let mut rounds: Vec<std::ops::Range<usize>> = Vec::new();
        while let least @ 1.. = slab.max([flood.strongest.into()])[0] as u8 {
            let first = flood.runs.len();
            flood.spread(least);
            rounds.push(first..flood.runs.len());
            let taken = flood.runs[first..].iter().flat_map(|new| new.slots());
            for (slot, _) in hand_over(sample, taken.map(|slot| (slot, 0.0))) {
                flood.offer_one(slot, SOURCE);
            }
        }
        // Any cell can start a piece that has no fixed side.
        let first = flood.runs.len();
        for slot in (0..brickwork.slots()).take_while(|_| layout.periodic.contains(&true)) {
            if flood.states[slot / SLOTS].get(slot % SLOTS) != TAKEN
                && brickwork.diagonal(slot) > 0.0
            {
                flood.offer_one(slot, SOURCE);
                flood.spread(NONE + 1);
            }
        }
        rounds.push(first..flood.runs.len());
        flood.runs.shrink_to_fit();
        Self { runs: flood.runs, rounds }
    }
}
