//! MetaImage: a header (`.mhd`) that names its data, or one that they follow (`.mha`).

use super::axes::{self, StoredAxis, StoredShape};
use super::files;
use super::header::{Dialect, TextHeader};
use crate::array::dtype::{Class, Dtype, bytes_of};
use crate::array::flaw::OrFlaw;
use crate::array::payload::{Encoding, Payload, Skip};
use crate::input::InputPath;

fn flag(header: &TextHeader, key: &str) -> Option<bool> {
    header.get(key).map(|value| value.starts_with(['T', 't', '1']))
}

fn dtype(header: &TextHeader) -> OrFlaw<Dtype> {
    let name = header.get("ElementType").unwrap_or_default().to_ascii_uppercase();
    let (class, size) = match name.trim_end_matches("_ARRAY") {
        "MET_UCHAR" => (Class::Unsigned, 1),
        "MET_CHAR" => (Class::Signed, 1),
        "MET_USHORT" => (Class::Unsigned, 2),
        "MET_SHORT" => (Class::Signed, 2),
        "MET_UINT" | "MET_ULONG" => (Class::Unsigned, 4),
        "MET_INT" | "MET_LONG" => (Class::Signed, 4),
        "MET_ULONG_LONG" => (Class::Unsigned, 8),
        "MET_LONG_LONG" => (Class::Signed, 8),
        "MET_FLOAT" => (Class::Float, 4),
        "MET_DOUBLE" => (Class::Float, 8),
        _ => (Class::Bool, 0),
    };
    let order = flag(header, "BinaryDataByteOrderMSB").or(flag(header, "ElementByteOrderMSB"));
    Dtype::new(class, size, order == Some(true))
        .ok_or_else(|| header.unusable("ElementType", "a number type such as MET_UCHAR"))
}

fn extent(header: &TextHeader) -> OrFlaw<StoredShape> {
    let sizes = header.sizes("NDims", "DimSize")?;
    let count = sizes.len();
    // One matrix has three names. `Orientation` also stands for letters such as RAI.
    header.numbers::<f64>("TransformMatrix", count * count)?;
    for key in ["TransformMatrix", "Rotation", "Orientation"] {
        if let Some(matrix) = header.all_numbers(key).filter(|all| all.len() == count * count) {
            header.orthogonal(key, &matrix.chunks(count).map(Vec::from).collect::<Vec<_>>())?;
        }
    }
    let key = if header.get("ElementSpacing").is_some() { "ElementSpacing" } else { "ElementSize" };
    // A unit may follow, and a slice may keep the third spacing of its volume.
    let words = header.get(key).unwrap_or_default().split_whitespace().take(count);
    let spacings = match words.map(str::parse).collect::<Result<Vec<f64>, _>>() {
        Ok(spacings) if spacings.len() == count => spacings,
        _ => header.numbers(key, count)?.unwrap_or(vec![f64::NAN; count]),
    };
    let unit = header.get("DistanceUnits").filter(|&unit| unit != "?").unwrap_or_default();
    let axes =
        sizes.into_iter().zip(spacings).map(|(size, spacing)| StoredAxis { size, spacing, unit });
    // The first three axes are those of space.
    let axes = axes.enumerate().filter(|(n, axis)| *n < 3 || axis.size != 1);
    axes::extent(header, axes.map(|(_, axis)| axis).collect())
}

pub fn open(path: &InputPath) -> OrFlaw<Payload> {
    let (header, key) = (TextHeader::read(path, Dialect::Meta)?, Dialect::Meta.data_key());
    let StoredShape { dimensions, spacing } = extent(&header)?;
    if header.number::<usize>("ElementNumberOfChannels")?.is_some_and(|count| count != 1) {
        return Err(header.unusable("ElementNumberOfChannels", "1: save one channel"));
    }
    let dtype = dtype(&header)?;
    let encoding = match (flag(&header, "CompressedData"), flag(&header, "BinaryData")) {
        (Some(true), _) => Encoding::Deflate,
        (_, Some(false)) => Encoding::Text,
        _ => Encoding::Raw,
    };
    let (files, start) = match header.get(key) {
        Some(name) if name.eq_ignore_ascii_case("LOCAL") => (vec![path.to_owned()], header.length),
        _ => (files::named(path, &header, key, &dimensions)?, 0),
    };
    let fills = |offset: u64| {
        let end = offset as f64 + bytes_of(&dimensions, dtype.size);
        encoding == Encoding::Raw && path.metadata().is_ok_and(|file| file.len() as f64 == end)
    };
    let skip = match header.number::<i64>("HeaderSize")?.unwrap_or(0) {
        -1 if encoding == Encoding::Raw => Skip { bytes: None, ..Skip::to(start) },
        ..=0 => Skip::to(start),
        // It counts from the start of the file, which one smaller than the header cannot mean.
        size if (size as u64) < start && fills(start + size as u64) => {
            Skip::to(start + size as u64)
        }
        size => Skip::to(start.max(size as u64)),
    };
    Ok(Payload { files, skip, encoding, dtype, dimensions, fortran: false, spacing })
}
