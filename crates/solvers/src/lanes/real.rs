//! The two precisions in which a solver can work.

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};

use crate::lanes::quad::Quad;

pub(crate) trait Real:
    Copy
    + Send
    + Sync
    + Default
    + PartialOrd
    + From<f32>
    + Into<f64>
    + AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + 'static
{
    type Quad: Quad<Self>;

    const ZERO: Self;
    const ONE: Self;
    const IS_SINGLE: bool = size_of::<Self>() == 4;

    fn narrow(value: f64) -> Self;

    /// `out = a b`, all stored by columns, where `a` and `out` have `rows` rows.
    fn product(out: &mut [Self], a: &[Self], b: &[Self], rows: usize);

    /// Runs `task` with `len` numbers of this thread's work space, in which earlier tasks left theirs.
    /// It outlives a call, since fresh pages cost more than the arithmetic, and starts on a cache line.
    fn with_scratch<R>(len: usize, task: impl FnOnce(&mut [Self]) -> R) -> R;
}

macro_rules! real {
    ($($type:ident: $quad:ty, $pool:ident);*) => {$(
        thread_local!(static $pool: RefCell<Vec<Vec<$type>>> = RefCell::default());

        impl Real for $type {
            type Quad = $quad;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            fn product(out: &mut [Self], a: &[Self], b: &[Self], rows: usize) {
                let (inner, columns) = (a.len() / rows, out.len() / rows);
                let out = MatMut::from_column_major_slice_mut(out, rows, columns);
                let a = MatRef::from_column_major_slice(a, rows, inner);
                let b = MatRef::from_column_major_slice(b, inner, columns);
                matmul(out, Accum::Replace, a, b, 1.0, Par::Seq);
            }

            #[inline(always)]
            fn with_scratch<R>(len: usize, task: impl FnOnce(&mut [Self]) -> R) -> R {
                let mut scratch = $pool.with_borrow_mut(Vec::pop).unwrap_or_default();
                if scratch.len() < len + 16 {
                    scratch = vec![0.0; len + 16];
                }
                let start = scratch.as_ptr().addr().wrapping_neg() % 64 / size_of::<Self>();
                let result = task(&mut scratch[start..start + len]);
                $pool.with_borrow_mut(|pool| pool.push(scratch));
                result
            }
        }
    )*};
}
real!(f32: wide::f32x4, SINGLES; f64: wide::f64x4, DOUBLES);

/// Four numbers in another precision.
#[inline(always)]
pub(crate) fn converted<A: Real, B: Real>(values: A::Quad) -> B::Quad {
    let [a, b, c, d] = values.lanes();
    B::Quad::of([
        B::narrow(a.into()),
        B::narrow(b.into()),
        B::narrow(c.into()),
        B::narrow(d.into()),
    ])
}

/// `a · b` on one thread, in independent lanes so that it vectorises.
#[inline(always)]
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [T::ZERO; 16];
    for (a, b) in a.iter().zip(b) {
        for l in 0..16 {
            lanes[l] += a[l] * b[l];
        }
    }
    // Or else the compiler shapes the loop's vectors after the sum below, two lanes wide.
    let lanes = std::hint::black_box(lanes);
    let rest = a_rest.iter().zip(b_rest).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
    let quarter = |l: usize| (lanes[l] + lanes[l + 8]) + (lanes[l + 4] + lanes[l + 12]);
    ((quarter(0) + quarter(2)) + (quarter(1) + quarter(3)) + rest).into()
}
