//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::destination::{check_destination, folder, target};
use crate::error::OutputError;
use crate::pending::Pending;

/// A file that reports its first failure and then swallows all that follows. A ZIP writer that is
/// dropped after a failure would otherwise try again, and print an error of its own.
pub struct Fused<'a> {
    file: &'a File,
    /// The position that the file would have, once it has failed.
    failed_at: Option<u64>,
}

impl Write for Fused<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(position) = &mut self.failed_at {
            *position += bytes.len() as u64;
            return Ok(bytes.len());
        }
        let written = self.file.write(bytes);
        if written.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
            self.failed_at = Some(self.file.stream_position().unwrap_or(0));
        }
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Fused<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let Some(position) = &mut self.failed_at else { return self.file.seek(to) };
        if let SeekFrom::Start(start) = to {
            *position = start;
        }
        Ok(*position)
    }
}

/// A complete file that waits under a temporary name, and is removed unless it is published.
pub struct Staged {
    file: NamedTempFile,
    path: PathBuf,
    _pending: Pending,
}

impl Staged {
    /// Lets `write` fill a temporary file beside `path`.
    ///
    /// # Errors
    /// If `path` cannot name a file, or writing fails.
    pub fn new(
        path: &Path,
        write: impl FnOnce(&mut BufWriter<Fused>) -> io::Result<()>,
    ) -> Result<Self, OutputError> {
        let stage = || {
            let (path, mut builder) =
                (target(path).unwrap_or(path.to_owned()), tempfile::Builder::new());
            let old = path.metadata().map(|old| old.permissions());
            #[cfg(unix)]
            if old.is_err() {
                builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            }
            let (file, _pending) =
                Pending::new(|| builder.prefix(".swg-").tempfile_in(folder(&path)))?;
            // The fields are dropped in order, also if a write fails.
            let staged = Self { file, path, _pending };
            let file = staged.file.as_file();
            let mut writer = BufWriter::with_capacity(1 << 20, Fused { file, failed_at: None });
            write(&mut writer)?;
            if writer.into_inner()?.failed_at.is_some() {
                return Err(io::Error::other("a write failed"));
            }
            // Only now, since the umask would have narrowed them. Some file systems have none.
            let _ = old.and_then(|old| file.set_permissions(old));
            file.sync_data()?;
            Ok(staged)
        };
        check_destination(path, &[])?;
        stage().map_err(|source| OutputError::io(path, source))
    }

    /// Gives the file its name.
    ///
    /// # Errors
    /// If the file cannot be renamed.
    pub fn publish(self) -> Result<(), OutputError> {
        self.file.persist(&self.path).map(drop).map_err(|e| OutputError::io(&self.path, e.error))
    }

    /// Gives the file its name, and replaces no other file.
    ///
    /// # Errors
    /// If another file has the name, or this one cannot be renamed.
    pub fn publish_new(self) -> Result<(), OutputError> {
        let published = self.file.persist_noclobber(&self.path);
        published.map(drop).map_err(|e| OutputError::io(&self.path, e.error))
    }
}

/// Writes a text file.
///
/// # Errors
/// If `path` cannot name a file, or writing fails.
pub fn write_text(path: &Path, text: &str) -> Result<(), OutputError> {
    Staged::new(path, |out| out.write_all(text.as_bytes()))?.publish()
}
