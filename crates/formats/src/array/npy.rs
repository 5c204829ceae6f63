//! NumPy's `.npy` format, versions 1 to 3.
//!
//! The header is read here and not by a crate, so that every size in it is checked before use.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::{Array, Collector, Request};
use crate::InputError;

const MAX_HEADER: usize = 1 << 16;

pub(super) fn read(path: &Path, request: Request) -> Result<Array, InputError> {
    let (unreadable, invalid) = (
        |error| InputError::unreadable(path, error),
        |message: String| InputError::new(path, message),
    );
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    let mut start = Vec::new();
    file.by_ref().take(MAX_HEADER as u64).read_to_end(&mut start).map_err(unreadable)?;
    let (offset, length) = match start.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[2 | 3, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => {
            return Err(invalid("the first bytes are not those of a .npy file".into())
                .help("write it with numpy.save"));
        }
    };
    let header = start[offset..]
        .get(..length)
        .ok_or_else(|| invalid(format!("the file is truncated in its header of {length} bytes")))?;
    let header = String::from_utf8_lossy(header);
    let damaged = |key: &str| invalid(format!("the header has no usable `{key}`"));
    let entry = |key: &str| {
        let rest = header.split_once(key).and_then(|(_, rest)| rest.split_once(':'));
        rest.map(|(_, value)| value.trim_start()).ok_or_else(|| damaged(key))
    };
    let descr = entry("descr")?
        .strip_prefix(['\'', '"'])
        .and_then(|rest| rest.split(['\'', '"']).next())
        .unwrap_or("structured");
    let (size, convert) = element_type(descr).ok_or_else(|| {
        invalid(format!(
            "the type is `{}`, but an integer, float or bool type is needed",
            descr.escape_debug()
        ))
    })?;
    let tuple = entry("shape")?
        .strip_prefix('(')
        .and_then(|rest| rest.split_once(')'))
        .ok_or_else(|| damaged("shape"))?
        .0;
    let sizes = tuple.split(',').map(|n| n.trim().trim_end_matches('L')).filter(|n| !n.is_empty());
    let dimensions: Vec<usize> =
        sizes.map(str::parse).collect::<Result<_, _>>().map_err(|_| damaged("shape"))?;
    let fortran = match entry("fortran_order")?.split([',', '}', ' ']).next() {
        Some(flag @ ("True" | "False")) => flag == "True",
        _ => return Err(damaged("fortran_order")),
    };

    let data = (offset + length) as u64;
    let stored = file.get_ref().metadata().map_err(unreadable)?.len().saturating_sub(data) as f64;
    let needed = dimensions.iter().map(|&n| n as f64).product::<f64>() * size as f64;
    if stored != needed {
        let fault = if stored < needed { "is truncated" } else { "has too many values" };
        return Err(invalid(format!(
            "the file {fault}: shape {dimensions:?} takes {needed} bytes after the header, but there are {stored}"
        )));
    }
    let mut collector = Collector::new(path, &dimensions, fortran, request)?;
    collector.array.is_float = descr.contains('f');
    let wanted = collector.wanted();
    file.seek(SeekFrom::Start(data + (wanted.start * size) as u64)).map_err(unreadable)?;
    let big_endian =
        descr.starts_with('>') || cfg!(target_endian = "big") && !descr.starts_with('<');
    let mut buffer = vec![0; size << 13];
    for first in wanted.clone().step_by(1 << 13) {
        let bytes = &mut buffer[..size * (wanted.end - first).min(1 << 13)];
        file.read_exact(bytes).map_err(unreadable)?;
        for item in bytes.chunks_exact_mut(size) {
            if big_endian {
                item.reverse();
            }
            collector
                .push(convert(item.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte))));
        }
    }
    Ok(collector.array)
}

/// The size of an element, and the number that its bits stand for.
#[allow(clippy::type_complexity)]
fn element_type(descr: &str) -> Option<(usize, fn(u128) -> f64)> {
    Some(match descr.trim_start_matches(['<', '>', '|', '=']) {
        "b1" => (1, |bits| f64::from(bits != 0)),
        name @ ("u1" | "u2" | "u4" | "u8") => (name[1..].parse().ok()?, |bits| bits as u64 as f64),
        "i1" => (1, |bits| f64::from(bits as i8)),
        "i2" => (2, |bits| f64::from(bits as i16)),
        "i4" => (4, |bits| f64::from(bits as i32)),
        "i8" => (8, |bits| bits as i64 as f64),
        "f2" => (2, |bits| half(bits as u16)),
        "f4" => (4, |bits| f32::from_bits(bits as u32).into()),
        "f8" => (8, |bits| f64::from_bits(bits as u64)),
        // `longdouble` is left out: the file does not say which of three layouts it has.
        _ => return None,
    })
}

/// An IEEE 754 half-precision number.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
