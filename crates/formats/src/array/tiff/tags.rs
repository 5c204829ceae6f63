//! The tags of a page, read with their counts checked against the size of the file.

use tiff::decoder::{IfdDecoder, ifd::Value};
use tiff::{TiffError, tags::Tag};

use crate::array::flaw::{Flaw, OrFlaw};
use crate::array::spacing::Spacing;

const MAX_DESCRIPTION: u64 = 64 << 20;

impl From<TiffError> for Flaw {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) => error.into(),
            error => Self::new(error.to_string()),
        }
    }
}

/// The resolution in a page's tags.
#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// The pixels in a unit, across and down.
    pub pixels: Option<[f64; 2]>,
    pub unit: &'static str,
}

impl Resolution {
    /// The spacing that a resolution gives without a description. Writers put ones if they know nothing.
    pub fn nominal(self) -> Spacing {
        let pixels = self.pixels.filter(|&pixels| pixels != [1.0; 2]);
        pixels.map_or(Spacing::default(), |pixels| Spacing::resolution(pixels, self.unit))
    }
}

/// The tags of one page, in a file of `length` bytes.
pub(super) struct Tags<'a> {
    pub decoder: IfdDecoder<'a>,
    pub length: u64,
}

impl Tags<'_> {
    /// How many values a tag has, if the file can hold them.
    pub fn count(&self, tag: Tag) -> OrFlaw<u64> {
        match self.decoder.find_entry(tag).map_or(0, |entry| entry.count()) {
            count if count > self.length => {
                Err(format!("the file is truncated in its {tag:?}").into())
            }
            count => Ok(count),
        }
    }

    pub fn numbers(&mut self, tag: Tag) -> OrFlaw<Vec<u64>> {
        self.count(tag)?;
        Ok(self.decoder.find_tag_unsigned_vec(tag)?.unwrap_or_default())
    }

    pub fn number(&mut self, tag: Tag, default: usize) -> OrFlaw<usize> {
        Ok(self.numbers(tag)?.first().map_or(default, |&n| n.min(u32::MAX.into()) as usize))
    }

    pub fn description(&mut self) -> OrFlaw<String> {
        let tag = Tag::ImageDescription;
        let mut bytes = vec![0; self.count(tag)?.min(MAX_DESCRIPTION) as usize];
        if !bytes.is_empty() {
            self.decoder.find_tag_bytes(tag, &mut bytes, 0)?;
        }
        Ok(String::from_utf8_lossy(&bytes).replace('\0', ""))
    }

    /// The colours for indices of `bits` bits, or none if the table has another length.
    pub fn palette(&mut self, bits: usize) -> OrFlaw<Vec<[u8; 3]>> {
        if self.count(Tag::ColorMap)? != 3 << bits {
            return Ok(vec![]);
        }
        let parts = self.numbers(Tag::ColorMap)?;
        // Writers scale 8 bits to 16 by 256, by 257, or not at all.
        let shift = if parts.iter().any(|&part| part > 255) { 8 } else { 0 };
        let count = parts.len() / 3;
        Ok((0..count).map(|n| [0, 1, 2].map(|c| (parts[c * count + n] >> shift) as u8)).collect())
    }

    pub fn resolution(&mut self) -> Resolution {
        let [x, y] = [Tag::XResolution, Tag::YResolution].map(|tag| {
            self.count(tag).ok().filter(|&count| count == 1)?;
            let pixels = match self.decoder.find_tag(tag).ok()?? {
                Value::Rational(pixels, length) => f64::from(pixels) / f64::from(length),
                Value::Float(pixels) => pixels.into(),
                Value::Double(pixels) => pixels,
                whole => whole.into_u32().ok()?.into(),
            };
            pixels.is_normal().then_some(pixels)
        });
        let unit = match self.number(Tag::ResolutionUnit, 2) {
            Ok(2) => "inch",
            Ok(3) => "cm",
            _ => "",
        };
        Resolution { pixels: x.or(y).zip(y.or(x)).map(<[f64; 2]>::from), unit }
    }

    /// Whether the page is a thumbnail, a level of a pyramid or a mask.
    pub fn is_reduced(&mut self) -> OrFlaw<bool> {
        Ok(self.number(Tag::NewSubfileType, 0)? & 0b101 != 0
            || self.number(Tag::SubfileType, 1)? == 2)
    }
}
