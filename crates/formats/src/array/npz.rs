//! NumPy's `.npz`: one array of a ZIP archive.

use std::{fs::File, io::BufReader, path::Path};

use zip::ZipArchive;

use super::npy::Header;
use super::stream::{MAX_DEFLATE_RATIO, check_length, collect_all};
use super::{Array, Collector, Outcome, Request};
use crate::InputError;

pub(super) fn read(path: &Path, request: Request) -> Outcome<Array> {
    let unreadable = |error| InputError::unreadable(path, error);
    let invalid = |message: String| InputError::new(path, message);
    let damaged = |error| invalid(format!("this ZIP archive cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let names =
        archive.file_names().filter_map(|name| Some(name.ok()?.strip_suffix(".npy")?.to_owned()));
    let names: Vec<String> = names.collect();
    let list = || names[..names.len().min(12)].join(", ");
    let name = match (&request.hints.array, &names[..]) {
        (_, []) => {
            return Err(invalid("this is a ZIP archive without NumPy arrays".into())
                .help("unpack it, and name the image or the folder of slices"));
        }
        (None, [only]) => only,
        (None, _) => {
            return Err(invalid(format!("it holds {} arrays: {}", names.len(), list()))
                .help("choose one with --array NAME, or with `array` beside `file`"));
        }
        (Some(name), _) if names.contains(name) => name,
        (Some(name), _) => return Err(invalid(format!("it has no `{name}`, only {}", list()))),
    };
    let mut entry = archive.by_name(&format!("{name}.npy")).map_err(damaged)?;
    if entry.size() as f64 > MAX_DEFLATE_RATIO * length as f64 {
        return Err(invalid(format!("the file is truncated: `{name}` cannot fit in it")));
    }
    let header = Header::read(path, &mut entry)?;
    check_length(
        path,
        &header.dimensions,
        header.dtype,
        entry.size().saturating_sub(header.length),
    )?;
    let mut collector = Collector::new(path, &header.dimensions, header.fortran, request)?;
    collect_all(path, &mut entry, header.dtype, &mut collector)?;
    Ok(collector.array)
}
