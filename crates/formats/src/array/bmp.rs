//! One BMP slice. In a palette image, the index is the label.

use std::io::{Cursor, Read};

use image::{ImageDecoder, ImageError, codecs::bmp::BmpDecoder};
use wg_core::internal::Numbers;

use super::flaw::{Flaw, Outcome};
use super::{coding::Coding, dtype::Class, pixels, slice::Slice, spacing::Spacing};
use crate::input::InputPath;

/// The bytes of the file's own header, which that of the picture follows.
const START: usize = 14;
/// The longest header and the longest palette.
const MAX_HEADER_BYTES: u64 = START as u64 + 124 + 4 * 256;
/// The most pixels for each byte of a file. Runs may jump, so the format sets no limit.
const MAX_RATIO: f64 = 4096.0;

/// The fields of a header that the decoder keeps to itself.
struct Header {
    /// The offsets of the palette and of the pixels.
    palette: usize,
    pixels: usize,
    bits: usize,
    /// The colours in the palette, and the bytes of each.
    colours: usize,
    colour_size: usize,
    /// The pixels in a metre, across and down.
    per_metre: [i32; 2],
    has_wide_fields: bool,
}

impl Header {
    /// Reads the header of a file that the decoder has accepted.
    fn of(bytes: &[u8]) -> Self {
        let number = |at: usize, size: usize| {
            bytes.iter().skip(at).take(size).rfold(0, |high, &byte| high << 8 | usize::from(byte))
        };
        let palette = START + number(START, 4);
        // The oldest header ends after the bits, and has colours of three bytes.
        let is_old = palette == START + 12;
        let (bits, colour_size) = if is_old { (number(24, 2), 3) } else { (number(28, 2), 4) };
        let newer = |at| if is_old { 0 } else { number(at, 4) };
        let colours = if newer(46) == 0 { 1 << bits.min(8) } else { newer(46) };
        // Some writers leave the offset at zero, or point it at the palette.
        let pixels = match number(10, 4) {
            stated if stated > palette => stated,
            _ if bits <= 8 => palette + colour_size * colours,
            _ if newer(30) == 3 => palette.max(66),
            _ => palette,
        };
        let has_wide_fields =
            newer(30) == 3 && [54, 58, 62].iter().any(|&at| newer(at).count_ones() > 8);
        let per_metre = [38, 42].map(|at| newer(at) as i32);
        Self { palette, pixels, bits, colours, colour_size, per_metre, has_wide_fields }
    }

    /// The file with a palette in which index n is the grey n, since the decoder gives colours.
    /// Its `set_indexed_color` serves only for 8 bits without runs, and panics on others.
    fn with_indices_as_greys(&self, bytes: &[u8]) -> Vec<u8> {
        let mut file = bytes[..self.palette].to_vec();
        file.get_mut(46..50).into_iter().for_each(|colours| colours.fill(0));
        let greys = (0..=u8::MAX).take(1 << self.bits);
        file.extend(greys.flat_map(|grey| std::iter::repeat_n(grey, self.colour_size)));
        let offset = file.len() as u32;
        file[10..START].copy_from_slice(&offset.to_le_bytes());
        file.extend_from_slice(&bytes[self.pixels.min(bytes.len())..]);
        file
    }
}

fn explain(error: ImageError) -> Flaw {
    match error {
        ImageError::IoError(error) => error.into(),
        _ => Flaw::new(format!("this BMP cannot be read: {error}"))
            .help("save it uncompressed with 1, 4, 8, 24 or 32 bits, or as PNG"),
    }
}

pub(super) fn open(path: &InputPath) -> Outcome<Slice> {
    let (file, mut bytes) = (path.open()?, Vec::new());
    let length = file.metadata()?.len();
    file.take(MAX_HEADER_BYTES).read_to_end(&mut bytes)?;
    let decoder = BmpDecoder::new(Cursor::new(&bytes)).map_err(explain)?;
    let (header, (width, height)) = (Header::of(&bytes), decoder.dimensions());
    if f64::from(width) * f64::from(height) > MAX_RATIO * length as f64 {
        return Err(
            format!("the file is truncated: {width} × {height} pixels cannot fit in it").into()
        );
    }
    // The decoder would drop their lowest bits, and so merge labels.
    if header.has_wide_fields {
        return Err(Flaw::new("its bit fields have more than 8 bits; save it as PNG or TIFF"));
    }
    let coding = match decoder.get_palette() {
        Some(palette) => Coding::indexed(header.bits, palette.iter().copied().take(header.colours)),
        None => Coding::grey(Class::Unsigned, 8, false),
    };
    let spacing = Spacing::resolution(header.per_metre.map(|count| f64::from(count) / 1e3), "mm");
    let size = [height as usize, width as usize];
    Ok(Slice::whole(path, size, spacing, coding, Box::new(move |path| decode(path, &header))))
}

fn decode(path: &InputPath, header: &Header) -> Outcome<Numbers> {
    let mut bytes = Vec::new();
    path.open()?.read_to_end(&mut bytes)?;
    if bytes.len() < header.palette {
        return Err(Flaw::new("the file is truncated in its header"));
    } else if header.bits <= 8 {
        bytes = header.with_indices_as_greys(&bytes);
    } else {
        bytes[10..START].copy_from_slice(&(header.pixels as u32).to_le_bytes());
    }
    let decoder = BmpDecoder::new(Cursor::new(bytes)).map_err(explain)?;
    let channels = usize::from(decoder.color_type().channel_count());
    let mut samples = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut samples).map_err(explain)?;
    if header.bits <= 8 {
        return Ok(Numbers::Bytes(samples.into_iter().step_by(channels).collect()));
    }
    // In 5-6-5, the green of a grey is rounded to a finer step than its red.
    for pixel in samples.chunks_exact_mut(channels).filter(|_| header.bits == 16) {
        if pixel[1].abs_diff(pixel[0]) < 8 {
            pixel[1] = pixel[0];
        }
    }
    Ok(Numbers::Bytes(pixels::grey(samples, 1, channels, 3)?))
}
