//! NumPy's `.npz`: one array of a ZIP archive.

use std::io::{BufReader, Read};

use zip::ZipArchive;

use super::collector::{Array, Collector};
use super::flaw::{Flaw, OrFlaw};
use super::{dtype::MAX_DEFLATE_RATIO, npy::NpyHeader, request::ArrayRequest};
use crate::input::InputPath;

pub(super) fn read(path: &InputPath, request: ArrayRequest) -> OrFlaw<Array> {
    let damaged = |error| format!("this ZIP archive cannot be read: {error}");
    let file = path.open()?;
    let length = file.metadata()?.len();
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let names =
        archive.file_names().filter_map(|name| Some(name.ok()?.strip_suffix(".npy")?.to_owned()));
    let names: Vec<String> = names.collect();
    let list = || names[..names.len().min(12)].join(", ");
    let name = match (&request.hints.array, &names[..]) {
        (_, []) => {
            return Err(Flaw::new("this is a ZIP archive without NumPy arrays")
                .help("unpack it, and name the image or the folder of slices"));
        }
        (None, [only]) => only,
        (None, _) => {
            let name = request.hints.syntax.name("array");
            return Err(Flaw::new(format!("it holds {} arrays: {}", names.len(), list()))
                .help(format!("choose one with {name} NAME, or with `array` beside `file`")));
        }
        (Some(name), _) if names.contains(name) => name,
        (Some(name), _) => return Err(format!("it has no `{name}`, only {}", list()).into()),
    };
    let mut entry = archive.by_name(&format!("{name}.npy")).map_err(damaged)?;
    if entry.size() as f64 > MAX_DEFLATE_RATIO * length as f64 {
        return Err(Flaw::new(format!("the file is truncated: `{name}` cannot fit in it")));
    }
    let NpyHeader { length, dtype, dimensions, fortran } = NpyHeader::read(&mut entry)?;
    let stored = entry.size().saturating_sub(length);
    dtype.check_length(&dimensions, stored)?;
    let mut collector = Collector::new(&dimensions, fortran, request)?;
    match collector.drain(entry.take(stored + 1), dtype, 0..dimensions.iter().product())? {
        0 => Ok(collector.array),
        _ => Err(Flaw::new("the file has more values than its header states")),
    }
}
