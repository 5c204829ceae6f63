//! Tables, plots, and files that appear whole or not at all.
//!
//! This crate serves the other swg crates. Only [`OutputError`] is part of the stable interface.

mod destination;
mod plot;
mod slice;
mod staged;
mod table;

use std::{io, path::PathBuf};

#[doc(hidden)]
pub use {
    destination::{check_destination, has_extension, write_text},
    plot::{LogLog, Series},
    slice::Slice,
    staged::{Staged, discard_unfinished_files},
    table::{Cell, Format, Table, scientific},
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
    pub fn path(path: &std::path::Path, reason: &str) -> Self {
        Self::Path { path: path.to_owned(), reason: reason.into() }
    }
    #[doc(hidden)]
    pub fn io(path: &std::path::Path, source: io::Error) -> Self {
        Self::Io { path: path.to_owned(), source }
    }
}
