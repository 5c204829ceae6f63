//! The hardware, and the memory that this process has taken.

use std::fs::read_to_string;

fn field(path: &str, name: &str) -> Option<String> {
    let text = read_to_string(path).ok()?;
    text.lines()
        .find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim().to_owned()))
}

fn bytes(path: &str, name: &str) -> f64 {
    let kib = field(path, name).and_then(|text| text.trim_end_matches(" kB").parse().ok());
    1024.0 * kib.unwrap_or(0.0)
}

/// The peak resident memory of this process; 0 where the system does not tell.
pub fn peak_bytes() -> f64 {
    bytes("/proc/self/status", "VmHWM")
}

pub fn description() -> String {
    let flags = field("/proc/cpuinfo", "flags").unwrap_or_default();
    let known = [("avx512f", ", AVX-512"), ("avx2", ", AVX2")];
    let vectors = known.iter().find(|entry| flags.contains(entry.0)).map_or("", |entry| entry.1);
    format!(
        "{}{vectors}, {} cores{}, {:.0} GB",
        field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into()),
        std::thread::available_parallelism().map_or(1, usize::from),
        if flags.contains("hypervisor") { " of a virtual machine" } else { "" },
        bytes("/proc/meminfo", "MemTotal") / 1e9,
    )
}
