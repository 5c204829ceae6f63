//! The compressions and predictors of a strip or tile.

use std::io::Read;

use fax::decoder::{DecodeStatus, Group4Decoder, pels};

use crate::array::dtype::{Dtype, MAX_DEFLATE_RATIO};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Codec {
    None,
    Group4,
    Lzw,
    Deflate,
    PackBits,
}

impl Codec {
    pub fn new(code: usize, bits: usize) -> Result<Self, String> {
        let name = match code {
            1 => return Ok(Self::None),
            4 if bits == 1 => return Ok(Self::Group4),
            5 => return Ok(Self::Lzw),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            2 => " (CCITT RLE)",
            3 => " (CCITT group 3)",
            6 | 7 => " (JPEG)",
            34925 => " (LZMA)",
            50000 => " (Zstandard)",
            _ => "",
        };
        Err(format!(
            "it has compression {code}{name}; save it with none, LZW, Deflate, PackBits or CCITT group 4"
        ))
    }

    /// The most bytes that one stored byte can stand for.
    pub fn max_ratio(self) -> f64 {
        match self {
            Self::None => 1.0,
            // One bit repeats a row of 65535 pixels.
            Self::Group4 => 65536.0,
            Self::Lzw => 4096.0,
            Self::Deflate => MAX_DEFLATE_RATIO,
            Self::PackBits => 64.0,
        }
    }

    /// The first `rows` rows of `stride` bytes, each for `width` pixels.
    pub fn expand(
        self,
        stored: Vec<u8>,
        stride: usize,
        rows: usize,
        width: usize,
    ) -> Result<Vec<u8>, String> {
        let length = stride * rows;
        let bytes = match self {
            Self::None => Some(stored),
            Self::Group4 => group4(&stored, stride, rows, width),
            Self::Lzw => lzw(&stored, length),
            Self::Deflate => {
                // One byte more, so that a stream that ends here has its checksum verified.
                let mut reader =
                    flate2::bufread::ZlibDecoder::new(&stored[..]).take(length as u64 + 1);
                let mut bytes = Vec::with_capacity(length + 1);
                reader.read_to_end(&mut bytes).ok().map(|_| bytes)
            }
            Self::PackBits => pack_bits(&stored, length),
        };
        let mut bytes = bytes
            .filter(|bytes| bytes.len() >= length)
            .ok_or("its compressed pixels are damaged or truncated")?;
        bytes.truncate(length);
        Ok(bytes)
    }
}

fn lzw(mut stored: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        (stored, filled) = (&stored[step.consumed_in..], filled + step.consumed_out);
        // Some writers leave out the end code, so what follows the last pixel does not count.
        if filled < length && (step.status.is_err() || step.consumed_in + step.consumed_out == 0) {
            return None;
        }
    }
    Some(bytes)
}

fn pack_bits(mut stored: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length + 128);
    while bytes.len() < length {
        match usize::from(*stored.split_off_first()?) {
            count @ ..128 => bytes.extend_from_slice(stored.split_off(..count + 1)?),
            128 => {}
            code => bytes.extend(std::iter::repeat_n(*stored.split_off_first()?, 257 - code)),
        }
    }
    Some(bytes)
}

fn group4(stored: &[u8], stride: usize, rows: usize, width: usize) -> Option<Vec<u8>> {
    let (input, width) =
        (stored.iter().map(|&byte| Ok::<_, std::io::Error>(byte)), width.try_into().ok()?);
    let (mut decoder, mut bytes) = (Group4Decoder::new(input, width).ok()?, vec![0; stride * rows]);
    for row in bytes.chunks_exact_mut(stride) {
        if matches!(decoder.advance().ok()?, DecodeStatus::End) {
            return None;
        }
        for (i, colour) in pels(decoder.transition(), width).enumerate() {
            *row.get_mut(i / 8)? |= u8::from(colour == fax::Color::Black) << (7 - i % 8);
        }
    }
    Some(bytes)
}

/// Predictor 2: each sample is stored less the same sample of the pixel before.
pub(super) fn undo_differences(row: &mut [u8], samples: usize, dtype: Dtype) {
    let (size, back) = (dtype.size, samples * dtype.size);
    for start in (back..row.len()).step_by(size) {
        let mut carry = 0;
        for byte in 0..size {
            let at = start + if dtype.big_endian { size - 1 - byte } else { byte };
            let sum = u16::from(row[at]) + u16::from(row[at - back]) + carry;
            (row[at], carry) = (sum as u8, sum >> 8);
        }
    }
}

/// Predictor 3: the bytes of a row are sorted by significance, the highest first, and differenced.
pub(super) fn undo_float_differences(row: &mut [u8], samples: usize, dtype: Dtype) {
    undo_differences(row, samples, Dtype::BYTE);
    let (sorted, count) = (row.to_vec(), row.len() / dtype.size);
    for (n, value) in row.chunks_exact_mut(dtype.size).enumerate() {
        value.iter_mut().enumerate().for_each(|(rank, byte)| *byte = sorted[rank * count + n]);
        if !dtype.big_endian {
            value.reverse();
        }
    }
}
