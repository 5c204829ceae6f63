//! Vectors that the threads of a sweep share, and the sums over a group's edges in them.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use wg_core::internal::{prefetch, prefetch_item};

use super::ordering::LANES;

/// One number for each row of a group.
pub(super) type Lanes = [f64; LANES];

/// One edge of each row of a group: the neighbours, and the weights. Unused ones have no weight.
pub(super) type Slot = ([u32; LANES], [f32; LANES]);

/// A vector that several threads read and write. Relaxed atomics compile to plain loads and stores.
///
/// The sweeps never let two threads meet at an entry, but only their results depend on that.
#[derive(Clone, Copy)]
pub(super) struct SharedVector<'a>(&'a [AtomicU64]);

impl<'a> SharedVector<'a> {
    #[allow(unsafe_code)]
    pub fn new(values: &'a mut [f64]) -> Self {
        // SAFETY: any bits are valid in both types, and the borrow excludes all other access.
        let (misaligned, entries, _) = unsafe { values.align_to_mut() };
        assert!(misaligned.is_empty());
        Self(entries)
    }

    #[inline(always)]
    pub fn expect(self, i: usize) {
        prefetch_item(self.0, i);
    }

    /// Adds to the entry, unless it is `NONE`.
    #[inline(always)]
    pub fn add(self, i: u32, value: f64) {
        if let Some(entry) = self.0.get(i as usize) {
            entry.store((f64::from_bits(entry.load(Relaxed)) + value).to_bits(), Relaxed);
        }
    }

    #[inline(always)]
    pub fn lanes(self, first: usize) -> Lanes {
        let entries = &self.0[first..][..LANES];
        lanes(|l| f64::from_bits(entries[l].load(Relaxed)))
    }

    #[inline(always)]
    pub fn set_lanes(self, first: usize, values: Lanes) {
        let entries = &self.0[first..][..LANES];
        for l in 0..LANES {
            entries[l].store(values[l].to_bits(), Relaxed);
        }
    }
}

/// Slots whose greatest neighbour is known, so that one check covers all their indices.
pub(super) struct Slots {
    slots: Vec<Slot>,
    greatest: u32,
}

impl Slots {
    pub fn new(slots: Vec<Slot>) -> Self {
        let most =
            |most: [u32; LANES], slot: &Slot| std::array::from_fn(|l| most[l].max(slot.0[l]));
        let greatest = slots.iter().fold([0; LANES], most).into_iter().fold(0, u32::max);
        Self { slots, greatest }
    }

    pub fn all(&self) -> &[Slot] {
        &self.slots
    }

    /// `sums + Σ w x` over the edges in a range of the slots.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn sum(&self, range: Range<usize>, x: SharedVector, mut sums: Lanes) -> Lanes {
        assert!((self.greatest as usize) < x.0.len());
        for slot @ (neighbors, weights) in &self.slots[range] {
            prefetch(std::slice::from_ref(slot), 24);
            // SAFETY: no neighbour exceeds `greatest`, which is an index of x.
            let entry = |l: usize| unsafe { x.0.get_unchecked(neighbors[l] as usize) };
            let x = lanes(|l| f64::from_bits(entry(l).load(Relaxed)));
            sums = lanes(|l| sums[l] + f64::from(weights[l]) * x[l]);
        }
        sums
    }
}

#[inline(always)]
pub(super) fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for l in 0..LANES {
        values[l] = value(l);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "greatest")]
    fn a_neighbor_beyond_the_vector_is_not_read() {
        let slots = Slots::new(vec![([0, 1, 2, 3, 4, 8, 6, 7], [1.0; LANES])]);
        slots.sum(0..1, SharedVector::new(&mut [0.0; 8]), [0.0; LANES]);
    }
}
