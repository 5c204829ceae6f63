//! The ranges by which an array is cut into shares.

use std::ops::Range;

/// Ranges of these lengths, one after the other.
pub(crate) fn consecutive(lengths: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    lengths
        .into_iter()
        .scan(0, |end, length| Some(std::mem::replace(end, *end + length)..*end))
        .collect()
}
