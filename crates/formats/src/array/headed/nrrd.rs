//! NRRD, with its data attached (`.nrrd`) or in a file of their own (`.nhdr`).

use super::axes::{self, StoredAxis, StoredShape};
use super::files;
use super::header::{Dialect, TextHeader, numbers_in};
use crate::array::dtype::{Class, Dtype};
use crate::array::payload::{Encoding, Payload, Skip};
use crate::array::{flaw::OrFlaw, voxel};
use crate::input::InputPath;

const DIRECTIONS: &str = "space directions";

fn dtype(header: &TextHeader) -> OrFlaw<Dtype> {
    let name = header.get("type").unwrap_or_default().to_ascii_lowercase().replace("_t", "");
    let sign = if name.starts_with('u') { Class::Unsigned } else { Class::Signed };
    let bare = name.replace("unsigned", "").replace("signed", "").replace(' ', "");
    let (class, size) = match bare.trim_start_matches('u') {
        "char" | "int8" => (sign, 1),
        "short" | "shortint" | "int16" => (sign, 2),
        "int" | "int32" => (sign, 4),
        "longlong" | "longlongint" | "int64" => (sign, 8),
        "float" => (Class::Float, 4),
        "double" => (Class::Float, 8),
        _ => (Class::Bool, 0),
    };
    let big_endian = header.get("endian").is_some_and(|order| order.eq_ignore_ascii_case("big"));
    Dtype::new(class, size, big_endian).ok_or_else(|| header.unusable("type", "a type of number"))
}

/// The quoted names under `key`.
fn units<'a>(header: &'a TextHeader, key: &str) -> Vec<&'a str> {
    header.get(key).unwrap_or_default().split('"').skip(1).step_by(2).collect()
}

/// A vector for each entry of `space directions`, in the first of the `units` of its components.
/// It is empty for `none`.
fn directions(header: &TextHeader, text: &str, units: &[&str]) -> OrFlaw<Vec<Vec<f64>>> {
    let text = text.to_ascii_lowercase().replace("none", "()");
    let vectors = text.split_inclusive(')').take(9).map(numbers_in::<f64>);
    let mut vectors: Vec<Vec<f64>> =
        vectors.collect::<Option<_>>().ok_or_else(|| header.unusable(DIRECTIONS, "vectors"))?;
    for vector in &mut vectors {
        vector.retain(|component| !component.is_nan());
        for (component, unit) in vector.iter_mut().zip(units) {
            *component *= voxel::conversion(unit, units[0])?;
        }
    }
    Ok(vectors)
}

fn extent(header: &TextHeader) -> OrFlaw<StoredShape> {
    let sizes = header.sizes("dimension", "sizes")?;
    let kinds = header.get("kinds").unwrap_or_default().to_ascii_lowercase();
    let kinds: Vec<&str> = kinds.split_whitespace().collect();
    let spacings = header.numbers("spacings", sizes.len())?.unwrap_or(vec![f64::NAN; sizes.len()]);
    let (own_units, space_units) = (units(header, "units"), units(header, "space units"));
    let vectors = header.get(DIRECTIONS).map(|text| directions(header, text, &space_units));
    let mut vectors = vectors.transpose()?.unwrap_or_default();
    let is_channel = |n: usize| match kinds.get(n) {
        None | Some(&("domain" | "space" | "???" | "none")) => false,
        // Frames are slices, as they are in a TIFF.
        Some(&"time") => sizes[n] == 1,
        Some(_) => true,
    };
    if !vectors.is_empty() && vectors.len() < sizes.len() {
        // Some writers leave out the `none` of an axis that is not in space.
        let named = (0..sizes.len()).find(|&n| is_channel(n));
        let spare = named.or((0..sizes.len()).rfind(|&n| sizes[n] == 1));
        vectors.insert(spare.unwrap_or(usize::MAX).min(vectors.len()), vec![]);
    }
    let lengths = header.orthogonal(DIRECTIONS, &vectors)?;
    let mut axes = Vec::new();
    for (n, &size) in sizes.iter().enumerate() {
        let directed = vectors.get(n).map(|vector| !vector.is_empty());
        let outside = directed == Some(false) && lengths.iter().any(|&length| length > 0.0);
        // Before the axes of space, one without a direction holds the values of a voxel.
        let unnamed = outside && n == 0 && spacings[n].is_nan() && kinds.is_empty();
        let (spacing, unit) = match directed {
            Some(true) => (lengths[n], space_units.first()),
            _ => (spacings[n], own_units.get(n)),
        };
        if is_channel(n) && size != 1 {
            return Err(header.unusable("kinds", "`domain` or `space`: save one channel"));
        } else if unnamed && size != 1 {
            return Err(header.unusable(DIRECTIONS, "a vector for each axis: save one channel"));
        } else if size != 1 || !(is_channel(n) || outside) {
            axes.push(StoredAxis { size, spacing, unit: unit.copied().unwrap_or_default() });
        }
    }
    axes::extent(header, axes)
}

pub fn open(path: &InputPath) -> OrFlaw<Payload> {
    let (header, key) = (TextHeader::read(path, Dialect::Nrrd)?, Dialect::Nrrd.data_key());
    let (StoredShape { dimensions, spacing }, dtype) = (extent(&header)?, dtype(&header)?);
    let encoding = match header.get("encoding").unwrap_or_default().to_ascii_lowercase().as_str() {
        "raw" => Encoding::Raw,
        "gzip" | "gz" => Encoding::Deflate,
        "hex" => Encoding::Hex,
        "ascii" | "text" | "txt" => Encoding::Text,
        _ => return Err(header.unusable("encoding", "raw, gzip, hex or ascii")),
    };
    let order = header.get("endian").unwrap_or_default().to_ascii_lowercase();
    if dtype.size > 1 && encoding != Encoding::Text && !matches!(&*order, "little" | "big") {
        return Err(header.unusable("endian", "little or big"));
    }
    let (files, start) = match header.get(key) {
        None => (vec![path.to_owned()], header.length),
        Some(_) => (files::named(path, &header, key, &dimensions)?, 0),
    };
    let bytes = match (header.number::<i64>("byte skip")?.unwrap_or(0), encoding) {
        (-1, Encoding::Raw | Encoding::Deflate) => None,
        (bytes @ 0.., _) => Some(bytes as u64),
        _ => return Err(header.unusable("byte skip", "0 or more, or -1 for raw or gzip")),
    };
    let skip = Skip { start, lines: header.number("line skip")?.unwrap_or(0), bytes };
    Ok(Payload { files, skip, encoding, dtype, dimensions, fortran: false, spacing })
}
