//! Whether a path can take a file.

use std::io::Write;
use std::path::Path;

use crate::OutputError;
use crate::staged::{self, Staged, folder};

/// Whether the name ends in one of these, in either case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

/// Checks, before any work is done, that `path` can be a file with one of these extensions, if any are given.
pub fn check_destination(path: &Path, extensions: &[&str]) -> Result<(), OutputError> {
    let target = staged::target(path);
    let folder = folder(target.as_deref().unwrap_or(path));
    let reason = match () {
        () if target.is_none() => "its links form a loop".into(),
        () if !extensions.is_empty() && !has_extension(path, extensions) => {
            format!("the name must end in .{}", extensions.join(" or ."))
        }
        () if !folder.is_dir() => format!("the folder {} does not exist", folder.display()),
        () if path.exists() && !path.is_file() => "it exists and is not a regular file".into(),
        () => return Ok(()),
    };
    Err(OutputError::Path { path: path.to_owned(), reason })
}

/// Writes a text file.
pub fn write_text(path: &Path, text: &str) -> Result<(), OutputError> {
    Staged::new(path, |out| out.write_all(text.as_bytes()))?.publish()
}
