//! One BMP slice. In a palette image, the index is the label.
//!
//! The decoder gives colours and knows only some of the headers in use. So it gets the stored pixels
//! behind a header of ours, with a palette in which index n is the grey n.

use std::io::{Cursor, Read, Seek, SeekFrom};

use image::{ImageDecoder, ImageError, codecs::bmp::BmpDecoder};
use wg_core::internal::Numbers;

use super::flaw::{Flaw, OrFlaw};
use super::{coding::Coding, dtype::Class, pixels, slice::ImageSlice, spacing::Spacing};
use crate::input::InputPath;

/// The bytes of the file's own header, which that of the picture follows.
const START: usize = 14;
/// The longest header and the longest palette.
const MAX_HEADER_BYTES: u64 = START as u64 + 124 + 4 * 256;
/// The most pixels for each byte of a file. Runs may jump, so the format sets no limit.
const MAX_RATIO: f64 = 4096.0;
/// The compressions without runs: none, and masks for the bits of each colour.
const PLAIN: u32 = 0;
const MASKED: u32 = 3;

/// How a file stores its pixels.
struct Raster {
    offset: usize,
    width: u32,
    height: u32,
    is_top_down: bool,
    bits: u32,
    compression: u32,
    /// The bits of red, green, blue and opacity.
    masks: [u32; 4],
}

fn refusal(cause: impl std::fmt::Display) -> Flaw {
    Flaw::new(format!("this BMP cannot be read: {cause}"))
        .help("save it uncompressed with 1, 4, 8, 24 or 32 bits, or as PNG")
}

/// The number in `size` bytes, the lowest first. Bytes beyond the end count as zeros.
fn number(bytes: &[u8], at: usize, size: usize) -> u32 {
    bytes.iter().skip(at).take(size).rfold(0, |high, &byte| high << 8 | u32::from(byte))
}

pub(super) fn open(path: &InputPath) -> OrFlaw<ImageSlice> {
    let mut bytes = Vec::new();
    path.open()?.take(MAX_HEADER_BYTES).read_to_end(&mut bytes)?;
    let end = START + number(&bytes, START, 4) as usize;
    let header = bytes.get(..end).ok_or(Flaw::new("the file is truncated in its header"))?;
    let (short, long) = (|at| number(header, at, 2), |at| number(header, at, 4));
    // The oldest header has sizes of 16 bits, and colours of three bytes.
    let (width, height, bits, colour_size) = match end - START {
        12 => (short(18), short(20) as i32, short(24), 3),
        _ => (long(18), long(22) as i32, short(28), 4),
    };
    let (compression, mask_count) = match (bits, long(30)) {
        (1 | 2 | 4 | 8 | 16 | 24 | 32, PLAIN) | (8, 1) | (4, 2) => (long(30), 0),
        (16 | 32, MASKED) if end < 70 => (MASKED, 3),
        (16 | 32, MASKED | 6) => (MASKED, 4),
        (_, other) => return Err(refusal(format!("it has {bits} bits and compression {other}"))),
    };
    let masks =
        [0, 1, 2, 3].map(|n| if n < mask_count { number(&bytes, 54 + 4 * n, 4) } else { 0 });
    // The decoder would drop their lowest bits, and so merge labels.
    if masks.iter().any(|mask| mask.count_ones() > 8) {
        return Err(Flaw::new("its bit fields have more than 8 bits; save it as PNG or TIFF"));
    }
    let colours = match long(46) {
        _ if bits > 8 => 0,
        0 => 1 << bits,
        stated => stated.min(1 << bits) as usize,
    };
    // A header too short for the masks is followed by them.
    let end = if mask_count > 0 { end.max(54 + 4 * mask_count) } else { end };
    // Some writers leave the offset at zero, or point it at the palette.
    let offset = Some(long(10) as usize).filter(|&stated| stated > end);
    let offset = offset.unwrap_or(end + colour_size * colours);
    let palette = bytes.get(end..offset.min(bytes.len())).unwrap_or_default();
    let palette = palette.chunks_exact(colour_size).take(colours).map(|c| [c[2], c[1], c[0]]);
    let coding = match bits {
        ..=8 => Coding::indexed(bits as usize, palette),
        _ => Coding::grey(Class::Unsigned, 8, false),
    };
    let (is_top_down, height) = (height < 0, height.unsigned_abs());
    if f64::from(width) * f64::from(height) > MAX_RATIO * path.metadata()?.len() as f64 {
        return Err(
            format!("the file is truncated: {width} × {height} pixels cannot fit in it").into()
        );
    }
    let raster = Raster { offset, width, height, is_top_down, bits, compression, masks };
    let spacing = Spacing::resolution([38, 42].map(|at| f64::from(long(at) as i32) / 1e3), "mm");
    let size = [height as usize, width as usize];
    Ok(ImageSlice::whole(path, size, spacing, coding, Box::new(move |path| raster.decode(path))))
}

impl Raster {
    /// The file that the decoder gets. Its rows always run from the bottom up.
    fn restated(&self, path: &InputPath) -> OrFlaw<Vec<u8>> {
        let Self { width, height, bits, compression, masks, .. } = *self;
        let greys = if bits <= 8 { 1 << bits } else { 0 };
        let of_file = [0, 0, START as u32 + 56 + 4 * greys];
        let of_picture = [56, width, height, bits << 16 | 1, compression, 0, 0, 0, 0, 0];
        let palette = (0..greys).map(|grey| 0x01_0101 * grey);
        let words = of_file.into_iter().chain(of_picture).chain(masks).chain(palette);
        let mut bytes: Vec<u8> =
            b"BM".iter().copied().chain(words.flat_map(u32::to_le_bytes)).collect();
        let mut file = path.open()?;
        file.seek(SeekFrom::Start(self.offset as u64))?;
        file.read_to_end(&mut bytes)?;
        // Some writers do not pad the last row.
        let row = (width as usize * bits as usize).div_ceil(8);
        if matches!(compression, PLAIN | MASKED) {
            bytes.extend(std::iter::repeat_n(0, row.next_multiple_of(4) - row));
        }
        Ok(bytes)
    }

    fn decode(&self, path: &InputPath) -> OrFlaw<Numbers> {
        let explain = |error| match error {
            ImageError::IoError(error) => error.into(),
            error => refusal(error),
        };
        let decoder = BmpDecoder::new(Cursor::new(self.restated(path)?)).map_err(explain)?;
        let channels = usize::from(decoder.color_type().channel_count());
        let mut samples = vec![0; decoder.total_bytes() as usize];
        decoder.read_image(&mut samples).map_err(explain)?;
        // In 5-6-5, the green of a grey is rounded to a finer step than its red.
        for pixel in samples.chunks_exact_mut(channels).filter(|_| self.bits == 16) {
            if pixel[1].abs_diff(pixel[0]) < 8 {
                pixel[1] = pixel[0];
            }
        }
        let mut values = match self.bits {
            ..=8 => samples.into_iter().step_by(channels).collect(),
            _ => pixels::grey(samples, 1, channels, 3)?,
        };
        if self.is_top_down {
            values = values.rchunks(self.width as usize).flatten().copied().collect();
        }
        Ok(Numbers::Bytes(values))
    }
}
