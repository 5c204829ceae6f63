//! MetaImage: a header (`.mhd`) that names its data, or one that they follow (`.mha`).

use std::path::Path;

use super::header::{Header, three};
use crate::array::dtype::Class;
use crate::array::stream::{Encoding, Payload};
use crate::array::{Array, Dtype, Outcome, Request, VoxelSize};

pub(in crate::array) fn read(path: &Path, request: Request) -> Outcome<Array> {
    let header = Header::read(path, '=', "ElementDataFile")?;
    let flag = |key| header.get(key).map(|value| value.starts_with(['T', 't', '1']));
    let sizes = header.sizes("NDims", "DimSize")?;
    if header.number::<usize>("ElementNumberOfChannels")?.is_some_and(|count| count != 1) {
        return Err(header.unusable("ElementNumberOfChannels", "1: save one channel"));
    }
    let (class, size) = match header.get("ElementType").unwrap_or_default() {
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
    let big_endian = flag("BinaryDataByteOrderMSB").or(flag("ElementByteOrderMSB")) == Some(true);
    let dtype = Dtype::new(class, size, big_endian)
        .ok_or_else(|| header.unusable("ElementType", "a number type such as MET_UCHAR"))?;
    if let Some(matrix) = header.numbers("TransformMatrix", sizes.len().pow(2))? {
        header.orthogonal("TransformMatrix", &matrix, sizes.len())?;
    }
    let key = if header.get("ElementSpacing").is_some() { "ElementSpacing" } else { "ElementSize" };
    let edges = header.numbers(key, sizes.len())?.and_then(|edges| three(&edges));
    let encoding = match (flag("CompressedData"), flag("BinaryData")) {
        (Some(true), _) => Encoding::Deflate,
        (_, Some(false)) => Encoding::Text,
        _ => Encoding::Raw,
    };
    let (data, start) = match header.get("ElementDataFile") {
        Some(name) if name.eq_ignore_ascii_case("LOCAL") => (path.to_owned(), header.length),
        Some(name) if !name.starts_with("LIST") && !name.contains('%') => {
            (path.with_file_name("").join(name.replace('\\', "/")), 0)
        }
        _ => return Err(header.unusable("ElementDataFile", "LOCAL or one file")),
    };
    let offset = match header.number::<i64>("HeaderSize")?.unwrap_or(0) {
        -1 if encoding == Encoding::Raw => None,
        skip => Some(start.max(skip.max(0) as u64)),
    };
    let voxel_size = edges.map(VoxelSize::new).transpose().map_err(|text| header.error(text))?;
    let dimensions = sizes.into_iter().rev().collect();
    Payload { path: &data, offset, encoding, dtype, dimensions, fortran: false, voxel_size }
        .read(request)
}
