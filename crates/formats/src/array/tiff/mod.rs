//! TIFF files: which of their pages are slices, and what their writer says of them.

mod codec;
mod description;
mod page;
mod tags;

use std::{collections::HashSet, io::BufReader};

use tiff::{decoder::Decoder, tags::Tag};

use super::flaw::{Flaw, OrFlaw};
use super::{slice::Stack, spacing::Spacing};
use crate::input::InputPath;
use description::Description;
use page::TiffPage;
use tags::Tags;

const MAX_PAGES: usize = 1 << 20;

/// A page, its number, and what it says of the file.
struct Found {
    number: usize,
    page: OrFlaw<TiffPage>,
    reduced: bool,
    description: Description,
}

fn pages(path: &InputPath) -> OrFlaw<Vec<Found>> {
    let file = path.open()?;
    let length = file.metadata()?.len();
    let mut decoder = Decoder::new(BufReader::new(file)).map_err(|e| Flaw::from(e).on_page(1))?;
    let big_endian = decoder.byte_order() == tiff::tags::ByteOrder::BigEndian;
    let (mut found, mut seen, mut next) =
        (Vec::<Found>::new(), HashSet::new(), decoder.ifd_pointer());
    let (mut entries, mut codings) = (0, HashSet::new());
    while let Some(pointer) = next {
        let number = found.len() + 1;
        // Pages that share their tables could otherwise take far more memory than the file has bytes.
        if !seen.insert(pointer.0) || number > MAX_PAGES || entries > length {
            return Err(Flaw::new("the pages form a loop, or are more than 2²⁰").on_page(number));
        }
        let mut read = || {
            let directory = decoder.read_directory(pointer)?;
            next = directory.next();
            let mut tags = Tags { decoder: decoder.read_directory_tags(&directory), length };
            let description = Description::parse(&tags.description()?, tags.resolution());
            let (reduced, mut page) = (tags.is_reduced()?, TiffPage::new(&mut tags, big_endian));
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
            entries += page.as_ref().map_or(0, |page| page.places.len()) as u64;
            Ok(Found { number, page, reduced, description })
        };
        found.push(read().map_err(|flaw: Flaw| flaw.on_page(number))?);
    }
    Ok(found)
}

/// The slices of a file. One of several `in_folder` may describe the whole series.
pub(super) fn open(path: &InputPath, in_folder: bool) -> OrFlaw<Stack> {
    let mut found = pages(path)?;
    if found.iter().any(|page| !page.reduced) {
        found.retain(|page| !page.reduced);
    }
    let (mut stack, count) = (Stack::default(), found.len());
    let series = found.iter().filter(|page| page.description.shape.is_some()).count();
    let mut first = None::<(TiffPage, Description)>;
    for Found { number, page, description: own, .. } in found {
        let page = page.map_err(|flaw| flaw.on_page(number))?;
        // The resolution of later pages means nothing without the units that the first describes.
        let overruled = first.as_ref().is_some_and(|(_, first)| first.spacing.is_calibrated())
            && !own.spacing.is_calibrated();
        let spacing = if overruled { Spacing::default() } else { own.spacing.clone() };
        first.get_or_insert_with(|| (page.clone(), own));
        stack.slices.push(page.into_slice(path, Some(number).filter(|_| count > 1), spacing));
    }
    let (first, description) = first.ok_or(Flaw::new("it has no page"))?;
    // Written in a loop, tifffile describes each plane as a series of its own.
    let plane_by_plane = series == count && count > 1 && description.slices(&first) == Ok(Some(1));
    if description.images > 1 && !in_folder || series > 1 && !plane_by_plane {
        let count = series.max(description.images);
        return Err(Flaw::new(format!("it holds {count} separate series of images"))
            .help("save the one that you mean in a file of its own"));
    }
    stack.warnings.extend(description.warning(count));
    match description.slices(&first)? {
        _ if plane_by_plane => stack.warnings.push(format!(
            "each of the {count} pages is described as an image of its own; they are taken as slices"
        )),
        Some(stated) if stated > count => {
            let length = path.metadata().map_or(0, |file| file.len());
            match first.followed(stated, length).filter(|_| count == 1 && stated <= MAX_PAGES) {
                Some(pages) => {
                    let slice = |(page, n)| TiffPage::into_slice(page, path, Some(n), Spacing::default());
                    stack.slices.extend(pages.zip(2..).map(slice));
                }
                None if in_folder => {}
                None => {
                    let message = format!(
                        "its description states {stated} slices, but it holds {count}: the file is truncated, or one of a set"
                    );
                    return Err(Flaw::new(message).help("for a set of files, name their folder"));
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
