//! Numbers that follow each other in a file, as they are or compressed.

use std::io::{self, Read};
use std::{ops::Range, path::Path};

use super::{Collector, Dtype, Outcome, bytes_of};
use crate::InputError;

/// No Deflate stream expands by more than this (RFC 1951: 258 bytes from two bits).
pub(super) const MAX_DEFLATE_RATIO: f64 = 1032.0;
pub(super) const BATCH: usize = 1 << 16;

pub(super) fn failure(path: &Path, error: io::Error) -> InputError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => InputError::new(path, "the file is truncated"),
        _ => InputError::unreadable(path, error),
    }
}

/// Checks that `stored` bytes are exactly those of an array.
pub(super) fn check_length(path: &Path, shape: &[usize], dtype: Dtype, stored: u64) -> Outcome<()> {
    let needed = bytes_of(shape, dtype.size);
    if needed == stored as f64 {
        return Ok(());
    }
    let fault = if needed > stored as f64 { "is truncated" } else { "has too many values" };
    Err(InputError::new(
        path,
        format!(
            "the file {fault}: shape {shape:?} of {dtype} takes {needed} bytes of data, but there are {stored}"
        ),
    ))
}

/// Passes on the stored values with these numbers, which are the next in `reader`.
pub(super) fn collect(
    path: &Path,
    reader: &mut dyn Read,
    dtype: Dtype,
    Range { start: first, end }: Range<usize>,
    collector: &mut Collector,
) -> Outcome<()> {
    collector.array.is_float = dtype.is_float();
    for start in (first..end).step_by(BATCH) {
        let mut bytes = vec![0; dtype.size * BATCH.min(end - start)];
        reader.read_exact(&mut bytes).map_err(|error| failure(path, error))?;
        collector.put(start, &dtype.decode(bytes))?;
    }
    Ok(())
}

/// Reads a compressed stream of `total` values to its end, where its checksum is verified.
pub(super) fn collect_all(
    path: &Path,
    reader: &mut dyn Read,
    dtype: Dtype,
    collector: &mut Collector,
) -> Outcome<()> {
    collect(path, reader, dtype, 0..collector.wanted().end, collector)?;
    let total: usize = collector.array.shape.iter().product();
    let rest = ((total - collector.wanted().end) * dtype.size) as u64;
    match io::copy(&mut reader.take(rest + 1), &mut io::sink()).map_err(|e| failure(path, e))? {
        found if found == rest => Ok(()),
        found if found < rest => Err(failure(path, io::ErrorKind::UnexpectedEof.into())),
        _ => Err(InputError::new(path, "the file has more values than its header states")),
    }
}
