//! The temporary files that exist now, so that a process that is about to die can remove them.

use std::ffi::{CStr, CString};
use std::io;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tempfile::NamedTempFile;

static PENDING: Mutex<Vec<CString>> = Mutex::new(Vec::new());

/// Removes the files that are being written, for a process that is about to die.
pub fn discard_unfinished_files() {
    // Another thread may be creating a file. The wait must end, since the holder can also be this
    // thread, out of memory, or need a lock of the allocator that this thread has.
    let pending = (0..2000).find_map(|_| {
        PENDING.try_lock().inspect_err(|_| std::thread::sleep(Duration::from_millis(1))).ok()
    });
    pending.iter().flat_map(|paths| paths.iter()).for_each(|path| remove(path));
    // Other threads still run. They now wait for the end, and do not report their files as lost.
    std::mem::forget(pending);
}

/// Removes a file, and allocates nothing, since a signal handler must not.
#[cfg(unix)]
#[allow(unsafe_code)]
fn remove(path: &CStr) {
    // SAFETY: the path is a valid C string.
    unsafe { libc::unlink(path.as_ptr()) };
}

/// Removes a file. The `unlink` of Windows would read the name in a legacy code page.
#[cfg(not(unix))]
fn remove(path: &CStr) {
    let _ = std::fs::remove_file(&*path.to_string_lossy());
}

/// Runs `task` while no signal handler can run on this thread.
#[cfg(unix)]
#[allow(unsafe_code)]
fn without_signals<R>(task: impl FnOnce() -> R) -> R {
    // SAFETY: a set of signals is plain data, and both outlive the calls.
    let before = unsafe {
        let [mut all, mut before]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        before
    };
    let result = task();
    // SAFETY: as above.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut()) };
    result
}

/// Runs `task` as it is, since Windows runs its handler on a new thread.
#[cfg(not(unix))]
fn without_signals<R>(task: impl FnOnce() -> R) -> R {
    task()
}

/// Changes the list in one step, as a handler on any thread sees it.
fn update<R>(change: impl FnOnce(&mut Vec<CString>) -> R) -> R {
    without_signals(|| change(&mut PENDING.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// An entry in the list, for as long as it lives. It must outlive its file.
pub(crate) struct Pending(CString);

impl Pending {
    /// Lists the file that `create` makes, with no moment at which it exists unlisted.
    pub fn new(
        create: impl FnOnce() -> io::Result<NamedTempFile>,
    ) -> io::Result<(NamedTempFile, Self)> {
        update(|paths| {
            let file = create()?;
            let name = CString::new(file.path().as_os_str().as_encoded_bytes())?;
            paths.push(name.clone());
            Ok((file, Self(name)))
        })
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        update(|paths| paths.retain(|path| *path != self.0));
    }
}
