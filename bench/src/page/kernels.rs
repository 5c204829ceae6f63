//! The machine's limits as measured in this run, and how near the main kernels come to them.

use std::{hint::black_box, time::Instant};

use faer::{Accum, Mat, Par, linalg::matmul::matmul};
use swg::{CellData, Grid, Options, Problem, System};
use wg_core::internal::{CHUNK, parallel, zeros};
use wg_report::{Cell, Table};
use wg_reproduce::Result;
use wg_solvers::Prepared;
use wg_solvers::internal::Kernels;

use crate::{
    job::TOLERANCE,
    problems::{self, Benchmark},
};

fn fastest<R>(repeats: usize, mut task: impl FnMut() -> R) -> f64 {
    (0..repeats).fold(f64::INFINITY, |best, _| {
        let start = Instant::now();
        task();
        best.min(start.elapsed().as_secs_f64())
    })
}

/// The seconds of the cell system and of a cycle, on two phases without voids, so that no cell is skipped.
fn on_cells(n: usize) -> Result<[f64; 2]> {
    let grid = Grid::voxels([n; 3])?;
    let values = problems::grains(n, 6, 0.45).into_iter().map(|label| 1 + 9 * label).collect();
    let problem = Problem::new(grid.clone()).with_diffusion(CellData::from_bytes(&grid, values)?);
    let sample = problems::sample_along_z(&problem, &grid)?;
    let mut kernels = Kernels::new(&sample, &Options::default())?;
    Ok([fastest(8, || kernels.outflow()), fastest(8, || kernels.cycle())])
}

/// The limits and the kernels, on a grid of `n` cells along each axis.
pub fn kernels(n: usize) -> Result<Table> {
    let system = System::new(&Benchmark::Separable(n).read()?.0)?;
    let (cells, faces) = (n.pow(3) as f64, system.linear().size());
    let (mut a, mut b): (Vec<f64>, Vec<f64>) = (zeros(faces), zeros(faces));
    a.fill(1.0);
    let stream = fastest(20, || {
        parallel::for_each(b.chunks_mut(CHUNK).zip(a.chunks(CHUNK)), |(b, a)| {
            b.iter_mut().zip(a).for_each(|(b, a)| *b = 0.5 * a)
        });
    });
    let touch = fastest(5, || {
        parallel::for_each(black_box(zeros::<f64>(faces)).chunks_mut(CHUNK), |chunk| {
            black_box(chunk).fill(1.0)
        });
    });
    let factor = Mat::from_fn(n, n, |i, j| 1.0 / (1 + i + j) as f64);
    let gemm = fastest(20, || {
        parallel::for_each(parallel::stretches(n, 8), |planes| {
            let mut out = Mat::zeros(n, n);
            planes.for_each(|_| {
                matmul(black_box(&mut out), Accum::Replace, &factor, &factor, 1.0, Par::Seq)
            });
        });
    });
    let operator = fastest(20, || system.linear().apply(&a, &mut b, &mut vec![]));
    let residual = fastest(20, || system.linear().residual(&a, &mut b));
    let mut prepared = Prepared::new(&system, &Options::default().with_tolerance(TOLERANCE))?;
    let mut failure = None;
    let direct = fastest(10, || prepared.solve(&system).map_err(|e| failure = Some(e)));
    failure.map_or(Ok(()), Err)?;

    let (vector, bandwidth) = (8.0 * faces as f64, 16.0 * faces as f64 / stream);
    let mut table = Table::new(["What", "ms", "Rate", "Floor, ms", "Floor / time"]);
    let mut row = |name: &str, seconds: f64, rate: String, floor: Option<f64>| {
        let floor = floor.into_iter().flat_map(|floor| {
            [format!("{:.1}", 1e3 * floor), format!("{:.0} %", 100.0 * floor / seconds)]
        });
        let figures = [format!("{:.1}", 1e3 * seconds), rate].into_iter().chain(floor);
        table.row(Cell::text(name), figures.map(Cell::Figure));
    };
    let rate = |bytes: f64, seconds: f64| format!("{:.1} GB/s", bytes / seconds / 1e9);
    let unknowns = |seconds: f64| format!("{:.0} M unknowns/s", faces as f64 / seconds / 1e6);
    row("Streaming: read one face vector, write another", stream, rate(2.0 * vector, stream), None);
    row("First touch of a fresh face vector", touch, rate(vector, touch), None);
    let flops = format!("{:.0} Gflop/s", 2.0 * cells * n as f64 / gemm / 1e9);
    row("One pass of matrix products, in cache", gemm, flops, None);
    row("Operator: one stream", operator, unknowns(operator), Some(stream));
    // It also reads the load, and then its own result for the norm.
    let residual_floor = (3.0 * vector + 32.0 * cells) / bandwidth;
    row("Residual and its norm", residual, unknowns(residual), Some(residual_floor));
    // Condensing and expanding move four face vectors, and with the transforms and banded solves fourteen cell vectors.
    let traffic = (4.0 * vector + 14.0 * 8.0 * cells) / bandwidth;
    let floor = 4.0 * gemm + 2.0 * touch + 2.0 * residual_floor + traffic;
    let name = "Direct solve: four passes, two residuals, line solves, two fresh vectors";
    row(name, direct, unknowns(direct), Some(floor));
    let (voxels, [outflow, cycle]) = (8.0 * cells, on_cells(2 * n)?);
    let mut on_voxels = |name: &str, seconds: f64, floats: f64| {
        let rate = format!("{:.0} M cells/s", voxels / seconds / 1e6);
        row(name, seconds, rate, Some(4.0 * floats * voxels / bandwidth));
    };
    let name = "Cell system, with its line solves: reads five floats a cell, writes one";
    on_voxels(name, outflow, 6.0);
    // Down: r and three conductances in, z out. Up: those five and q in, q out.
    let name = "Multigrid cycle: twelve floats a cell, with nothing for its coarse levels";
    on_voxels(name, cycle, 12.0);
    Ok(table)
}
