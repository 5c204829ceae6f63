//! Vectors that the threads of a sweep share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::ordering::LANES;

/// One number for each row of a group.
pub(super) type Lanes = [f64; LANES];

/// One edge of each row of a group: the neighbours, and the weights. Unused ones have no weight.
pub(super) type Slot = ([u32; LANES], [f32; LANES]);

/// No entry is read while another thread writes it, so the atomics only tell the compiler so, and
/// compile to plain loads and stores.
pub(super) struct Vector(Vec<AtomicU64>);

impl Vector {
    pub fn new(len: usize) -> Self {
        Self(wg_core::internal::zeros::<u64>(len).into_iter().map(AtomicU64::new).collect())
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View(&self.0)
    }

    pub fn cleared(&self) -> View<'_> {
        let clear = |part: &[AtomicU64]| part.iter().for_each(|entry| entry.store(0, Relaxed));
        wg_core::internal::parallel::for_each(self.0.chunks(1 << 16), clear);
        self.view()
    }
}

#[derive(Clone, Copy)]
pub(super) struct View<'a>(&'a [AtomicU64]);

impl View<'_> {
    #[inline(always)]
    pub fn get(self, i: usize) -> f64 {
        f64::from_bits(self.0[i].load(Relaxed))
    }

    /// The entry, or zero for `NONE`.
    #[inline(always)]
    pub fn get_or_zero(self, i: u32) -> f64 {
        self.0.get(i as usize).map_or(0.0, |entry| f64::from_bits(entry.load(Relaxed)))
    }

    #[inline(always)]
    pub fn set(self, i: usize, value: f64) {
        self.0[i].store(value.to_bits(), Relaxed);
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

    /// `sums + Σ w x` over the edges in `slots`.
    #[inline(always)]
    pub fn sum(self, slots: &[Slot], mut sums: Lanes) -> Lanes {
        for (neighbors, weights) in slots {
            let x = lanes(|l| self.get(neighbors[l] as usize));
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

#[inline(always)]
pub(super) fn dot(a: Lanes, b: Lanes) -> f64 {
    let terms = lanes(|l| a[l] * b[l]);
    (terms[0] + terms[1] + terms[2] + terms[3]) + (terms[4] + terms[5] + terms[6] + terms[7])
}
