//! One PNG slice. In a palette image, the index is the label.

use std::{fs::File, io::BufReader, path::Path};

use png::{ColorType, Decoder, Limits, Reader};
use wg_core::internal::Numbers;

use super::stream::MAX_DEFLATE_RATIO;
use super::{Dtype, pixels};

fn open(path: &Path) -> Result<Reader<BufReader<File>>, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    let length = file.metadata().map_err(|error| error.to_string())?.len();
    let mut decoder = Decoder::new_with_limits(BufReader::new(file), Limits { bytes: 1 << 28 });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let reader = decoder.read_info().map_err(explain)?;
    if reader
        .output_buffer_size()
        .is_none_or(|size| size as f64 > MAX_DEFLATE_RATIO * length as f64)
    {
        return Err("the file is truncated: its pixels cannot fit in it".into());
    }
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err("it is an animation; save one file for each slice".into());
    }
    Ok(reader)
}

fn explain(error: png::DecodingError) -> String {
    format!("this PNG is damaged or truncated: {error}")
}

/// The height and the width.
pub(super) fn size(path: &Path) -> Result<[usize; 2], String> {
    open(path).map(|reader| [reader.info().height as usize, reader.info().width as usize])
}

pub(super) fn decode(path: &Path) -> Result<Numbers, String> {
    let mut reader = open(path)?;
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
