//! The bytes of an array: raw or in base64, and whole or in compressed blocks.

use std::{borrow::Cow, io::Read};

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT};

use crate::{array::MAX_DEFLATE_RATIO, memory};

const CUT_SHORT: &str = "states more bytes than the file holds: the file is cut short or damaged";

#[derive(Clone, Copy)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    /// No block expands by more. LZMA reaches about 7000.
    fn ratio(self) -> f64 {
        match self {
            Self::Zlib => MAX_DEFLATE_RATIO,
            Self::Lz4 => 255.0,
            Self::Lzma => 8192.0,
        }
    }

    /// Whether `block` unpacks to exactly the length of `out`.
    fn unpack(self, block: &[u8], out: &mut [u8]) -> bool {
        // Reading on to the end verifies the checksum.
        let mut fill = |reader: &mut dyn Read| {
            reader.read_exact(out).is_ok() && reader.read(&mut [0]).is_ok_and(|more| more == 0)
        };
        match self {
            Self::Zlib => fill(&mut flate2::bufread::ZlibDecoder::new(block)),
            Self::Lzma => fill(&mut lzma_rust2::XzReader::new(block, false)),
            Self::Lz4 => lz4_flex::block::decompress_into(block, out).is_ok_and(|n| n == out.len()),
        }
    }
}

/// Bytes that are taken from the front.
pub(super) struct Stream<'a> {
    rest: &'a [u8],
    /// The bytes of base64 that have been decoded and not yet taken.
    spare: Option<Vec<u8>>,
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8], is_base64: bool) -> Self {
        Self { rest: bytes, spare: is_base64.then(Vec::new) }
    }

    /// Writers encode a header with its data, or pad it on its own. Decoding no more than is asked for serves both.
    fn take(&mut self, count: usize) -> Result<Cow<'a, [u8]>, String> {
        let Some(spare) = &mut self.spare else {
            return Ok(self.rest.split_off(..count).ok_or(CUT_SHORT)?.into());
        };
        let mut bytes = std::mem::take(spare);
        while bytes.len() < count {
            let letters = (count - bytes.len()).div_ceil(3).saturating_mul(4);
            let text = self.rest.split_off(..letters).ok_or(CUT_SHORT)?;
            let decoded = STANDARD_PAD_INDIFFERENT.decode_vec(text, &mut bytes);
            decoded.map_err(|_| "is not valid base64: the file is cut short or damaged")?;
        }
        *spare = bytes.split_off(count);
        Ok(bytes.into())
    }
}

/// How a file stores all its binary arrays.
#[derive(Clone, Copy, Default)]
pub(super) struct ByteLayout {
    pub big_endian: bool,
    /// The bytes of a number in a header.
    pub word: usize,
    pub codec: Option<Compressor>,
}

impl ByteLayout {
    fn header(self, stream: &mut Stream, words: usize) -> Result<Vec<usize>, String> {
        let append = |number: usize, &byte: &u8| number.saturating_mul(256) | usize::from(byte);
        let number = |word: &[u8]| {
            if self.big_endian { word.iter().fold(0, append) } else { word.iter().rfold(0, append) }
        };
        Ok(stream.take(words.saturating_mul(self.word))?.chunks(self.word).map(number).collect())
    }

    /// The bytes of the array with which `stream` starts, if the memory holds as many times `growth` too.
    /// An error continues the array's name.
    pub fn read<'a>(self, mut stream: Stream<'a>, growth: usize) -> Result<Cow<'a, [u8]>, String> {
        let admit = |bytes: usize| {
            memory::check_file((bytes as u64).saturating_mul(1 + growth as u64))
                .map_err(|message| format!("is too large: {message}"))
        };
        let Some(codec) = self.codec else {
            let length = self.header(&mut stream, 1)?[0];
            admit(if length > stream.rest.len() { 0 } else { length })?;
            return stream.take(length);
        };
        let header = self.header(&mut stream, 3)?;
        let (packed, full, last) = (self.header(&mut stream, header[0])?, header[1], header[2]);
        let size = |block: usize| if block + 1 == packed.len() && last > 0 { last } else { full };
        let sum = |sizes: &mut dyn Iterator<Item = usize>| sizes.fold(0, usize::saturating_add);
        let mut blocks = &stream.take(sum(&mut packed.iter().copied()))?[..];
        if (0..packed.len()).any(|n| size(n) as f64 > codec.ratio() * packed[n] as f64) {
            return Err("states more bytes than its compressed blocks can hold".into());
        }
        let length = sum(&mut (0..packed.len()).map(size));
        admit(length)?;
        let mut bytes = Vec::with_capacity(length);
        for (n, &stored) in packed.iter().enumerate() {
            let (start, block) = (bytes.len(), blocks.split_off(..stored).unwrap_or_default());
            bytes.resize(start + size(n), 0);
            if !codec.unpack(block, &mut bytes[start..]) {
                return Err(format!("is damaged in block {} of its {}", n + 1, packed.len()));
            }
        }
        Ok(bytes.into())
    }
}
