//! One page: the layout of its strips or tiles, and the numbers in them.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use tiff::tags::Tag;
use wg_core::internal::Numbers;

use super::codec::{Codec, undo_differences, undo_float_differences};
use super::tags::Tags;
use crate::array::dtype::{Class, Dtype, bytes_of};
use crate::array::flaw::{Flaw, OrFlaw};
use crate::array::{coding::Coding, pixels, slice::ImageSlice, spacing::Spacing};
use crate::input::InputPath;

const IMAGE_DEPTH: Tag = Tag::Unknown(32997);

#[derive(Clone)]
pub(super) struct TiffPage {
    width: usize,
    height: usize,
    bits: usize,
    dtype: Dtype,
    pub samples: usize,
    /// The samples that must be equal: 3 for RGB, and else 1.
    colours: usize,
    /// Whether each sample has chunks of its own.
    pub planar: bool,
    codec: Codec,
    predictor: usize,
    reversed_bits: bool,
    orientation: usize,
    pub coding: Coding,
    /// The width and the height of a strip or tile.
    chunk: [usize; 2],
    /// The offset and the length of each chunk. An empty one holds zeros.
    pub places: Vec<[u64; 2]>,
}

impl TiffPage {
    pub fn new(tags: &mut Tags, big_endian: bool) -> OrFlaw<Self> {
        if tags.number(IMAGE_DEPTH, 1)? > 1 {
            return Err(Flaw::new(
                "it holds a whole volume; save the stack with one page for each slice",
            ));
        }
        let (width, height) = (tags.number(Tag::ImageWidth, 0)?, tags.number(Tag::ImageLength, 0)?);
        let (bits, samples) =
            (tags.number(Tag::BitsPerSample, 1)?, tags.number(Tag::SamplesPerPixel, 1)?);
        let codec = Codec::new(tags.number(Tag::Compression, 1)?, bits)?;
        let photometric = tags.number(Tag::PhotometricInterpretation, 1)?;
        let colours = match photometric {
            0 | 1 | 3 | 4 => 1,
            2 => 3,
            _ => {
                return Err(Flaw::new(
                    "it is a colour image that is not RGB; convert it to greyscale",
                ));
            }
        };
        let class = match tags.number(Tag::SampleFormat, 1)? {
            1 | 4 => Some(Class::Unsigned),
            2 if bits >= 8 => Some(Class::Signed),
            3 => Some(Class::Float),
            _ => None,
        };
        let uniform = tags.numbers(Tag::BitsPerSample)?.iter().all(|&own| own == bits as u64);
        let dtype = class
            .filter(|_| bits.is_power_of_two() && uniform)
            .and_then(|class| Dtype::new(class, bits.div_ceil(8), big_endian))
            .ok_or_else(|| {
                format!("its samples of {bits} bits are not integers or floats of 1, 2, 4, 8, 16, 32 or 64 bits")
            })?;
        let coding = match photometric {
            3 if dtype.class == Class::Unsigned && bits <= 16 => {
                Coding::indexed(bits, tags.palette(bits)?.into_iter())
            }
            _ => Coding::grey(dtype.class, bits, photometric == 0),
        };
        let (chunk, offsets, lengths) = match tags.number(Tag::TileWidth, 0)? {
            0 => {
                let rows = tags.number(Tag::RowsPerStrip, height)?.min(height);
                ([width, rows], Tag::StripOffsets, Tag::StripByteCounts)
            }
            tile => {
                ([tile, tags.number(Tag::TileLength, 0)?], Tag::TileOffsets, Tag::TileByteCounts)
            }
        };
        let places = tags.numbers(offsets)?.into_iter().zip(tags.numbers(lengths)?);
        let page = Self {
            width,
            height,
            bits,
            dtype,
            samples,
            colours,
            planar: samples > 1 && tags.number(Tag::PlanarConfiguration, 1)? == 2,
            codec,
            // Writers leave the tag on pages that they do not compress, where it has no meaning.
            predictor: if codec == Codec::None { 1 } else { tags.number(Tag::Predictor, 1)? },
            reversed_bits: tags.number(Tag::FillOrder, 1)? == 2,
            orientation: tags.number(Tag::Orientation, 1).unwrap_or(1).max(1),
            coding,
            chunk,
            places: places.map(|(offset, length)| [offset, length]).collect(),
        };
        page.check(tags.length)?;
        Ok(page)
    }

    fn check(&self, file_length: u64) -> Result<(), String> {
        if [self.width, self.height, self.chunk[0], self.chunk[1]].contains(&0)
            || !(1..=8).contains(&self.samples)
        {
            return Err("its size is zero, or it has more than 8 samples a pixel".into());
        }
        if !matches!((self.predictor, self.bits), (1, _) | (2 | 3, 8..)) {
            return Err(format!("it has predictor {}; save it with none", self.predictor));
        }
        if bytes_of(&self.grid(), self.planes()) != self.places.len() as f64 {
            return Err(format!("its {} strips or tiles do not cover it", self.places.len()));
        }
        let is_cut = |(n, &[offset, length]): (usize, &[u64; 2])| {
            let most = self.codec.max_ratio() * length as f64;
            let is_short = bytes_of(&[self.rows(n)], self.stride()) > most;
            length > 0 && (is_short || offset.saturating_add(length) > file_length)
        };
        if self.places.iter().enumerate().any(is_cut) {
            return Err("the file is truncated: it cannot hold the pixels that it states".into());
        }
        Ok(())
    }

    /// The height and the width.
    pub fn size(&self) -> [usize; 2] {
        [self.height, self.width]
    }

    pub fn into_slice(self, path: &InputPath, page: Option<usize>, spacing: Spacing) -> ImageSlice {
        let (path, size, coding) = (path.to_owned(), self.size(), self.coding.clone());
        let (orientation, sample_bytes) = (self.orientation, self.sample_bytes());
        let decoder = Box::new(move |path: &InputPath| self.decode(path));
        ImageSlice { path, page, size, spacing, coding, orientation, sample_bytes, decoder }
    }

    /// A bound on the bytes of the page's samples and of one chunk, packed and unpacked.
    fn sample_bytes(&self) -> f64 {
        let pixel = self.samples * self.dtype.size;
        let stored = self.places.iter().map(|place| place[1]).max().unwrap_or(0);
        2.0 * (bytes_of(&self.size(), pixel) + bytes_of(&self.chunk, pixel)) + stored as f64
    }

    /// The chunks across and down.
    fn grid(&self) -> [usize; 2] {
        [self.width.div_ceil(self.chunk[0]), self.height.div_ceil(self.chunk[1])]
    }

    fn planes(&self) -> usize {
        if self.planar { self.samples } else { 1 }
    }

    /// The bytes in a row of a chunk.
    fn stride(&self) -> usize {
        (self.chunk[0] * (self.samples / self.planes()) * self.bits).div_ceil(8)
    }

    /// The rows of chunk `n` that lie in the page.
    fn rows(&self, n: usize) -> usize {
        let [across, down] = self.grid();
        self.chunk[1].min(self.height - n / across % down * self.chunk[1])
    }

    /// The other pages of a stack of `count` that has this one header, if the file holds them.
    pub fn followed(&self, count: usize, file_length: u64) -> Option<impl Iterator<Item = Self>> {
        let touch = |pair: &[[u64; 2]]| pair[0][0].checked_add(pair[0][1]) == Some(pair[1][0]);
        let contiguous = self.places.windows(2).all(touch);
        let (start, size) =
            (self.places[0][0], bytes_of(&[self.height, self.planes()], self.stride()));
        let fits = start as f64 + size * count as f64 <= file_length as f64;
        let plain = self.codec == Codec::None && self.chunk[0] == self.width && contiguous;
        (plain && fits).then(|| {
            let (size, planes) = (size as u64 / self.planes() as u64, self.planes() as u64);
            let whole = Self { chunk: [self.width, self.height], places: vec![], ..self.clone() };
            (1..count as u64).map(move |k| Self {
                places: (0..planes).map(|p| [start + (k * planes + p) * size, size]).collect(),
                ..whole.clone()
            })
        })
    }

    /// The samples of chunk `n`, each in whole bytes.
    fn chunk_samples(&self, file: &mut File, n: usize) -> OrFlaw<Vec<u8>> {
        let ([offset, length], stride) = (self.places[n], self.stride());
        let mut stored = vec![0; length as usize];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut stored)?;
        if self.reversed_bits {
            stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        let mut bytes = self.codec.expand(stored, stride, self.rows(n), self.chunk[0])?;
        let samples = self.samples / self.planes();
        for row in bytes.chunks_exact_mut(stride) {
            match self.predictor {
                2 => undo_differences(row, samples, self.dtype),
                3 => undo_float_differences(row, samples, self.dtype),
                _ => break,
            }
        }
        if self.bits < 8 {
            bytes = pixels::unpack(&bytes, self.bits, self.chunk[0] * samples, stride);
        }
        Ok(bytes)
    }

    fn decode(&self, path: &InputPath) -> OrFlaw<Numbers> {
        let mut file = path.open()?;
        let (size, [across, down]) = (self.dtype.size, self.grid());
        let (pixel, part) = (self.samples * size, self.samples / self.planes() * size);
        let mut page = vec![0; self.width * self.height * pixel];
        for n in (0..self.places.len()).filter(|&n| self.places[n][1] > 0) {
            let (left, top) = (n % across * self.chunk[0], n / across % down * self.chunk[1]);
            let (plane, columns) = (n / across / down, self.chunk[0].min(self.width - left));
            let samples = self.chunk_samples(&mut file, n)?;
            for (j, row) in samples.chunks_exact(self.chunk[0] * part).enumerate() {
                let out = &mut page[((top + j) * self.width + left) * pixel..][..columns * pixel];
                if self.planar {
                    for (out, sample) in out.chunks_exact_mut(pixel).zip(row.chunks_exact(size)) {
                        out[plane * size..][..size].copy_from_slice(sample);
                    }
                } else {
                    out.copy_from_slice(&row[..columns * pixel]);
                }
            }
        }
        let help = "tifffile writes an array with an index of length 3 or 4 as colour, \
                    unless it is given photometric=\"minisblack\"";
        let grey = pixels::grey(page, size, self.samples, self.colours);
        Ok(self.dtype.decode(grey.map_err(|message| Flaw::new(message).help(help))?))
    }
}
