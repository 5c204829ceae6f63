//! The checks on all outputs of a run, before its work is done.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use file_id::{FileId, get_file_id};

use crate::destination::{check_destination, folder, target};
use crate::{error::OutputError, staged::Staged};

/// What is equal for all paths that lead to one file.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Existing(FileId),
    /// A file that is yet to be made, by its folder and its name there in lower case. Names in files are
    /// sought in any case, as Windows and macOS do, so a new file can hide one that differs only in that.
    New(FileId, String),
}

/// The identity that a new file would have at `path`.
fn by_name(path: &Path) -> Option<Identity> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    Some(Identity::New(get_file_id(folder(path)).ok()?, name))
}

/// The identity of the file at `path`. There is none if no file can be there.
fn identity(path: &Path) -> Option<Identity> {
    get_file_id(path).ok().map(Identity::Existing).or_else(|| by_name(&target(path)?))
}

/// Checks that no output would replace an input or another output, whichever paths or links lead to them.
///
/// # Errors
/// [`OutputError::Path`], which names both files.
pub fn check_distinct(outputs: &[PathBuf], inputs: &[PathBuf]) -> Result<(), OutputError> {
    // An input that has since been removed has nothing to lose.
    let mut taken = HashMap::new();
    for path in inputs {
        let Ok(file) = get_file_id(path) else { continue };
        let identities = by_name(path).into_iter().chain([Identity::Existing(file)]);
        taken.extend(identities.map(|identity| (identity, ("input", path))));
    }
    for path in outputs {
        if let Some((role, other)) =
            identity(path).and_then(|id| taken.insert(id, ("output", path)))
        {
            let reason =
                format!("it would replace the {role} {}; choose another name", other.display());
            return Err(OutputError::path(path, &reason));
        }
    }
    Ok(())
}

/// Checks that each output can be made. It tries a temporary file in each folder, since modes do not
/// tell of read-only mounts, access lists or privileges.
///
/// # Errors
/// [`OutputError::Path`], with the reason that the system gives.
pub fn check_writable(outputs: &[PathBuf]) -> Result<(), OutputError> {
    let mut tried = HashSet::new();
    for path in outputs {
        check_destination(path, &[])?;
        match path.metadata() {
            // Such as a name that is too long.
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(OutputError::path(path, &error.to_string()));
            }
            _ => {}
        }
        let folder = folder(target(path).as_deref().unwrap_or(path)).to_owned();
        if tried.insert(folder.clone())
            && let Err(OutputError::Io { source, .. }) = Staged::new(path, |_| Ok(()))
        {
            let reason = format!("the folder {} takes no new file: {source}", folder.display());
            return Err(OutputError::path(path, &reason));
        }
    }
    Ok(())
}
