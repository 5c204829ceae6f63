//! An array that the calling program holds. It is read in pieces, as a file would be.

use std::{fmt, io::Read, path::Path, sync::Arc};

use super::{Array, Collector, Dtype, Outcome, Request, stream};
use crate::InputError;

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

impl HeldArray {
    pub(super) fn read(&self, name: &Path, request: Request) -> Outcome<Array> {
        let hints = request.hints;
        if hints.shape.is_some() || hints.dtype.is_some() || hints.array.is_some() {
            return Err(InputError::new(
                name,
                "`shape`, `dtype` and `array` describe a file, and this is none",
            ));
        }
        let mut collector = Collector::new(name, &self.dimensions, false, request)?;
        stream::collect(
            name,
            &mut *(self.open)(),
            self.dtype,
            0..collector.wanted().end,
            &mut collector,
        )?;
        Ok(collector.array)
    }
}
