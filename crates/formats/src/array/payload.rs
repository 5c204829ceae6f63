//! The values that a header describes: where they start, how they are encoded, and what follows them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use flate2::bufread::{GzDecoder, ZlibDecoder};
use wg_core::internal::Numbers;

use super::collector::{Array, BATCH, Collector};
use super::dtype::{Dtype, MAX_DEFLATE_RATIO, bytes_of};
use super::flaw::{Flaw, OrFlaw};
use super::{request::ArrayRequest, spacing::Spacing};
use crate::input::InputPath;
use crate::{InputError, memory};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Raw,
    /// Deflate, in a zlib or a gzip wrapper.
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
    /// The bytes to skip, counted after unpacking. With `None`, the values are the last bytes.
    pub bytes: Option<u64>,
}

impl Skip {
    pub fn to(start: u64) -> Self {
        Self { start, lines: 0, bytes: Some(0) }
    }
}

pub(super) struct Payload {
    /// The data files, at least one. Each holds an equal share of the values.
    pub files: Vec<InputPath>,
    pub skip: Skip,
    pub encoding: Encoding,
    pub dtype: Dtype,
    /// The sizes of the indices, the slowest first unless `fortran`.
    pub dimensions: Vec<usize>,
    pub fortran: bool,
    pub spacing: Spacing,
}

/// The stretch of a file from its first value to its end.
struct Part<'a> {
    path: &'a InputPath,
    offset: u64,
    stored: u64,
}

impl Part<'_> {
    fn open(&self, at: u64) -> io::Result<BufReader<File>> {
        let mut file = self.path.open()?;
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

    fn whole(&self, shape: [usize; 3]) -> OrFlaw<Vec<u8>> {
        memory::check_array(shape, self.stored as f64)?;
        let mut bytes = Vec::with_capacity(self.stored as usize);
        self.open(0)?.read_to_end(&mut bytes)?;
        Ok(bytes)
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
    pub fn raw(path: &InputPath, offset: u64, dtype: Dtype, dimensions: Vec<usize>) -> Self {
        let (files, skip, encoding) = (vec![path.to_owned()], Skip::to(offset), Encoding::Raw);
        let spacing = Spacing::default();
        Self { files, skip, encoding, dtype, dimensions, fortran: false, spacing }
    }

    /// The shape of the values in one file.
    fn share(&self) -> Vec<usize> {
        match self.files.len() {
            1 => self.dimensions.clone(),
            count => vec![(bytes_of(&self.dimensions, 1) / count as f64) as usize],
        }
    }

    /// Finds the values in a file, and checks that it can hold them.
    fn locate<'a>(&self, path: &'a InputPath) -> OrFlaw<Part<'a>> {
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(Flaw::new("this is not a regular file"));
        }
        let (length, needed) = (metadata.len(), bytes_of(&self.share(), self.dtype.size));
        let from = |offset: u64| Part { path, offset, stored: length.saturating_sub(offset) };
        let start = self.skip.start.min(length);
        let start = start + lines(from(start).open(0)?, self.skip.lines)?;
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
            self.dtype.check_length(&self.share(), part.stored)?;
        }
        Ok(part)
    }

    pub fn read(self, request: ArrayRequest) -> Result<Array, InputError> {
        let parts = self.files.iter().map(|path| self.locate(path).map_err(|e| e.in_file(path)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let mut collector = Collector::new(&self.dimensions, self.fortran, request)
            .map_err(|flaw| flaw.in_file(&self.files[0]))?;
        collector.array.is_float = self.dtype.is_float();
        let (each, mut warning) = (self.share().iter().product::<usize>(), None);
        for (n, part) in parts.iter().enumerate() {
            let values = n * each..(n + 1) * each;
            let rest = match self.encoding {
                Encoding::Raw => self.collect_raw(part, values, &mut collector),
                Encoding::Deflate => self.collect_packed(part, values, &mut collector),
                Encoding::Hex => self.collect_hex(part, values, &mut collector),
                Encoding::Text => collect_text(part, values, &mut collector),
            };
            let rest = rest.map_err(|flaw| flaw.in_file(part.path))?;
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

    /// Collects raw values, and gives the number of bytes that follow them.
    fn collect_raw(&self, part: &Part, values: Range<usize>, to: &mut Collector) -> OrFlaw<u64> {
        let open = |n: usize| part.open(((n - values.start) * self.dtype.size) as u64);
        let wanted = values.start.max(to.wanted().start)..values.end.min(to.wanted().end);
        if !wanted.is_empty() {
            to.read(&mut open(wanted.start)?, self.dtype, wanted)?;
        }
        let mut after = Vec::new();
        open(values.end)?.take(3).read_to_end(&mut after)?;
        // The line end that an editor adds does not count.
        let is_line_end = matches!(&after[..], b"\n" | b"\r\n");
        Ok(if is_line_end { 0 } else { part.stored - (values.len() * self.dtype.size) as u64 })
    }

    /// Collects compressed values, and gives the number of bytes that follow them once unpacked.
    fn collect_packed(&self, part: &Part, values: Range<usize>, to: &mut Collector) -> OrFlaw<u64> {
        let needed = (values.len() * self.dtype.size) as u64;
        let before = match self.skip.bytes {
            Some(bytes) => bytes,
            None => discard(&mut part.unpacked()?, u64::MAX)?.saturating_sub(needed),
        };
        let mut reader = part.unpacked()?;
        discard(&mut reader, before)?;
        to.drain(reader, self.dtype, values)
    }

    /// Collects values in hex digits, and gives the number of bytes that follow them.
    fn collect_hex(&self, part: &Part, values: Range<usize>, to: &mut Collector) -> OrFlaw<u64> {
        let mut bytes = part.whole(to.array.shape)?;
        bytes.retain(|byte| !byte.is_ascii_whitespace());
        let (count, needed) = (bytes.len() / 2, values.len() * self.dtype.size);
        for n in 0..count.min(needed) {
            let [high, low] = [0, 1].map(|half| char::from(bytes[2 * n + half]).to_digit(16));
            let byte = high.zip(low).map(|(high, low)| (high << 4 | low) as u8);
            bytes[n] = byte.ok_or_else(|| Flaw::new("its data are not hex digits"))?;
        }
        to.read(&mut &bytes[..count], self.dtype, values)?;
        Ok((count - needed) as u64)
    }
}

/// Collects values in text, and gives the count of the numbers that follow them.
fn collect_text(part: &Part, values: Range<usize>, to: &mut Collector) -> OrFlaw<u64> {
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
        let batch = batch.ok_or_else(|| Flaw::new("one of its values is not a number"))?;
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
        found => Err(format!("it has {found} values for {total} voxels").into()),
    }
}
