//! The two precisions in which a preconditioner can work.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul};

pub(crate) trait Real:
    faer::traits::RealField
    + Copy
    + Default
    + PartialOrd
    + From<f32>
    + Into<f64>
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn narrow(value: f64) -> Self;
    /// Runs `task` with `len` numbers of this thread's work space, in which earlier tasks left theirs.
    fn with_scratch(len: usize, task: impl FnOnce(&mut [Self]));
}

macro_rules! real {
    ($($type:ty),*) => {$(
        impl Real for $type {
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
real!(f32, f64);
