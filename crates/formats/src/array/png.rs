//! One PNG slice. In a palette image, the index is the label.

use std::fs::File;
use std::io::{BufReader, Read};

use png::{ColorType, Decoder, Limits, Reader, Unit};
use wg_core::internal::Numbers;

use super::dtype::{Class, Dtype, MAX_DEFLATE_RATIO};
use super::flaw::{Flaw, OrFlaw};
use super::{coding::Coding, pixels, slice::ImageSlice, spacing::Spacing};
use crate::input::InputPath;

fn reader(path: &InputPath) -> OrFlaw<Reader<BufReader<File>>> {
    let file = path.open()?;
    let length = file.metadata()?.len();
    let mut decoder = Decoder::new_with_limits(BufReader::new(file), Limits { bytes: 1 << 28 });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info().map_err(explain)?;
    let most = MAX_DEFLATE_RATIO * length as f64;
    if reader.output_buffer_size().is_none_or(|size| size as f64 > most) {
        return Err(Flaw::new("the file is truncated: its pixels cannot fit in it"));
    }
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err(Flaw::new("it is an animation; save one file for each slice"));
    }
    Ok(reader)
}

fn explain(error: png::DecodingError) -> String {
    format!("this PNG is damaged or truncated: {error}")
}

/// The width and the height of a pixel in the chunk sCAL, which the decoder passes over.
fn scale(path: &InputPath) -> Option<[f64; 2]> {
    let mut file = BufReader::new(path.open().ok()?);
    file.seek_relative(8).ok()?;
    loop {
        let mut start = [[0; 4]; 2];
        file.read_exact(start.as_flattened_mut()).ok()?;
        let length = u32::from_be_bytes(start[0]);
        match &start[1] {
            b"IDAT" => return None,
            b"sCAL" => {
                let mut text = String::new();
                file.take(length.min(256).into()).read_to_string(&mut text).ok()?;
                let (x, y) = text.get(1..)?.split_once('\0')?;
                return Some([x.parse().ok()?, y.parse().ok()?]);
            }
            _ => file.seek_relative(i64::from(length) + 4).ok()?,
        }
    }
}

pub(super) fn open(path: &InputPath) -> OrFlaw<ImageSlice> {
    let reader = reader(path)?;
    let info = reader.info();
    // ITK calls every unit a metre, and writes ones if it knows no spacing.
    let scale = scale(path).filter(|&edges| edges != [1.0; 2]);
    let scale = scale.and_then(|[x, y]| Spacing::new([Some((x, "")), Some((y, "")), None]).ok());
    let resolution = info.pixel_dims.map(|pixels| {
        let (per, unit) = if pixels.unit == Unit::Meter { (1e3, "mm") } else { (1.0, "") };
        Spacing::resolution([pixels.xppu, pixels.yppu].map(|count| f64::from(count) / per), unit)
    });
    let bits = info.bit_depth as usize;
    let coding = match (info.color_type, &info.palette) {
        (ColorType::Indexed, Some(palette)) => {
            Coding::indexed(bits, palette.as_chunks().0.iter().copied())
        }
        _ => Coding::grey(Class::Unsigned, bits, false),
    };
    let size = [info.height as usize, info.width as usize];
    Ok(ImageSlice::whole(
        path,
        size,
        scale.or(resolution).unwrap_or_default(),
        coding,
        Box::new(decode),
    ))
}

fn decode(path: &InputPath) -> OrFlaw<Numbers> {
    let mut reader = reader(path)?;
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut bytes).map_err(explain)?;
    bytes.truncate(frame.buffer_size());
    let (bits, samples) = (frame.bit_depth as usize, frame.color_type.samples());
    if bits < 8 {
        bytes = pixels::unpack(&bytes, bits, frame.width as usize, frame.line_size);
    }
    let dtype = Dtype { size: bits.div_ceil(8), big_endian: bits > 8, ..Dtype::BYTE };
    let colours = if matches!(frame.color_type, ColorType::Rgb | ColorType::Rgba) { 3 } else { 1 };
    Ok(dtype.decode(pixels::grey(bytes, dtype.size, samples, colours)?))
}
