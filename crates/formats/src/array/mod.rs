//! Arrays and images: one number per cell, in whichever order the file has them.
//!
//! A reader checks its header against the size of its file. It gives a `Payload`, for values that
//! follow each other, or a `Stack` of pictures. Either then feeds a [`Collector`].

mod bmp;
mod coding;
mod collector;
mod dtype;
mod flaw;
mod folder;
mod headed;
mod held;
mod legend;
mod npy;
mod npz;
mod payload;
mod pixels;
mod png;
mod raw;
mod reading;
mod request;
mod slice;
mod spacing;
mod stack;
mod tiff;
mod voxel;

use wg_core::internal::parallel;

use crate::InputError;
use crate::input::InputPath;
use crate::kind::{Image, Kind};
use collector::Collector;
pub(crate) use collector::{Array, index};
pub use dtype::Dtype;
pub(crate) use dtype::MAX_DEFLATE_RATIO;
use flaw::{Flaw, OrFlaw};
use headed::{metaimage, nrrd};
pub use held::HeldArray;
pub(crate) use request::ArrayRequest;
pub use request::Hints;
pub(crate) use spacing::Spacing;
pub use voxel::{ImageShape, VoxelSize};

pub(crate) fn read(path: &InputPath, request: ArrayRequest) -> Result<Array, InputError> {
    let (hints, here) = (request.hints, |flaw: Flaw| flaw.in_file(path));
    if let Some(held) = &hints.held {
        return read_held(held, request).map_err(|flaw| here(flaw).in_argument(&held.name));
    }
    let kind = Kind::of(path)?;
    let named_raw = hints.shape.is_some() || hints.dtype.is_some();
    if hints.array.is_some() && kind != Kind::Image(Image::Npz) {
        return Err(InputError::new(path, "`array` picks from an .npz file, and this is none"));
    }
    let payload = match kind {
        Kind::Egrid => {
            return Err(InputError::new(
                path,
                "this is the grid of a deck, but an array is expected here",
            ));
        }
        Kind::Image(Image::Raw) => raw::open(path, request),
        // Voxels can start with any bytes.
        _ if named_raw && raw::fits(path, hints) => raw::open(path, request),
        Kind::Image(_) if named_raw => Err(Flaw::new(
            "the file states its own shape and type; `shape` and `dtype` are for raw files",
        )),
        Kind::Image(Image::Npy) => npy::open(path),
        Kind::Image(Image::Meta) => metaimage::open(path),
        Kind::Image(Image::Nrrd) => nrrd::open(path),
        Kind::Image(Image::Npz) => return npz::read(path, request).map_err(here),
        Kind::Image(Image::Folder) => return folder::open(path)?.read(path, request),
        Kind::Image(format) => return stack::open(path, format, false)?.read(path, request),
        Kind::Foreign(format) => return Err(format.refusal(path)),
        Kind::Mesh(_) => Err(Flaw::new("this is a mesh, and not an array on a grid")
            .help("to solve on it, name it as `file` in [grid]")),
        Kind::Text if named_raw => raw::open(path, request),
        Kind::Text => Err(Flaw::new("this is text, and not an array or an image")
            .help("numpy.loadtxt reads a table of numbers, and numpy.save writes it as .npy")),
    };
    payload.map_err(here)?.read(request)
}

fn read_held(held: &HeldArray, request: ArrayRequest) -> OrFlaw<Array> {
    if request.hints.describes_file() {
        return Err(Flaw::new("`shape`, `dtype` and `array` describe a file, and this is none"));
    }
    let mut collector = Collector::new(&held.dimensions, false, request)?;
    for values in parallel::stretches(collector.wanted().end, 1 << 18) {
        let bytes = (held.fetch)(values.clone()).unwrap_or_default();
        collector.read(&mut &bytes[..], held.dtype, values)?;
    }
    collector.space(Spacing::new(held.spacing.map(|edge| Some((edge?, ""))))?);
    Ok(Array { warnings: held.warnings.clone(), ..collector.array })
}
