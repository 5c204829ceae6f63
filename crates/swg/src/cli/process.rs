//! How the process ends when it is interrupted or runs out of memory: at once, and leaving nothing behind.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use wg_report::discard_unfinished_files;

/// The system's allocator, with an exit code in place of an abort. The estimates should come first.
pub struct Allocator;

fn checked(pointer: *mut u8, size: usize) -> *mut u8 {
    static ENDING: AtomicBool = AtomicBool::new(false);
    if !pointer.is_null() {
        return pointer;
    }
    if ENDING.swap(true, Relaxed) {
        // Only one thread speaks. It may be this one, if cleaning up has run out of memory too.
        std::thread::sleep(Duration::from_secs(5));
    } else {
        let more = size.div_ceil(1_000_000);
        let _ = writeln!(stderr(), "error: out of memory: {more} MB more were not available");
        discard_unfinished_files();
    }
    // SAFETY: ends the process without running code that might allocate.
    unsafe { libc::_exit(2) }
}

// SAFETY: every call goes to the system's allocator with the caller's own arguments.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[cfg(unix)]
pub fn prepare() {
    extern "C" fn end(signal: libc::c_int) {
        discard_unfinished_files();
        // SAFETY: both calls are safe in a signal handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    // SAFETY: the handler allocates nothing, and no other thread runs yet.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU] {
            // `nohup` must keep its effect.
            if libc::signal(signal, end as *const () as libc::sighandler_t) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        // A file that outgrows its limit is then an error like any other.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        // A heap for each thread reserves 64 MB at moments that no estimate can foresee.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for resource in [libc::RLIMIT_AS, libc::RLIMIT_DATA] {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            if libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY {
                libc::mallopt(libc::M_ARENA_MAX, 1);
                libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 17);
            }
        }
    }
}

#[cfg(windows)]
pub fn prepare() {
    use windows_sys::Win32::Foundation::{STATUS_CONTROL_C_EXIT, TRUE};
    use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

    /// Runs on a new thread, at Ctrl-C or Ctrl-Break, or when the console is closed.
    extern "system" fn end(_event: u32) -> windows_sys::core::BOOL {
        discard_unfinished_files();
        // Returning would pass the event on, and Python's handler only sets a flag.
        std::process::exit(STATUS_CONTROL_C_EXIT)
    }
    // SAFETY: the handler lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(end), TRUE) };
}

#[cfg(not(any(unix, windows)))]
pub fn prepare() {}
