//! One uncompressed BMP slice. In a palette image, the index is the label.
//!
//! Such a file is a header and raw rows. Decoders would replace the indices by their colours.

use std::{fs::File, io::Read, path::Path};

use wg_core::internal::Numbers;

use super::pixels;

struct Header {
    offset: usize,
    width: usize,
    height: usize,
    bottom_up: bool,
    bits: usize,
    stride: usize,
}

fn header(path: &Path) -> Result<Header, String> {
    let (mut file, mut bytes) = (File::open(path).map_err(|error| error.to_string())?, [0; 34]);
    let length = file.metadata().map_err(|error| error.to_string())?.len();
    file.read_exact(&mut bytes).map_err(|_| "the file is truncated in its header")?;
    let short = |at: usize| i32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    let long = |at: usize| short(at) | short(at + 2) << 16;
    // The oldest header has sizes of 16 bits.
    let (width, height, bits, compression) = match long(14) {
        12 => (short(18), short(20), short(24), 0),
        _ => (long(18), long(22), short(28), long(30)),
    };
    if !matches!((bits, compression), (1 | 2 | 4 | 8 | 24 | 32, 0) | (32, 3)) {
        return Err(format!(
            "it has {bits} bits a pixel and compression {compression}; save it uncompressed with 1, 4, 8, 24 or 32"
        ));
    }
    let (offset, rows) = (long(10) as u32 as usize, height.unsigned_abs() as usize);
    let stride = (width.max(0) as usize * bits as usize).div_ceil(32) * 4;
    if stride == 0 || offset as f64 + stride as f64 * rows as f64 > length as f64 {
        return Err(format!("the file is truncated: {width} × {rows} pixels cannot fit in it"));
    }
    let (width, bits) = (width as usize, bits as usize);
    Ok(Header { offset, width, height: rows, bottom_up: height > 0, bits, stride })
}

/// The height and the width.
pub(super) fn size(path: &Path) -> Result<[usize; 2], String> {
    header(path).map(|header| [header.height, header.width])
}

pub(super) fn decode(path: &Path) -> Result<Numbers, String> {
    let Header { offset, width, height, bottom_up, bits, stride } = header(path)?;
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let bytes = bytes.get(offset..offset + stride * height).ok_or("the file is truncated")?;
    let samples = bits.div_ceil(8);
    let values = pixels::unpack(bytes, bits.min(8), width * samples, stride);
    let mut values = pixels::grey(values, 1, samples, 3)?;
    if bottom_up {
        values = values.rchunks(width).flatten().copied().collect();
    }
    Ok(Numbers::Bytes(values))
}
