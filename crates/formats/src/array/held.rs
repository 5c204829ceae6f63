//! An array that the calling program holds. It is read in pieces, as a file would be.

use std::{fmt, ops::Range, sync::Arc};

use super::dtype::Dtype;

type Fetch = dyn Fn(Range<usize>) -> Option<Vec<u8>> + Send + Sync;

/// An array in the caller's memory.
#[derive(Clone)]
pub struct HeldArray {
    /// The argument, as the user wrote it.
    pub name: String,
    /// The sizes of the indices, the slowest first.
    pub dimensions: Vec<usize>,
    /// The type of the values.
    pub dtype: Dtype,
    /// The spacing along each index, the fastest first, if the array states it.
    pub spacing: [Option<f64>; 3],
    /// What the array's values do not show.
    pub warnings: Vec<String>,
    /// Gives the bytes of a stretch of its values, unless the caller has stopped.
    pub fetch: Arc<Fetch>,
}

impl fmt::Debug for HeldArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{:?} of {}>", self.dimensions, self.dtype)
    }
}

impl PartialEq for HeldArray {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.fetch, &other.fetch)
    }
}
