//! An array that the calling program holds. It is read in pieces, as a file would be.

use std::{fmt, io::Read, sync::Arc};

use super::dtype::Dtype;

type Open = dyn Fn() -> Box<dyn Read> + Send + Sync;

/// An array in the caller's memory.
#[derive(Clone)]
pub struct HeldArray {
    /// The slowest first.
    pub dimensions: Vec<usize>,
    /// The type of its values.
    pub dtype: Dtype,
    /// Gives their bytes, in that order.
    pub open: Arc<Open>,
}

impl fmt::Debug for HeldArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{:?} of {}>", self.dimensions, self.dtype)
    }
}

impl PartialEq for HeldArray {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.open, &other.open)
    }
}
