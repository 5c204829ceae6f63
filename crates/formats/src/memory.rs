//! How much memory this process can still get.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static NEIGHBOURS: AtomicU64 = AtomicU64::new(1);

/// States how many ranks, this one included, draw on the memory of this machine.
pub fn share_memory_among(ranks: usize) {
    NEIGHBOURS.store(ranks.max(1) as u64, Relaxed);
}

/// The first number on the line that starts with `name`.
fn field(path: impl AsRef<Path>, name: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}

/// The bytes that can be allocated without swapping or meeting a limit, if the system tells.
pub fn available_memory() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let shared = [
        field("/proc/meminfo", "MemAvailable:").map(|kib| kib * 1024),
        cgroup_room(Path::new("/sys/fs/cgroup"), &groups),
        physical_memory(),
    ];
    let shared = shared.into_iter().flatten().min().map(|bytes| bytes / NEIGHBOURS.load(Relaxed));
    let own =
        [("Max address space", "VmSize:"), ("Max data size", "VmData:")].map(|(limit, used)| {
            let limit = field("/proc/self/limits", limit)?;
            // The stacks and heaps of the threads count, so they must exist first.
            rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0))));
            Some(limit.saturating_sub(1024 * field("/proc/self/status", used).unwrap_or(0)))
        });
    own.into_iter().chain([shared]).flatten().min()
}

/// The least room in the control groups that `/proc/self/cgroup` lists, and in all above them.
fn cgroup_room(root: &Path, groups: &str) -> Option<u64> {
    let room = |folder: PathBuf, [limit, usage]: [&str; 2], cache: &str| {
        // The cache of files gives way.
        let cached = ["active_file ", "inactive_file "]
            .map(|kind| field(folder.join("memory.stat"), &format!("{cache}{kind}")).unwrap_or(0));
        let used = field(folder.join(usage), "").unwrap_or(0).saturating_sub(cached[0] + cached[1]);
        Some(field(folder.join(limit), "")?.saturating_sub(used))
    };
    let rooms = groups.lines().chain(["0::/", "0:memory:/"]).filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files, cache) = match controllers {
            "" => ("", ["memory.max", "memory.current"], ""),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("memory", ["memory.limit_in_bytes", "memory.usage_in_bytes"], "total_")
            }
            _ => return None,
        };
        let above = Path::new(group.trim_start_matches('/')).ancestors();
        above.filter_map(|group| room(root.join(mount).join(group), files, cache)).min()
    });
    rooms.min()
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` only returns a number.
    let [pages, size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).ok()?.checked_mul(size.try_into().ok()?)
}

#[cfg(windows)]
#[allow(unsafe_code)]
fn physical_memory() -> Option<u64> {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let length = size_of::<MEMORYSTATUSEX>() as u32;
    let mut status = MEMORYSTATUSEX { dwLength: length, ..Default::default() };
    // SAFETY: the call fills the structure, whose length it is told.
    (unsafe { GlobalMemoryStatusEx(&mut status) } != 0).then_some(status.ullTotalPhys)
}

#[cfg(not(any(unix, windows)))]
fn physical_memory() -> Option<u64> {
    None
}

/// No solver needs fewer bytes for a cell. Of a void, `effective` keeps only some bits.
const LEAST_BYTES_PER_CELL: f64 = 1.0;

/// Refuses the `needed` bytes for reading an array of this shape.
pub(crate) fn check_array(shape: [usize; 3], needed: f64) -> Result<(), String> {
    let (cells, [nx, ny, nz]) = (shape.iter().map(|&n| n as f64).product(), shape);
    wg_options::check_memory(needed, cells, Some(available_memory().unwrap_or(1 << 40)))
        .map_err(|error| format!("a grid of {nx} × {ny} × {nz} is too large: {error}"))
}

/// Refuses a grid that no solver could hold, if reading takes `bytes` a cell and `ranks` share it.
pub(crate) fn check_grid(shape: [usize; 3], bytes: f64, ranks: usize) -> Result<(), String> {
    let cells: f64 = shape.iter().map(|&n| n as f64).product();
    let axes: f64 = shape.iter().map(|&n| 40.0 * n as f64).sum();
    check_array(shape, axes + cells * (LEAST_BYTES_PER_CELL + bytes) / ranks as f64)
}

/// What building a mesh takes for each corner of each face of each cell.
const BYTES_PER_CORNER: u64 = 32;

/// Refuses a mesh that cannot be built, from the number of those `corners`.
pub(crate) fn check_mesh(cells: usize, corners: usize) -> Result<(), String> {
    check_file(BYTES_PER_CORNER.saturating_mul(corners as u64))
        .map_err(|message| format!("a mesh of {cells} cells is too large: {message}"))
}

/// Checks the room for the cells of a mesh before their shapes are known, as if they were tetrahedra.
pub(crate) fn check_cells(cells: usize) -> Result<(), String> {
    check_mesh(cells, cells.saturating_mul(12))
}

/// Refuses `bytes` for reading a file.
pub(crate) fn check_file(bytes: u64) -> Result<(), String> {
    use wg_options::Bytes;
    // Asking the system takes longer than reading a small file.
    match (bytes > 1 << 20).then(available_memory).flatten().filter(|&room| room < bytes) {
        Some(room) => Err(format!(
            "reading it needs about {} of memory, but {} is available",
            Bytes(bytes as f64),
            Bytes(room as f64)
        )),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_sets_the_room() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("slurm/job/memory.max", "1000"),
            ("slurm/job/memory.current", "400"),
            ("slurm/job/memory.stat", "anon 300\ninactive_file 70\nactive_file 30"),
            ("slurm/job/step/memory.max", "max"),
            ("other/memory.max", "5"),
            ("memory/old/memory.limit_in_bytes", "900"),
            ("memory/old/memory.usage_in_bytes", "100"),
        ] {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(cgroup_room(root.path(), "0::/slurm/job/step\n"), Some(700));
        assert_eq!(cgroup_room(root.path(), "5:cpu:/other\n4:memory:/old\n"), Some(800));
        assert_eq!(cgroup_room(root.path(), "0::/\n"), None);
    }
}
