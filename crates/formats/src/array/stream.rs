//! Numbers that follow each other in a file, as they are or compressed.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use wg_core::internal::Numbers;

use super::{Array, Collector, Dtype, Outcome, Request, VoxelSize, bytes_of};
use crate::InputError;

/// No Deflate stream expands by more than this (RFC 1951: 258 bytes from two bits).
pub(super) const MAX_DEFLATE_RATIO: f64 = 1032.0;
const BATCH: usize = 1 << 16;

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

/// Passes on the stored values from number `first` to the last that is wanted.
pub(super) fn collect(
    path: &Path,
    reader: &mut dyn Read,
    dtype: Dtype,
    first: usize,
    collector: &mut Collector,
) -> Outcome<()> {
    collector.array.is_float = dtype.is_float();
    let end = collector.wanted().end;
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
    collect(path, reader, dtype, 0, collector)?;
    let total: usize = collector.array.shape.iter().product();
    let rest = ((total - collector.wanted().end) * dtype.size) as u64;
    match io::copy(&mut reader.take(rest + 1), &mut io::sink()).map_err(|e| failure(path, e))? {
        found if found == rest => Ok(()),
        found if found < rest => Err(failure(path, io::ErrorKind::UnexpectedEof.into())),
        _ => Err(InputError::new(path, "the file has more values than its header states")),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Raw,
    /// In a zlib or a gzip wrapper.
    Deflate,
    Text,
}

/// The values that a header describes.
pub(super) struct Payload<'a> {
    pub path: &'a Path,
    /// The bytes before them, or `None` if they are the last in the file.
    pub offset: Option<u64>,
    pub encoding: Encoding,
    pub dtype: Dtype,
    /// The slowest first, unless `fortran`.
    pub dimensions: Vec<usize>,
    pub fortran: bool,
    pub voxel_size: Option<VoxelSize>,
}

impl Payload<'_> {
    pub fn read(self, request: Request) -> Outcome<Array> {
        let Self { path, dtype, ref dimensions, .. } = self;
        let unreadable = |error| failure(path, error);
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(InputError::new(path, "this is not a regular file"));
        }
        let needed = bytes_of(dimensions, dtype.size);
        let offset = self.offset.unwrap_or(metadata.len().saturating_sub(needed as u64));
        let stored = metadata.len().saturating_sub(offset);
        let plausible = match self.encoding {
            Encoding::Raw => false,
            Encoding::Deflate => needed <= MAX_DEFLATE_RATIO * stored as f64,
            Encoding::Text => bytes_of(dimensions, 1) <= stored as f64,
        };
        if !plausible {
            check_length(path, dimensions, dtype, stored)?;
        }
        let mut collector = Collector::new(path, dimensions, self.fortran, request)?;
        let first = if self.encoding == Encoding::Raw { collector.wanted().start } else { 0 };
        let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
        file.seek(SeekFrom::Start(offset + (first * dtype.size) as u64)).map_err(unreadable)?;
        match self.encoding {
            Encoding::Raw => collect(path, &mut file, dtype, first, &mut collector)?,
            Encoding::Deflate => {
                let gzip =
                    io::BufRead::fill_buf(&mut file).is_ok_and(|b| b.starts_with(b"\x1f\x8b"));
                let mut reader: Box<dyn Read> = match gzip {
                    true => Box::new(MultiGzDecoder::new(file)),
                    false => Box::new(ZlibDecoder::new(file)),
                };
                collect_all(path, &mut reader, dtype, &mut collector)?;
            }
            Encoding::Text => collect_text(path, file, stored, dtype, &mut collector)?,
        }
        Ok(collector.finish(self.voxel_size))
    }
}

fn collect_text(
    path: &Path,
    mut file: impl Read,
    stored: u64,
    dtype: Dtype,
    collector: &mut Collector,
) -> Outcome<()> {
    let invalid = |message: String| InputError::new(path, message);
    let (shape, mut bytes) = (collector.array.shape, Vec::new());
    crate::memory::check_array(shape, stored as usize).map_err(invalid)?;
    bytes.reserve_exact(stored as usize);
    file.read_to_end(&mut bytes).map_err(|error| failure(path, error))?;
    let mut words =
        bytes.split(|b| b.is_ascii_whitespace() || *b == b',').filter(|w| !w.is_empty());
    let (total, mut found) = (shape.iter().product::<usize>(), 0);
    collector.array.is_float = dtype.is_float();
    loop {
        let parse = |word| str::from_utf8(word).ok()?.parse().ok();
        let values: Option<Vec<f64>> = words.by_ref().take(BATCH).map(parse).collect();
        let values = values.ok_or_else(|| invalid("one of its values is not a number".into()))?;
        if values.is_empty() {
            break;
        }
        collector.put(found, &Numbers::narrowed(&values))?;
        found += values.len();
    }
    if found == total {
        Ok(())
    } else {
        Err(invalid(format!("it has {found} values for {total} voxels")))
    }
}
