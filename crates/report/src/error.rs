//! Failures to write a file.

use std::{
    io,
    path::{Path, PathBuf},
};

/// Why a file was not written. Whatever stood at its path is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum OutputError {
    #[error("cannot write {}: {reason}", path.display())]
    #[non_exhaustive]
    Path { path: PathBuf, reason: String },
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Io { path: PathBuf, source: io::Error },
    #[error("cannot draw the plot: {0}")]
    Plot(String),
}

impl OutputError {
    #[doc(hidden)]
    pub fn path(path: &Path, reason: &str) -> Self {
        Self::Path { path: path.to_owned(), reason: reason.into() }
    }
    #[doc(hidden)]
    pub fn io(path: &Path, source: io::Error) -> Self {
        Self::Io { path: path.to_owned(), source }
    }
}
