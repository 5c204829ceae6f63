//! NumPy's `.npy` format, versions 1 to 3.
//!
//! The header is read here and not by a crate, so that every size in it is checked before use.

use std::io::Read;

use super::flaw::{Flaw, OrFlaw};
use super::{dtype::Dtype, payload::Payload};
use crate::input::InputPath;

const MAX_HEADER: usize = 1 << 16;

pub(super) struct NpyHeader {
    /// The bytes before the values.
    pub length: u64,
    pub dtype: Dtype,
    pub dimensions: Vec<usize>,
    pub fortran: bool,
}

impl NpyHeader {
    /// Reads the header, and nothing after it.
    pub fn read(reader: &mut dyn Read) -> OrFlaw<Self> {
        let mut next = |count: usize| {
            let mut bytes = vec![0; count];
            let truncated = |_| Flaw::new("the file is truncated in its header");
            reader.read_exact(&mut bytes).map(|()| bytes).map_err(truncated)
        };
        let width = match next(8).unwrap_or_default().strip_prefix(b"\x93NUMPY") {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => {
                return Err(Flaw::new("the first bytes are not those of a .npy file")
                    .help("write it with numpy.save"));
            }
        };
        let length = next(width)?.iter().rfold(0, |length, &byte| length << 8 | usize::from(byte));
        if length > MAX_HEADER {
            return Err(format!("its header of {length} bytes exceeds the limit of 64 KiB").into());
        }
        let header = next(length)?;
        let header = String::from_utf8_lossy(&header);
        let damaged = |key: &str| Flaw::new(format!("the header has no usable `{key}`"));
        let entry = |key: &str| {
            let rest = header.split_once(key).and_then(|(_, rest)| rest.split_once(':'));
            rest.map(|(_, value)| value.trim_start()).ok_or_else(|| damaged(key))
        };
        let descr = entry("descr")?
            .strip_prefix(['\'', '"'])
            .and_then(|rest| rest.split(['\'', '"']).next())
            .unwrap_or("structured");
        let dtype = Dtype::from_descr(descr).ok_or_else(|| {
            Flaw::new(format!(
                "the type is `{descr}`, but an integer, float or bool type is needed"
            ))
        })?;
        let (tuple, _) = entry("shape")?
            .strip_prefix('(')
            .and_then(|rest| rest.split_once(')'))
            .ok_or_else(|| damaged("shape"))?;
        let sizes = tuple.split(',').map(|n| n.trim().trim_end_matches('L'));
        let sizes: Result<_, _> = sizes.filter(|n| !n.is_empty()).map(str::parse).collect();
        let fortran = match entry("fortran_order")?.split([',', '}', ' ']).next() {
            Some(flag @ ("True" | "False")) => flag == "True",
            _ => return Err(damaged("fortran_order")),
        };
        let dimensions = sizes.map_err(|_| damaged("shape"))?;
        Ok(Self { length: (8 + width + length) as u64, dtype, dimensions, fortran })
    }
}

pub(super) fn open(path: &InputPath) -> OrFlaw<Payload> {
    let NpyHeader { length, dtype, dimensions, fortran } = NpyHeader::read(&mut path.open()?)?;
    Ok(Payload { fortran, ..Payload::raw(path, length, dtype, dimensions) })
}
