//! Reductions whose order of summation does not depend on the number of threads.

use crate::compute::{machine::vectorized, parallel};

/// The entries that one task handles.
pub const CHUNK: usize = 1 << 14;

/// `a · b` on one thread, in independent lanes so that it vectorises.
#[inline(always)]
pub fn dot_serial(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for l in 0..16 {
            lanes[l] += a[l] * b[l];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `a · b`.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    parallel::sum(a.chunks(CHUNK).zip(b.chunks(CHUNK)), |(a, b)| {
        [vectorized(
            #[inline(always)]
            || dot_serial(a, b),
        )]
    })[0]
}

/// The sum of the squares, and the plain sum.
pub(crate) fn squares_and_sum(a: &[f64]) -> [f64; 2] {
    static ONES: [f64; 256] = [1.0; 256];
    parallel::sum(a.chunks(CHUNK), |a| {
        vectorized(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for part in a.chunks(ONES.len()) {
                    sum += dot_serial(part, &ONES[..part.len()]);
                }
                [dot_serial(a, a), sum]
            },
        )
    })
}

/// The rounded sum, and exactly what it lacks (Knuth).
pub(crate) fn two_sum(a: f64, b: f64) -> [f64; 2] {
    let (sum, part) = (a + b, (a + b) - a);
    [sum, (a - (sum - part)) + (b - part)]
}
