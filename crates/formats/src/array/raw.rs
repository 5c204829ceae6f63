//! Raw volumes, whose shape and type the user states.

use super::dtype::{Dtype, bytes_of};
use super::flaw::{Flaw, OrFlaw};
use super::request::{ArrayRequest, Hints};
use super::{payload::Payload, voxel::ImageShape};
use crate::input::InputPath;

const TYPES: [(usize, &str); 4] =
    [(1, "uint8"), (2, "uint16 or int16"), (4, "float32 or int32"), (8, "float64 or int64")];

/// Whether the file has exactly the size that the hints state.
pub(super) fn fits(path: &InputPath, hints: &Hints) -> bool {
    let needed =
        hints.shape.map(|shape| bytes_of(&shape.0, hints.dtype.unwrap_or(Dtype::BYTE).size));
    path.metadata().is_ok_and(|file| file.is_file() && needed == Some(file.len() as f64))
}

pub(super) fn open(path: &InputPath, request: ArrayRequest) -> OrFlaw<Payload> {
    let length = path.metadata()?.len();
    let (hints, dtype) = (request.hints, request.hints.dtype.unwrap_or(Dtype::BYTE));
    let dashes = hints.syntax.pick("--", "");
    let Some(shape) = hints.shape.or(request.shape.map(ImageShape)) else {
        let fits =
            cubes(length, dashes).map(|fit| format!("; {fit} would fit")).collect::<String>();
        let message = format!(
            "this is no known format, and as a raw volume of {length} bytes it needs a shape{fits}"
        );
        let help = format!(
            "pass {dashes}shape XxYxZ and {dashes}dtype TYPE, or write `shape` and `dtype` beside `file`"
        );
        return Err(Flaw::new(message).help(help));
    };
    let needed = bytes_of(&shape.0, dtype.size);
    if needed != length as f64 {
        let message =
            format!("{shape} voxels of {dtype} take {needed} bytes, but the file has {length}");
        return Err(Flaw::new(message).help(what_would_fit(shape, dtype, length, dashes)));
    }
    let mut dimensions = shape.0.to_vec();
    if !hints.xyz {
        dimensions.reverse();
    }
    Ok(Payload::raw(path, 0, dtype, dimensions))
}

/// The cubes that have `length` bytes.
fn cubes(length: u64, dashes: &str) -> impl Iterator<Item = String> {
    TYPES.into_iter().filter_map(move |(size, name)| {
        let shape = ImageShape([(length as f64 / size as f64).cbrt().round() as usize; 3]);
        (shape.0[0] > 1 && bytes_of(&shape.0, size) == length as f64)
            .then(|| format!("{dashes}shape {shape} with {dashes}dtype {name}"))
    })
}

fn what_would_fit(shape: ImageShape, dtype: Dtype, length: u64, dashes: &str) -> String {
    let bytes = length as f64;
    let types = TYPES.into_iter().filter(|(size, _)| bytes_of(&shape.0, *size) == bytes);
    let shapes = (0..3).rev().filter_map(|d| {
        let mut other = shape;
        other.0[d] = (bytes / bytes_of(&shape.0, dtype.size) * shape.0[d] as f64).round() as usize;
        (length > 0 && bytes_of(&other.0, dtype.size) == bytes)
            .then(|| format!("{dashes}shape {other}"))
    });
    let mut fits: Vec<String> = types
        .map(|(_, name)| format!("{dashes}dtype {name}"))
        .chain(shapes)
        .chain(cubes(length, dashes))
        .collect();
    let excess = bytes - bytes_of(&shape.0, dtype.size);
    if fits.is_empty() && excess > 0.0 {
        fits.push(format!(
            "a header of {excess} bytes, which `HeaderSize` in a .mhd file can skip"
        ));
    }
    match fits.is_empty() {
        true => format!("{} bytes are missing, and no other type or single size fits", -excess),
        false => format!("what would fit: {}", fits.join("; ")),
    }
}
