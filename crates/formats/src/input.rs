//! The one place where files are opened, so that a read knows all that it has opened.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs::File, io, ops::Deref};

/// The files that one read has opened so far. Clones share the list.
#[derive(Clone, Default)]
pub(crate) struct Inputs(Arc<Mutex<BTreeSet<PathBuf>>>);

impl Inputs {
    /// A path that enters this list when it is opened.
    pub fn path(&self, path: impl Into<PathBuf>) -> InputPath {
        InputPath { path: path.into(), inputs: self.clone() }
    }

    pub fn to_vec(&self) -> Vec<PathBuf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

/// A path that a reader may open.
#[derive(Clone)]
pub(crate) struct InputPath {
    path: PathBuf,
    inputs: Inputs,
}

impl InputPath {
    pub fn open(&self) -> io::Result<File> {
        let file = File::open(&self.path)?;
        self.inputs.0.lock().unwrap_or_else(PoisonError::into_inner).insert(self.path.clone());
        Ok(file)
    }

    /// The list of the read that this path belongs to.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }
}

impl Deref for InputPath {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}
