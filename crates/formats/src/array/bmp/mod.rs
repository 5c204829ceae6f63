//! One BMP slice. In a palette image, the index is the label.
//!
//! Decoders would replace the indices by their colours.

mod fields;
mod header;
mod runs;

use wg_core::internal::Numbers;

use super::flaw::{Flaw, Outcome};
use super::{pixels, slice::Slice, spacing::Spacing};
use crate::input::InputPath;
use header::{Header, Storage};

pub(super) fn open(path: &InputPath) -> Outcome<Slice> {
    let header = Header::read(path)?;
    let spacing = Spacing::resolution(header.per_metre.map(|count| f64::from(count) / 1e3), "mm");
    Ok(Slice::whole(path, [header.height, header.width], spacing, header.coding, Box::new(decode)))
}

fn decode(path: &InputPath) -> Outcome<Numbers> {
    let header = Header::read(path)?;
    let (Header { offset, width, height, bits, .. }, stride) = (&header, header.stride());
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut path.open()?, &mut bytes)?;
    if !matches!(header.storage, Storage::Runs) {
        bytes.resize(offset + stride * height, 0);
    }
    let stored = bytes.get(*offset..).unwrap_or_default();
    let mut values = match &header.storage {
        Storage::Indices => pixels::unpack(stored, *bits, *width, stride),
        Storage::Runs => runs::expand(stored, *bits, *width, *height)
            .ok_or_else(|| Flaw::new("the file is truncated in its runs of pixels"))?,
        Storage::Colours(fields) => fields.grey(stored.chunks_exact(stride), *width)?,
    };
    if header.bottom_up {
        values = values.rchunks(*width).flatten().copied().collect();
    }
    Ok(Numbers::Bytes(values))
}
