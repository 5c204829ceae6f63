//! The hardware, its limits as measured in this run, and how near the main kernels come to them.

use std::{fs::read_to_string, hint::black_box, time::Instant};

use rayon::prelude::*;
use swg::{Options, System};
use wg_core::internal::{CHUNK, zeros};
use wg_report::{Cell, Table};
use wg_solvers::internal::Prepared;

use crate::{Result, problems::Benchmark, timing::TOLERANCE};

fn field(path: &str, name: &str) -> Option<String> {
    read_to_string(path)
        .ok()?
        .lines()
        .find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim().to_owned()))
}

fn bytes(path: &str, name: &str) -> f64 {
    field(path, name)
        .and_then(|text| text.trim_end_matches(" kB").parse::<f64>().ok())
        .map_or(0.0, |kib| 1024.0 * kib)
}

/// The peak resident memory of this process; 0 where the system does not tell.
pub fn peak_bytes() -> f64 {
    bytes("/proc/self/status", "VmHWM")
}

pub fn description() -> String {
    let flags = field("/proc/cpuinfo", "flags").unwrap_or_default();
    let vectors = [("avx512f", ", AVX-512"), ("avx2", ", AVX2")]
        .into_iter()
        .find(|entry| flags.contains(entry.0))
        .map_or("", |entry| entry.1);
    format!(
        "{}{vectors}, {} cores{}, {:.0} GB",
        field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into()),
        std::thread::available_parallelism().map_or(1, usize::from),
        if flags.contains("hypervisor") { " of a virtual machine" } else { "" },
        bytes("/proc/meminfo", "MemTotal") / 1e9,
    )
}

pub fn fastest(repeats: usize, mut task: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..repeats).try_fold(f64::INFINITY, |best, _| {
        let start = Instant::now();
        task().map(|()| best.min(start.elapsed().as_secs_f64()))
    })
}

/// The limits and the kernels, on a grid of `n` cells along each axis.
pub fn kernels(n: usize) -> Result<Table> {
    let system = System::new(&Benchmark::Separable(n).problem()?)?;
    let (cells, faces) = (n.pow(3) as f64, system.problem().grid.face_count());
    let (mut a, mut b): (Vec<f64>, Vec<f64>) = (zeros(faces), zeros(faces));
    a.fill(1.0);
    let stream = fastest(20, || {
        (b.par_chunks_mut(CHUNK), a.par_chunks(CHUNK))
            .into_par_iter()
            .for_each(|(b, a)| b.iter_mut().zip(a).for_each(|(b, a)| *b = 0.5 * a));
        Ok(())
    })?;
    let touch = fastest(5, || {
        black_box(zeros::<f64>(faces))
            .par_chunks_mut(CHUNK)
            .for_each(|chunk| black_box(chunk).fill(1.0));
        Ok(())
    })?;
    let factor = (1..=n * n).map(|entry| 1.0 / entry as f64).collect::<Vec<_>>();
    let gemm = fastest(20, || {
        (0..n).into_par_iter().for_each_init(
            || vec![0.0; n * n],
            |out, _| wg_dense::product_f64(black_box(out), &factor, &factor, n),
        );
        Ok(())
    })?;
    let operator = fastest(20, || {
        system.operator().apply(&a, &mut b);
        Ok(())
    })?;
    let residual = fastest(20, || {
        system.residual(&a, &mut b);
        Ok(())
    })?;
    let mut prepared = Prepared::new(&system, &Options::default().with_tolerance(TOLERANCE))?;
    let direct = fastest(10, || Ok(prepared.solve(&system, None).map(drop)?))?;

    let (vector, bandwidth) = (8.0 * faces as f64, 16.0 * faces as f64 / stream);
    let mut table = Table::new(["What", "ms", "Rate", "Floor, ms", "Floor / time"]);
    let mut row = |name: &str, seconds: f64, rate: String, floor: Option<f64>| {
        let floor = floor.into_iter().flat_map(|floor| {
            [format!("{:.1}", 1e3 * floor), format!("{:.0} %", 100.0 * floor / seconds)]
        });
        table.row(
            Cell::text(name),
            [format!("{:.1}", 1e3 * seconds), rate].into_iter().chain(floor).map(Cell::Figure),
        );
    };
    let (rate, unknowns) = (
        |bytes: f64, seconds: f64| format!("{:.1} GB/s", bytes / seconds / 1e9),
        |seconds: f64| format!("{:.0} M unknowns/s", faces as f64 / seconds / 1e6),
    );
    row("Streaming: read one face vector, write another", stream, rate(2.0 * vector, stream), None);
    row("First touch of a fresh face vector", touch, rate(vector, touch), None);
    row(
        "One pass of matrix products, in cache",
        gemm,
        format!("{:.0} Gflop/s", 2.0 * cells * n as f64 / gemm / 1e9),
        None,
    );
    row("Operator: one stream", operator, unknowns(operator), Some(stream));
    // It also reads the load, and then its own result for the norm.
    let residual_floor = (3.0 * vector + 32.0 * cells) / bandwidth;
    row("Residual and its norm", residual, unknowns(residual), Some(residual_floor));
    // Condensing and expanding move four face vectors, and with the transforms and banded solves fourteen cell vectors.
    let floor = 4.0 * gemm
        + 2.0 * touch
        + 2.0 * residual_floor
        + (4.0 * vector + 14.0 * 8.0 * cells) / bandwidth;
    row(
        "Direct solve: four passes, two residuals, line solves, two fresh vectors",
        direct,
        unknowns(direct),
        Some(floor),
    );
    Ok(table)
}
