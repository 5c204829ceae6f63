//! The one place where files are opened, so that a read knows all that it has opened.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fs::File, io, io::Read, ops::Deref};

use crate::error::{InputError, Outcome};
use crate::memory;

/// The files that one read has opened so far. Clones share the list.
#[derive(Clone, Default)]
pub(crate) struct Inputs(Arc<Mutex<BTreeSet<PathBuf>>>);

impl Inputs {
    /// A path that enters this list when it is opened.
    pub fn path(&self, path: impl Into<PathBuf>) -> InputPath {
        InputPath { path: path.into(), inputs: self.clone() }
    }

    /// Lists `path`, so that no output replaces it.
    pub fn add(&self, path: &Path) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into());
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
        self.inputs.add(&self.path);
        Ok(file)
    }

    /// The whole file, if it has at most `limit` bytes and there is room for so many `copies` of it.
    pub fn read(&self, limit: u64, copies: u64) -> Outcome<Vec<u8>> {
        let unreadable = |error| InputError::unreadable(self, error);
        let file = self.open().map_err(unreadable)?;
        let stated = file.metadata().map_err(unreadable)?.len();
        if stated <= limit {
            memory::check_file(stated.saturating_mul(copies))
                .map_err(|message| InputError::new(self, message))?;
            let mut bytes = Vec::with_capacity(stated as usize + 1);
            // A pipe states no length.
            file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
            if bytes.len() as u64 <= limit {
                return Ok(bytes);
            }
        }
        let message = format!("the file is larger than the limit of {} MiB", limit >> 20);
        Err(InputError::new(self, message))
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
