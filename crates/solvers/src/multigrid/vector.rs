//! Vectors that the threads of a sweep share.

use std::cell::UnsafeCell;

use wg_core::internal::{parallel, prefetch, zeros};

use super::ordering::LANES;

/// One number for each row of a group.
pub(super) type Lanes = [f64; LANES];

/// One edge of each row of a group: the neighbours, and the weights. Unused ones have no weight.
pub(super) type Slot = ([u32; LANES], [f32; LANES]);

/// A number that several threads can reach. Atomics would say the same, but do not vectorise.
#[repr(transparent)]
struct Shared(UnsafeCell<f64>);

// SAFETY: a task writes only the rows of its own block, or the aggregates of those rows, and no
// aggregate spans two blocks. It reads other rows only in the neighbouring blocks, which rest while
// it runs (`Network::blocks`, tested). Every access in this file relies on that.
#[allow(unsafe_code)]
unsafe impl Sync for Shared {}

#[allow(unsafe_code)]
impl Shared {
    #[inline(always)]
    fn get(&self) -> f64 {
        // SAFETY: no other thread writes it now.
        unsafe { *self.0.get() }
    }

    #[inline(always)]
    fn set(&self, value: f64) {
        // SAFETY: no other thread reads or writes it now.
        unsafe { *self.0.get() = value }
    }
}

pub(super) struct Vector(Vec<Shared>);

impl Vector {
    pub fn new(len: usize) -> Self {
        Self(zeros::<f64>(len).into_iter().map(|zero| Shared(zero.into())).collect())
    }

    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View(&self.0)
    }

    pub fn cleared(&self) -> View<'_> {
        parallel::for_each(self.0.chunks(1 << 16), |part| part.iter().for_each(|x| x.set(0.0)));
        self.view()
    }
}

#[derive(Clone, Copy)]
pub(super) struct View<'a>(&'a [Shared]);

impl View<'_> {
    #[inline(always)]
    pub fn get(self, i: usize) -> f64 {
        self.0[i].get()
    }

    /// The entry, or zero for `NONE`.
    #[inline(always)]
    pub fn get_or_zero(self, i: u32) -> f64 {
        self.0.get(i as usize).map_or(0.0, Shared::get)
    }

    #[inline(always)]
    pub fn set(self, i: usize, value: f64) {
        self.0[i].set(value);
    }

    /// Adds to the entry, unless it is `NONE`.
    #[inline(always)]
    pub fn add(self, i: u32, value: f64) {
        if let Some(entry) = self.0.get(i as usize) {
            entry.set(entry.get() + value);
        }
    }

    #[inline(always)]
    pub fn lanes(self, first: usize) -> Lanes {
        let entries = &self.0[first..][..LANES];
        lanes(|l| entries[l].get())
    }

    #[inline(always)]
    pub fn set_lanes(self, first: usize, values: Lanes) {
        let entries = &self.0[first..][..LANES];
        for l in 0..LANES {
            entries[l].set(values[l]);
        }
    }

    /// `sums + Σ w x` over the edges in `slots`.
    ///
    /// # Safety
    /// Every neighbour in `slots` must be an index of this vector.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub unsafe fn sum(self, slots: &[Slot], mut sums: Lanes) -> Lanes {
        for slot @ (neighbors, weights) in slots {
            prefetch(std::slice::from_ref(slot), 24);
            // SAFETY: the caller's promise. Volatile reads stay single loads, which beat a gather instruction.
            let x = lanes(|l| unsafe {
                self.0.get_unchecked(neighbors[l] as usize).0.get().read_volatile()
            });
            sums = lanes(|l| sums[l] + f64::from(weights[l]) * x[l]);
        }
        sums
    }

    pub fn len(self) -> usize {
        self.0.len()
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
