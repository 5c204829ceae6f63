//! How much memory this process can still get.

use std::fs::read_to_string;

/// The bytes that can be allocated without swapping or meeting a limit, if the system tells.
pub fn available_memory() -> Option<u64> {
    let field = |path: &str, name: &str| -> Option<u64> {
        read_to_string(path)
            .ok()?
            .lines()
            .find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
    };
    let limits = [
        field("/proc/meminfo", "MemAvailable:").map(|kib| kib * 1024),
        field("/sys/fs/cgroup/memory.max", ""),
        field("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        field("/proc/self/limits", "Max address space"),
        physical_memory(),
    ];
    limits.into_iter().flatten().min()
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` only returns a number.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).ok()?.checked_mul(size.try_into().ok()?)
}

#[cfg(not(unix))]
fn physical_memory() -> Option<u64> {
    None
}

/// No solver needs fewer bytes for a cell.
const LEAST_BYTES_PER_CELL: f64 = 56.0;

/// Refuses a grid that no solver could hold, if it has `arrays` arrays and is shared by `ranks`.
pub(crate) fn check_grid(shape: [usize; 3], arrays: usize, ranks: usize) -> Result<(), String> {
    let cells: f64 = shape.iter().map(|&n| n as f64).product();
    let needed = cells * (LEAST_BYTES_PER_CELL + 8.0 * arrays as f64) / ranks as f64;
    let [nx, ny, nz] = shape;
    wg_solvers::internal::check_memory(needed, cells, Some(available_memory().unwrap_or(1 << 40)))
        .map_err(|error| format!("a grid of {nx} × {ny} × {nz} is too large: {error}"))
}
