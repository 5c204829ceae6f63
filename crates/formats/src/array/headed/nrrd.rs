//! NRRD, with its data attached (`.nrrd`) or in a file of their own (`.nhdr`).

use std::path::Path;

use super::header::{Header, three};
use crate::array::dtype::Class;
use crate::array::stream::{Encoding, Payload};
use crate::array::{Array, Dtype, Outcome, Request, VoxelSize};

fn dtype(header: &Header) -> Outcome<Dtype> {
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

/// `count` axes lie in space; one of length 1 before them holds the single channel.
fn voxel_size(header: &Header, count: usize) -> Outcome<Option<VoxelSize>> {
    let (edges, units) = match header.get("space directions") {
        Some(text) => {
            let words = text.split([' ', ',', '(', ')']).filter(|w| !w.is_empty() && *w != "none");
            let entries: Option<Vec<f64>> = words.map(|word| word.parse().ok()).collect();
            let entries = entries.ok_or_else(|| header.unusable("space directions", "vectors"))?;
            let vectors = text.matches('(').count().max(1);
            (header.orthogonal("space directions", &entries, vectors)?, "space units")
        }
        None => {
            let spacings: Vec<f64> = header.numbers("spacings", count)?.unwrap_or_default();
            (spacings.iter().map(|spacing| spacing.abs()).collect(), "units")
        }
    };
    let mut units: Vec<&str> =
        header.get(units).unwrap_or_default().split('"').skip(1).step_by(2).collect();
    let spare = usize::from(edges.len() > 3 && edges[0].is_nan());
    units.drain(..spare.min(units.len()));
    let Some(edges) = three(&edges[spare..]).filter(|e| !e.iter().all(|e| e.is_nan())) else {
        return Ok(None);
    };
    let size = VoxelSize::in_units(edges, three(&units).unwrap_or_default());
    size.map(Some).map_err(|text| header.error(text))
}

pub(in crate::array) fn read(path: &Path, request: Request) -> Outcome<Array> {
    let header = Header::read(path, ':', "")?;
    let (sizes, dtype) = (header.sizes("dimension", "sizes")?, dtype(&header)?);
    let kinds = header.get("kinds").unwrap_or_default().split_whitespace();
    let spatial = |kind: &str| matches!(kind, "domain" | "space" | "???" | "none");
    if kinds.zip(&sizes).any(|(kind, &size)| size > 1 && !spatial(kind)) {
        return Err(header.unusable("kinds", "`domain` or `space`: save one channel"));
    }
    let encoding = match header.get("encoding").unwrap_or_default().to_ascii_lowercase().as_str() {
        "raw" => Encoding::Raw,
        "gzip" | "gz" => Encoding::Deflate,
        "ascii" | "text" | "txt" => Encoding::Text,
        _ => return Err(header.unusable("encoding", "raw, gzip or ascii")),
    };
    if dtype.size > 1 && encoding != Encoding::Text && header.get("endian").is_none() {
        return Err(header.unusable("endian", ""));
    }
    let (data, start) = match header.get("data file") {
        None => (path.to_owned(), header.length),
        Some(name) if !name.starts_with("LIST") && !name.contains('%') => {
            (path.with_file_name("").join(name), 0)
        }
        Some(_) => return Err(header.unusable("data file", "one file")),
    };
    if header.number::<u64>("line skip")?.is_some_and(|lines| lines > 0) {
        return Err(header.unusable("line skip", "0"));
    }
    let offset = match (header.number::<i64>("byte skip")?.unwrap_or(0), encoding) {
        (-1, Encoding::Raw) => None,
        (skip @ 0, _) | (skip @ 1.., Encoding::Raw) => Some(start + skip as u64),
        _ => return Err(header.unusable("byte skip", "0 for this encoding")),
    };
    let voxel_size = voxel_size(&header, sizes.len())?;
    let dimensions = sizes.into_iter().rev().collect();
    Payload { path: &data, offset, encoding, dtype, dimensions, fortran: false, voxel_size }
        .read(request)
}
