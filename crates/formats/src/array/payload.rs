//! The values that a header describes: where they start, how they are encoded, and what follows them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::bufread::{GzDecoder, ZlibDecoder};
use wg_core::internal::Numbers;

use super::stream::{BATCH, MAX_DEFLATE_RATIO, check_length, collect, failure};
use super::{Array, Collector, Dtype, Outcome, Request, Spacing, bytes_of};
use crate::{InputError, memory};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Raw,
    /// In a zlib or a gzip wrapper.
    Deflate,
    /// Two digits for each byte.
    Hex,
    Text,
}

/// What stands before the values in each file, in this order.
#[derive(Clone, Copy)]
pub(super) struct Skip {
    pub start: u64,
    pub lines: u64,
    /// Counted after unpacking. With `None`, the values are the last bytes.
    pub bytes: Option<u64>,
}

impl Skip {
    pub fn to(start: u64) -> Self {
        Self { start, lines: 0, bytes: Some(0) }
    }
}

pub(super) struct Payload {
    /// At least one. Each holds an equal share of the values.
    pub files: Vec<PathBuf>,
    pub skip: Skip,
    pub encoding: Encoding,
    pub dtype: Dtype,
    /// The slowest first, unless `fortran`.
    pub dimensions: Vec<usize>,
    pub fortran: bool,
    pub spacing: Spacing,
}

/// The stretch of a file from its first value to its end.
struct Part<'a> {
    path: &'a Path,
    offset: u64,
    stored: u64,
}

impl Part<'_> {
    fn open(&self, at: u64) -> io::Result<BufReader<File>> {
        let mut file = File::open(self.path)?;
        file.seek(SeekFrom::Start(self.offset + at))?;
        Ok(BufReader::new(file))
    }

    fn unpacked(&self) -> io::Result<Box<dyn Read>> {
        let mut file = self.open(0)?;
        Ok(match starts_gzip(&mut file)? {
            true => Box::new(Members(Some(GzDecoder::new(file)))),
            false => Box::new(ZlibDecoder::new(file)),
        })
    }

    fn whole(&self, shape: [usize; 3]) -> Outcome<Vec<u8>> {
        memory::check_array(shape, self.stored as usize)
            .map_err(|text| InputError::new(self.path, text))?;
        let mut bytes = Vec::with_capacity(self.stored as usize);
        let read = self.open(0).and_then(|mut file| file.read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|error| failure(self.path, error))
    }
}

fn starts_gzip(file: &mut impl BufRead) -> io::Result<bool> {
    Ok(file.fill_buf()?.first() == Some(&0x1f))
}

/// The members of a gzip file as one stream. Unlike flate2's, it ends at bytes that start none.
struct Members(Option<GzDecoder<BufReader<File>>>);

impl Read for Members {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            match member.read(out)? {
                0 if !out.is_empty() && starts_gzip(member.get_mut())? => {
                    self.0 = self.0.take().map(|ended| GzDecoder::new(ended.into_inner()));
                }
                count => return Ok(count),
            }
        }
        Ok(0)
    }
}

/// Passes over at most `count` bytes, and says how many there were.
fn discard(reader: &mut dyn Read, count: u64) -> io::Result<u64> {
    io::copy(&mut reader.take(count), &mut io::sink())
}

/// The bytes in the next `count` lines, which end in LF, CR or both.
fn lines(file: impl BufRead, count: u64) -> io::Result<u64> {
    let (mut bytes, mut length, mut left) = (file.bytes().peekable(), 0, count);
    while left > 0 {
        let byte = bytes.next().ok_or(io::ErrorKind::UnexpectedEof)??;
        length += 1;
        left -=
            u64::from(byte == b'\n' || byte == b'\r' && !matches!(bytes.peek(), Some(Ok(b'\n'))));
    }
    Ok(length)
}

impl Payload {
    /// Values as they are, from `offset` on.
    pub fn raw(path: &Path, offset: u64, dtype: Dtype, dimensions: Vec<usize>) -> Self {
        let (files, skip, encoding) = (vec![path.to_owned()], Skip::to(offset), Encoding::Raw);
        Self {
            files,
            skip,
            encoding,
            dtype,
            dimensions,
            fortran: false,
            spacing: Spacing::default(),
        }
    }

    /// The shape of the values in one file.
    fn share(&self) -> Vec<usize> {
        match self.files.len() {
            1 => self.dimensions.clone(),
            count => vec![(bytes_of(&self.dimensions, 1) / count as f64) as usize],
        }
    }

    /// Finds the values in a file, and checks that it can hold them.
    fn locate<'a>(&self, path: &'a Path) -> Outcome<Part<'a>> {
        let unreadable = |error| failure(path, error);
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(InputError::new(path, "this is not a regular file"));
        }
        let (length, needed) = (metadata.len(), bytes_of(&self.share(), self.dtype.size));
        let from = |offset: u64| Part { path, offset, stored: length.saturating_sub(offset) };
        let start = self.skip.start.min(length);
        let skipped = from(start).open(0).and_then(|file| lines(file, self.skip.lines));
        let start = start + skipped.map_err(unreadable)?;
        let part = from(match (self.encoding, self.skip.bytes) {
            (Encoding::Deflate, _) => start,
            (_, Some(bytes)) => start.saturating_add(bytes),
            (_, None) => start.max(length.saturating_sub(needed as u64)),
        });
        let most_per_byte = match self.encoding {
            Encoding::Raw | Encoding::Hex => 1.0,
            Encoding::Deflate => MAX_DEFLATE_RATIO,
            Encoding::Text => self.dtype.size as f64,
        };
        if needed > most_per_byte * part.stored as f64 {
            check_length(path, &self.share(), self.dtype, part.stored)?;
        }
        Ok(part)
    }

    pub fn read(self, request: Request) -> Outcome<Array> {
        let parts = self.files.iter().map(|path| self.locate(path)).collect::<Outcome<Vec<_>>>()?;
        let mut collector =
            Collector::new(&self.files[0], &self.dimensions, self.fortran, request)?;
        collector.array.is_float = self.dtype.is_float();
        let (each, mut warning) = (self.share().iter().product::<usize>(), None);
        for (n, part) in parts.iter().enumerate() {
            let values = n * each..(n + 1) * each;
            let rest = match self.encoding {
                Encoding::Raw => self.collect_raw(part, values, &mut collector)?,
                Encoding::Deflate => self.collect_packed(part, values, &mut collector)?,
                Encoding::Hex => self.collect_hex(part, values, &mut collector)?,
                Encoding::Text => collect_text(part, values, &mut collector)?,
            };
            let (needed, items) = match self.encoding {
                Encoding::Text => (each as u64, "numbers"),
                _ => ((each * self.dtype.size) as u64, "bytes"),
            };
            if rest > 0 && warning.is_none() {
                let name = part.path.file_name().unwrap_or_default().display();
                // No padding is that exact.
                let advice = match rest.is_multiple_of(needed) {
                    true => "its type is probably too small, or it lacks an axis",
                    false => "check its shape, its type and where its values start",
                };
                warning = Some(format!(
                    "the last {rest} {items} of {name} follow the {needed} that the header describes, \
                     and are left out; {advice}"
                ));
            }
        }
        collector.array.warnings.extend(warning);
        collector.space(self.spacing);
        Ok(collector.array)
    }

    /// This and the next two give the number of bytes that follow the values.
    fn collect_raw(&self, part: &Part, values: Range<usize>, to: &mut Collector) -> Outcome<u64> {
        let open = |n: usize| part.open(((n - values.start) * self.dtype.size) as u64);
        let unreadable = |error| failure(part.path, error);
        let wanted = values.start.max(to.wanted().start)..values.end.min(to.wanted().end);
        if !wanted.is_empty() {
            collect(
                part.path,
                &mut open(wanted.start).map_err(unreadable)?,
                self.dtype,
                wanted,
                to,
            )?;
        }
        let rest = part.stored - (values.len() * self.dtype.size) as u64;
        open(values.end).and_then(|file| beyond_a_line_end(file.take(3), rest)).map_err(unreadable)
    }

    fn collect_packed(
        &self,
        part: &Part,
        values: Range<usize>,
        to: &mut Collector,
    ) -> Outcome<u64> {
        let unreadable = |error| failure(part.path, error);
        let needed = (values.len() * self.dtype.size) as u64;
        let before = match self.skip.bytes {
            Some(bytes) => bytes,
            None => {
                let length = part.unpacked().and_then(|mut all| discard(&mut all, u64::MAX));
                length.map_err(unreadable)?.saturating_sub(needed)
            }
        };
        let mut reader = part.unpacked().map_err(unreadable)?;
        discard(&mut reader, before).map_err(unreadable)?;
        let end = to.wanted().end.clamp(values.start, values.end);
        collect(part.path, &mut reader, self.dtype, values.start..end, to)?;
        // Reading to the end verifies the checksum.
        let rest = discard(&mut reader, u64::MAX).map_err(unreadable)?;
        rest.checked_sub(((values.end - end) * self.dtype.size) as u64)
            .ok_or_else(|| unreadable(io::ErrorKind::UnexpectedEof.into()))
    }

    fn collect_hex(&self, part: &Part, values: Range<usize>, to: &mut Collector) -> Outcome<u64> {
        let mut bytes = part.whole(to.array.shape)?;
        bytes.retain(|byte| !byte.is_ascii_whitespace());
        let (count, needed) = (bytes.len() / 2, values.len() * self.dtype.size);
        for n in 0..count.min(needed) {
            let [high, low] = [0, 1].map(|half| char::from(bytes[2 * n + half]).to_digit(16));
            let byte = high.zip(low).map(|(high, low)| (high << 4 | low) as u8);
            bytes[n] =
                byte.ok_or_else(|| InputError::new(part.path, "its data are not hex digits"))?;
        }
        collect(part.path, &mut &bytes[..count], self.dtype, values, to)?;
        Ok((count - needed) as u64)
    }
}

/// `rest`, unless those bytes are only the line end that an editor adds.
fn beyond_a_line_end(mut start: impl Read, rest: u64) -> io::Result<u64> {
    let mut bytes = Vec::new();
    start.read_to_end(&mut bytes)?;
    Ok(if matches!(&bytes[..], b"\n" | b"\r\n") { 0 } else { rest })
}

/// Gives the count of the numbers that follow the values.
fn collect_text(part: &Part, values: Range<usize>, to: &mut Collector) -> Outcome<u64> {
    let invalid = |message: String| InputError::new(part.path, message);
    let bytes = part.whole(to.array.shape)?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let mut words = bytes
        .split(|b| b.is_ascii_whitespace() || b",\0\x1a".contains(b))
        .filter(|w| !w.is_empty());
    let parse = |word| str::from_utf8(word).ok()?.parse::<f64>().ok();
    let (total, mut found) = (values.len(), 0);
    loop {
        let batch = words.by_ref().take(BATCH.min(total - found));
        let batch: Option<Vec<f64>> = batch.map(parse).collect();
        let batch = batch.ok_or_else(|| invalid("one of its values is not a number".into()))?;
        if batch.is_empty() {
            break;
        }
        to.put(values.start + found, &Numbers::narrowed(&batch))?;
        found += batch.len();
    }
    // A remark may follow. With commas, more numbers are probably the halves of decimal ones.
    match found + words.map_while(parse).count() {
        found if found == total || found > total && !bytes.contains(&b',') => {
            Ok((found - total) as u64)
        }
        found => Err(invalid(format!("it has {found} values for {total} voxels"))),
    }
}
