//! Whether a path can take a file.

use std::path::{Path, PathBuf};

use crate::error::OutputError;

/// Whether the name ends in one of these, in either case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a chain of links ends, whether or not a file is there. Renaming onto a link would replace it.
pub(super) fn target(path: &Path) -> Option<PathBuf> {
    let next = |path: &PathBuf| Some(folder(path).join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next)
        .take(40)
        .last()
        .filter(|end| !end.is_symlink())
}

/// Checks, before any work is done, that `path` can be a file with one of these extensions, if any are given.
///
/// # Errors
/// [`OutputError::Path`] for another extension, a missing folder, a loop of links, or anything there but a writable file.
pub fn check_destination(path: &Path, extensions: &[&str]) -> Result<(), OutputError> {
    let target = target(path);
    let folder = folder(target.as_deref().unwrap_or(path));
    let reason = match () {
        () if target.is_none() => "its links form a loop".into(),
        () if !extensions.is_empty() && !has_extension(path, extensions) => {
            format!("the name must end in .{}", extensions.join(" or ."))
        }
        () if !folder.is_dir() => format!("the folder {} does not exist", folder.display()),
        () if path.exists() && !path.is_file() => "it exists and is not a regular file".into(),
        // A rename would replace it all the same.
        () if path.metadata().is_ok_and(|file| file.permissions().readonly()) => {
            "it is read-only; choose another name, or make it writable".into()
        }
        () => return Ok(()),
    };
    Err(OutputError::Path { path: path.to_owned(), reason })
}
