//! Files that appear whole or not at all.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::NamedTempFile;

use crate::destination::{check_destination, folder, target};
use crate::error::OutputError;

/// The temporary files that exist now.
static PENDING: Mutex<Vec<CString>> = Mutex::new(Vec::new());

/// Removes the files that are being written, for a process that is about to die.
pub fn discard_unfinished_files() {
    // The lock is held for moments only, but perhaps by the very thread that a signal stopped.
    let pending = (0..1_000_000).find_map(|_| PENDING.try_lock().ok());
    pending.iter().flat_map(|paths| paths.iter()).for_each(|path| remove(path));
    // Other threads still run. They now wait for the end, and do not report their files as lost.
    std::mem::forget(pending);
}

/// It allocates nothing, since a signal handler must not.
#[cfg(unix)]
#[allow(unsafe_code)]
fn remove(path: &CStr) {
    // SAFETY: the path is a valid C string.
    unsafe { libc::unlink(path.as_ptr()) };
}

/// The `unlink` of Windows would read the name in a legacy code page.
#[cfg(not(unix))]
fn remove(path: &CStr) {
    let _ = std::fs::remove_file(&*path.to_string_lossy());
}

/// An entry in `PENDING`, for as long as it lives.
struct Pending(CString);

impl Pending {
    fn new(path: &Path) -> Self {
        let name = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
        PENDING.lock().iter_mut().for_each(|paths| paths.push(name.clone()));
        Self(name)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        PENDING.lock().iter_mut().for_each(|paths| paths.retain(|path| *path != self.0));
    }
}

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
            let file = builder.prefix(".swg-").tempfile_in(folder(&path))?;
            let _pending = Pending::new(file.path());
            let mut writer =
                BufWriter::with_capacity(1 << 20, Fused { file: file.as_file(), failed_at: None });
            write(&mut writer)?;
            if writer.into_inner()?.failed_at.is_some() {
                return Err(io::Error::other("a write failed"));
            }
            // Only now, since the umask would have narrowed them. Some file systems have none.
            let _ = old.and_then(|old| file.as_file().set_permissions(old));
            file.as_file().sync_data()?;
            Ok(Self { file, path, _pending })
        };
        check_destination(path, &[])?;
        stage().map_err(|source| OutputError::io(path, source))
    }

    /// Gives the file its name.
    pub fn publish(self) -> Result<(), OutputError> {
        self.file.persist(&self.path).map(drop).map_err(|e| OutputError::io(&self.path, e.error))
    }

    /// The same, unless another file has it.
    pub fn publish_new(self) -> Result<(), OutputError> {
        let published = self.file.persist_noclobber(&self.path);
        published.map(drop).map_err(|e| OutputError::io(&self.path, e.error))
    }
}

/// Writes a text file.
pub fn write_text(path: &Path, text: &str) -> Result<(), OutputError> {
    Staged::new(path, |out| out.write_all(text.as_bytes()))?.publish()
}
