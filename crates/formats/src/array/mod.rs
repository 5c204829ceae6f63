//! Arrays and images: one number per cell, in whichever order the file has them.
//!
//! A reader checks its header against the size of its file, and then feeds a [`Collector`].

mod bmp;
mod coding;
mod collector;
mod dtype;
mod folder;
mod headed;
mod held;
mod legend;
mod neighbours;
mod npy;
mod npz;
mod payload;
mod pixels;
mod png;
mod raw;
mod reading;
mod spacing;
mod stack;
mod stream;
mod tiff;
mod voxel;

use std::{ops::Range, path::Path};

use wg_core::internal::Numbers;
pub(crate) use wg_report::has_extension;

use crate::InputError;
use crate::kind::{Image, Kind};
use collector::Collector;
pub use dtype::Dtype;
use headed::{metaimage, nrrd};
pub use held::HeldArray;
use spacing::Spacing;
pub use voxel::{Shape, VoxelSize};

type Outcome<T> = Result<T, InputError>;

/// What a user says of a file, where the file does not.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hints {
    /// Whether the file is indexed `[x][y][z]` and not `[z][y][x]`.
    pub xyz: bool,
    /// The voxels of a raw file.
    pub shape: Option<Shape>,
    /// The type of a raw file.
    pub dtype: Option<Dtype>,
    /// The array to take from an `.npz`.
    pub array: Option<String>,
    /// The array itself, if the name is not that of a file.
    pub held: Option<HeldArray>,
}

/// What is wanted of a file.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub hints: &'a Hints,
    /// The grid's shape, unless the file is to give it.
    pub shape: Option<[usize; 3]>,
    /// This rank and the number of ranks.
    pub share: (usize, usize),
}

pub(crate) struct Array {
    pub shape: [usize; 3],
    /// The planes along z that were kept.
    pub planes: Range<usize>,
    /// Their values, x fastest.
    pub values: Numbers,
    pub is_float: bool,
    /// The direction of each of the file's indices.
    pub directions: Vec<usize>,
    pub spacing: Spacing,
    /// Without those of the spacing, which a user may replace.
    pub warnings: Vec<String>,
}

impl Array {
    /// Its warnings, and those of its spacing if that is `used`.
    pub fn warnings_with_spacing(&self, used: bool) -> Vec<String> {
        let of_spacing = self.spacing.warnings(self.shape).filter(|_| used);
        self.warnings.iter().cloned().chain(of_spacing).collect()
    }
}

pub(crate) fn read(path: &Path, request: Request) -> Outcome<Array> {
    if let Some(held) = &request.hints.held {
        return held.read(path, request);
    }
    let (hints, kind) = (request.hints, Kind::of(path)?);
    let named_raw = hints.shape.is_some() || hints.dtype.is_some();
    if hints.array.is_some() && kind != Kind::Image(Image::Npz) {
        return Err(InputError::new(path, "`array` picks from an .npz file, and this is none"));
    }
    match kind {
        Kind::Image(Image::Raw) => raw::read(path, request),
        // Voxels can start with any bytes.
        _ if named_raw && raw::fits(path, hints) => raw::read(path, request),
        Kind::Image(_) if named_raw => Err(InputError::new(
            path,
            "the file states its own shape and type; `shape` and `dtype` are for raw files",
        )),
        Kind::Image(Image::Npy) => npy::read(path, request),
        Kind::Image(Image::Npz) => npz::read(path, request),
        Kind::Image(Image::Meta) => metaimage::read(path, request),
        Kind::Image(Image::Nrrd) => nrrd::read(path, request),
        Kind::Image(Image::Folder) => folder::read(path, request),
        Kind::Image(format) => stack::Stack::open(path, format, false)?.read(path, request),
        Kind::Foreign(format) => Err(format.refusal(path)),
        Kind::Text if named_raw => raw::read(path, request),
        Kind::Text => Err(InputError::new(path, "this is text, and not an array or an image")
            .help("numpy.loadtxt reads a table of numbers, and numpy.save writes it as .npy")),
    }
}

/// A cell's index as the file has it, such as `[z][y][x] = [3][0][12]`.
pub(crate) fn index(directions: &[usize], cell: [usize; 3]) -> String {
    let numbers: String = directions.iter().map(|&d| format!("[{}]", cell[d])).collect();
    format!("{} = {numbers}", index_names(directions))
}

fn index_names(directions: &[usize]) -> String {
    directions.iter().map(|&d| ["[x]", "[y]", "[z]"][d]).collect()
}

/// The bytes of an array of these dimensions, as a float so that no header can overflow it.
fn bytes_of(dimensions: &[usize], size: usize) -> f64 {
    dimensions.iter().map(|&n| n as f64).product::<f64>() * size as f64
}
