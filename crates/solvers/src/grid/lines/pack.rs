//! Eight numbers that move together. The compiler keeps them in one, two or four vector registers.

use std::ops::{Add, Mul, Sub};

pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Pack(pub [f64; WIDTH]);

/// Stands in a loop over packs. Without it the compiler vectorises across them, with gathers, and
/// the loop takes several times as long.
#[inline(always)]
pub(super) fn one_at_a_time() {
    std::hint::black_box(());
}

impl Pack {
    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut pack = Self::default();
        for l in 0..WIDTH {
            pack.0[l] = value(l);
        }
        pack
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    /// The numbers from `start` on, and zeros beyond the end.
    #[inline(always)]
    pub fn load(values: &[f64], start: usize) -> Self {
        match values.get(start..).and_then(<[f64]>::first_chunk) {
            Some(chunk) => Self(*chunk),
            None => Self::load_end(values, start),
        }
    }

    #[cold]
    fn load_end(values: &[f64], start: usize) -> Self {
        Self::from_fn(|l| values.get(start + l).copied().unwrap_or(0.0))
    }

    /// Writes or adds as many numbers as `out` has room for.
    #[inline(always)]
    pub fn store(self, out: &mut [f64], add: bool) {
        match out.first_chunk_mut() {
            Some(chunk) => *chunk = if add { (self + Self(*chunk)).0 } else { self.0 },
            None => out
                .iter_mut()
                .zip(self.0)
                .for_each(|(out, value)| *out = if add { *out + value } else { value }),
        }
    }

    /// Swaps lanes and packs.
    #[inline(always)]
    pub fn transpose(tile: [Self; WIDTH]) -> [Self; WIDTH] {
        let (mut plain, mut out) = ([[0.0; WIDTH]; WIDTH], tile);
        (0..WIDTH).for_each(|n| plain[n] = tile[n].0);
        let plain = crate::lanes::tile::transposed(plain);
        (0..WIDTH).for_each(|n| out[n].0 = plain[n]);
        out
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Pack {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|l| self.0[l].$method(other.0[l]))
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul);
