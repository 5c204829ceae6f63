//! TIFF files: which of their pages are slices, and what their writer says of them.

mod codec;
mod description;
mod page;

use std::{collections::HashSet, fs::File, io::BufReader, path::Path};

use tiff::decoder::{Decoder, IfdDecoder, ifd::Value};
use tiff::{TiffError, tags::Tag};

use super::stack::{Slice, Source, Stack};
use super::{Outcome, Spacing};
use crate::InputError;
use description::{Description, Resolution};
pub(super) use page::Page;

const MAX_PAGES: usize = 1 << 20;
const MAX_DESCRIPTION: u64 = 64 << 20;

fn explain(error: TiffError) -> String {
    match error {
        TiffError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            "the file is truncated".into()
        }
        error => error.to_string(),
    }
}

/// The tags of one page, in a file of `length` bytes.
struct Tags<'a> {
    decoder: IfdDecoder<'a>,
    length: u64,
}

impl Tags<'_> {
    /// How many values a tag has, if the file can hold them.
    fn count(&self, tag: Tag) -> Result<u64, String> {
        match self.decoder.find_entry(tag).map_or(0, |entry| entry.count()) {
            count if count > self.length => Err(format!("the file is truncated in its {tag:?}")),
            count => Ok(count),
        }
    }

    fn numbers(&mut self, tag: Tag) -> Result<Vec<u64>, String> {
        self.count(tag)?;
        Ok(self.decoder.find_tag_unsigned_vec(tag).map_err(explain)?.unwrap_or_default())
    }

    fn number(&mut self, tag: Tag, default: usize) -> Result<usize, String> {
        Ok(self.numbers(tag)?.first().map_or(default, |&n| n.min(u32::MAX.into()) as usize))
    }

    /// The description, in UTF-8 or else in Latin-1.
    fn description(&mut self) -> Result<String, String> {
        let tag = Tag::ImageDescription;
        let mut bytes = vec![0; self.count(tag)?.min(MAX_DESCRIPTION) as usize];
        if !bytes.is_empty() {
            self.decoder.find_tag_bytes(tag, &mut bytes, 0).map_err(explain)?;
        }
        let latin = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect();
        Ok(String::from_utf8(bytes)
            .unwrap_or_else(|error| latin(error.as_bytes()))
            .replace('\0', ""))
    }

    /// The colours for indices of `bits` bits, or none if the table has another length.
    fn palette(&mut self, bits: usize) -> Result<Vec<[u8; 3]>, String> {
        if self.count(Tag::ColorMap)? != 3 << bits {
            return Ok(vec![]);
        }
        let parts = self.numbers(Tag::ColorMap)?;
        // Writers scale 8 bits to 16 by 256, by 257, or not at all.
        let shift = if parts.iter().any(|&part| part > 255) { 8 } else { 0 };
        let count = parts.len() / 3;
        Ok((0..count).map(|n| [0, 1, 2].map(|c| (parts[c * count + n] >> shift) as u8)).collect())
    }

    fn resolution(&mut self) -> Resolution {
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
    fn is_reduced(&mut self) -> Result<bool, String> {
        Ok(self.number(Tag::NewSubfileType, 0)? & 0b101 != 0
            || self.number(Tag::SubfileType, 1)? == 2)
    }
}

/// A page, its number, and what it says of the file.
struct Found {
    number: usize,
    page: Result<Page, String>,
    reduced: bool,
    description: Description,
}

fn pages(path: &Path) -> Outcome<Vec<Found>> {
    let unreadable = |error| InputError::unreadable(path, error);
    let on_page = |n: usize, message| InputError::new(path, format!("page {n}: {message}"));
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    let mut decoder = Decoder::new(BufReader::new(file)).map_err(|e| on_page(1, explain(e)))?;
    let big_endian = decoder.byte_order() == tiff::tags::ByteOrder::BigEndian;
    let (mut found, mut seen, mut next) =
        (Vec::<Found>::new(), HashSet::new(), decoder.ifd_pointer());
    let (mut entries, mut codings) = (0, HashSet::new());
    while let Some(pointer) = next {
        let number = found.len() + 1;
        // Pages that share their tables could otherwise take far more memory than the file has bytes.
        if !seen.insert(pointer.0) || number > MAX_PAGES || entries > length {
            return Err(on_page(number, "the pages form a loop, or are more than 2²⁰".into()));
        }
        let directory = decoder.read_directory(pointer).map_err(|e| on_page(number, explain(e)))?;
        next = directory.next();
        let mut tags = Tags { decoder: decoder.read_directory_tags(&directory), length };
        let mut read = || {
            let description = Description::parse(&tags.description()?, tags.resolution());
            let (reduced, mut page) = (tags.is_reduced()?, Page::new(&mut tags, big_endian));
            if let Ok(page) = &mut page {
                // Equal palettes are kept once.
                match codings.get(&page.coding) {
                    Some(known) => page.coding = Clone::clone(known),
                    None => {
                        entries += tags.count(Tag::ColorMap)?;
                        codings.insert(page.coding.clone());
                    }
                }
            }
            entries += page.as_ref().map_or(0, Page::chunks) as u64;
            Ok(Found { number, page, reduced, description })
        };
        found.push(read().map_err(|message| on_page(number, message))?);
    }
    Ok(found)
}

/// The slices of a file. One of several `in_folder` may describe the whole series.
pub(super) fn open(path: &Path, in_folder: bool) -> Outcome<Stack> {
    let invalid = |message: String| InputError::new(path, message);
    let mut found = pages(path)?;
    if found.iter().any(|page| !page.reduced) {
        found.retain(|page| !page.reduced);
    }
    let (mut stack, count) = (Stack::default(), found.len());
    let series = found.iter().filter(|page| page.description.shape.is_some()).count();
    let mut description = None::<Description>;
    for Found { number, page, description: own, .. } in found {
        let page = page.map_err(|message| invalid(format!("page {number}: {message}")))?;
        // The resolution of later pages means nothing without the units that the first describes.
        let overruled = description.as_ref().is_some_and(|first| first.spacing.is_calibrated())
            && !own.spacing.is_calibrated();
        let spacing = if overruled { Spacing::default() } else { own.spacing.clone() };
        let slice = page.into_slice(path, spacing);
        stack.slices.push(Slice { page: Some(number).filter(|_| count > 1), ..slice });
        description.get_or_insert(own);
    }
    let description = description.unwrap_or_default();
    let Some(Source::Tiff(first)) = stack.slices.first().map(|slice| &slice.source) else {
        return Err(invalid("it has no page".into()));
    };
    let first = first.clone();
    // Written in a loop, tifffile describes each plane as a series of its own.
    let plane_by_plane = series == count && count > 1 && description.slices(&first) == Ok(Some(1));
    if description.images > 1 && !in_folder || series > 1 && !plane_by_plane {
        let count = series.max(description.images);
        return Err(invalid(format!("it holds {count} separate series of images"))
            .help("save the one that you mean in a file of its own"));
    }
    stack.warnings.extend(description.warning(count));
    match description.slices(&first).map_err(invalid)? {
        _ if plane_by_plane => stack.warnings.push(format!(
            "each of the {count} pages is described as an image of its own; they are taken as slices"
        )),
        Some(stated) if stated > count => {
            let length = path.metadata().map_or(0, |file| file.len());
            match first.followed(stated, length).filter(|_| count == 1 && stated <= MAX_PAGES) {
                Some(pages) => stack.slices.extend(pages.zip(2..).map(|(page, n)| Slice {
page: Some(n), ..page.into_slice(path, Spacing::default())
                })),
                None if in_folder => {}
                None => {
                    let message = format!(
                        "its description states {stated} slices, but it holds {count}: the file is truncated, or one of a set"
                    );
                    return Err(invalid(message).help("for a set of files, name their folder"));
                }
            }
        }
        Some(stated) if stated < count => stack.warnings.push(format!(
            "its description states {stated} of its {count} pages; all are taken as slices"
        )),
        _ => {}
    }
    stack.dimensions = description.dimensions(&first, stack.slices.len());
    Ok(stack)
}
