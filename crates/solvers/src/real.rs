//! The two precisions in which a solver can work.

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub(crate) trait Real:
    Copy
    + Send
    + Sync
    + 'static
    + AddAssign
    + Sub<Output = Self>
    + Default
    + PartialOrd
    + From<f32>
    + Into<f64>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    fn narrow(value: f64) -> Self;
    /// `out = a b`, all stored by columns, where `a` and `out` have `rows` rows.
    fn product(out: &mut [Self], a: &[Self], b: &[Self], rows: usize);
    /// Runs `task` with `len` numbers of this thread's work space, in which earlier tasks left theirs.
    fn with_scratch(len: usize, task: impl FnOnce(&mut [Self]));
}

macro_rules! real {
    ($($type:ty: $product:path),*) => {$(
        impl Real for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            fn product(out: &mut [Self], a: &[Self], b: &[Self], rows: usize) {
                $product(out, a, b, rows);
            }
            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            fn with_scratch(len: usize, task: impl FnOnce(&mut [Self])) {
                thread_local!(static SCRATCH: RefCell<Vec<$type>> = RefCell::default());
                SCRATCH.with_borrow_mut(|scratch| {
                    scratch.resize(len.max(scratch.len()), 0.0);
                    task(&mut scratch[..len]);
                });
            }
        }
    )*};
}
real!(f32: wg_dense::product_f32, f64: wg_dense::product_f64);
