//! Which runs the benchmark makes, and the page that shows them.

use std::{env, fs, process::Command};

use swg::Solver;
use wg_formats::internal::available_memory;
use wg_report::{Cell, Format, LogLog, Series, Table, scientific, write_text};

use crate::problems::{self, Benchmark};
use crate::timing::Timing;
use crate::worker::{Engine, time};
use crate::{Args, Result, machine};

const THREADS: usize = 2;
/// BoomerAMG's strength threshold and levels of aggressive coarsening.
const PEER_SETTINGS: [(f64, u8); 4] = [(0.5, 1), (0.25, 1), (0.5, 0), (0.25, 0)];
const COLUMNS: [&str; 9] = [
    "Problem",
    "Solver",
    "Set-up, s",
    "Solve, s",
    "Iterations",
    "True residual",
    "Peak MB",
    "Bytes a cell",
    "Check value",
];

fn add(table: &mut Table, benchmark: Benchmark, timing: &Timing) {
    let figures = [
        format!("{:.3}", timing.setup),
        format!("{:.3}", timing.solve),
        timing.iterations.to_string(),
        scientific(timing.residual, 2),
        format!("{:.0}", timing.peak_bytes / 1e6),
        format!("{:.0}", timing.peak_bytes / timing.cells as f64),
        timing.check.map_or(String::new(), |value| scientific(value, 7)),
    ];
    table.row(
        Cell::Text(benchmark.name()),
        [Cell::text(&timing.solver)].into_iter().chain(figures.map(Cell::Figure)),
    );
}

/// Every setting once, and the fastest again.
fn best_peer(benchmark: Benchmark, seven_point: bool, table: &mut Table) -> Result<Timing> {
    let engines = PEER_SETTINGS.map(|(threshold, aggressive_levels)| Engine::Peer {
        seven_point,
        threshold,
        aggressive_levels,
    });
    let mut timings =
        engines.iter().map(|engine| time(benchmark, engine, 1)).collect::<Result<Vec<_>>>()?;
    let best = (0..timings.len())
        .min_by(|&a, &b| timings[a].seconds().total_cmp(&timings[b].seconds()))
        .unwrap_or(0);
    let again = time(benchmark, &engines[best], 2)?;
    if again.seconds() < timings[best].seconds() {
        timings[best] = again;
    }
    timings.iter().for_each(|timing| add(table, benchmark, timing));
    Ok(timings.swap_remove(best))
}

/// The seconds of `swg solve` on the first problem, from start to exit.
fn whole_command(cells: usize) -> Result<f64> {
    let (program, file) = (
        env::current_exe()?.with_file_name("swg"),
        env::current_exe()?.with_file_name("bench-separable.toml"),
    );
    fs::write(&file, problems::text("bench-separable.toml", cells)?)?;
    machine::fastest(3, || {
        let output = Command::new(&program)
            .arg("solve")
            .arg(&file)
            .args(["--threads", &THREADS.to_string()])
            .output()?;
        if output.status.success() {
            Ok(())
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    })
}

fn headline(args: &Args, n: usize, peers: &mut Table) -> Result<String> {
    let mut table = Table::new([
        "Problem",
        "swg, s",
        "BoomerAMG, face matrix, s",
        "Ratio",
        "BoomerAMG, seven-point matrix, s",
        "Ratio",
    ]);
    let spe10 = problems::spe10_folder().filter(|_| !args.quick).map(|_| Benchmark::Spe10(0));
    for benchmark in [Benchmark::Separable(n), Benchmark::Tensor(n)].into_iter().chain(spe10) {
        // Finite volumes have no place for a full tensor.
        let matrices =
            if matches!(benchmark, Benchmark::Tensor(_)) { &[false][..] } else { &[false, true] };
        let rivals = matrices
            .iter()
            .filter(|_| args.peers)
            .map(|&seven_point| best_peer(benchmark, seven_point, peers))
            .collect::<Result<Vec<_>>>()?;
        let mut row = |name: String, ours: f64, rivals: &[Timing]| {
            let ratios = rivals.iter().flat_map(|rival| {
                [format!("{:.2}", rival.seconds()), format!("**{:.1}×**", rival.seconds() / ours)]
            });
            table.row(
                Cell::Text(name),
                [format!("{ours:.3}")].into_iter().chain(ratios).map(Cell::Figure),
            );
        };
        row(
            benchmark.name(),
            time(benchmark, &Engine::own(Solver::Auto, THREADS), 3)?.seconds(),
            &rivals,
        );
        if benchmark == Benchmark::Separable(n) {
            row(
                "The same, as a whole command with load and norms".into(),
                whole_command(n)?,
                &rivals,
            );
        }
    }
    Ok(table.render(Format::Markdown))
}

fn variants(n: usize, quick: bool) -> Result<String> {
    use Solver::{CgJacobi, Cholesky, Multigrid, Separable};
    let mut runs: Vec<(Benchmark, &[Solver])> = vec![
        (Benchmark::Separable(n / 4), &[Separable, Multigrid, CgJacobi, Cholesky]),
        (Benchmark::Separable(n), &[Separable, Multigrid, CgJacobi]),
        (Benchmark::Tensor(n), &[Separable, Multigrid, CgJacobi]),
        (Benchmark::TestCase3(n), &[Separable, CgJacobi]),
        (Benchmark::Percolation(n * 100 / 128), &[Multigrid]),
    ];
    if problems::spe10_folder().is_some() && !quick {
        runs.extend([0, 1, 2].map(|d| (Benchmark::Spe10(d), &[Multigrid][..])));
    }
    if available_memory().is_some_and(|bytes| bytes > 100 * (4 * n as u64).pow(3)) {
        runs.push((Benchmark::Separable(4 * n), &[Separable]));
    }
    let mut table = Table::new(COLUMNS);
    for (benchmark, solvers) in runs {
        for &solver in solvers {
            let slow = solver == CgJacobi || benchmark == Benchmark::Separable(4 * n);
            add(
                &mut table,
                benchmark,
                &time(benchmark, &Engine::own(solver, THREADS), if slow { 1 } else { 3 })?,
            );
        }
    }
    Ok(table.render(Format::Markdown))
}

/// The table, and the plot.
fn scaling(n: usize) -> Result<(String, String)> {
    let mut table = Table::new([
        "Problem",
        "Solver",
        "Iterations",
        "Bytes a cell",
        "One thread, s",
        "Two threads, s",
        "Speed-up",
    ]);
    let mut series = Vec::new();
    for (name, family) in [
        ("bench-separable", Benchmark::Separable as fn(usize) -> Benchmark),
        ("bench-tensor", Benchmark::Tensor),
        ("rough", Benchmark::Rough),
    ] {
        let mut points = Vec::new();
        for size in [n / 4, n / 2, n, 2 * n] {
            let run = |threads| {
                time(
                    family(size),
                    &Engine::own(Solver::Auto, threads),
                    if size > n { 1 } else { 3 },
                )
            };
            let (one, two) = (run(1)?, run(THREADS)?);
            let figures = [
                two.iterations.to_string(),
                format!("{:.0}", two.peak_bytes / two.cells as f64),
                format!("{:.3}", one.seconds()),
                format!("{:.3}", two.seconds()),
                format!("{:.2}", one.seconds() / two.seconds()),
            ];
            table.row(
                Cell::Text(family(size).name()),
                [Cell::text(&two.solver)].into_iter().chain(figures.map(Cell::Figure)),
            );
            points.push((two.cells as f64, two.seconds()));
        }
        series.push(Series { name: name.into(), points, rings: vec![] });
    }
    let plot = LogLog {
        title: "Set-up and solve on two threads".into(),
        labels: ["cells".into(), "seconds".into()],
        series,
        orders: vec![],
    };
    Ok((table.render(Format::Markdown), plot.svg()?))
}

pub fn write(args: &Args) -> Result<()> {
    let n = if args.quick { 16 } else { 128 };
    let folder = args.output.clone().unwrap_or_else(|| problems::root().join("docs"));
    fs::create_dir_all(folder.join("figures"))?;
    let mut peers = Table::new(COLUMNS);
    let headline = headline(args, n, &mut peers)?;
    let kernels = rayon::ThreadPoolBuilder::new()
        .num_threads(THREADS)
        .build()?
        .install(|| machine::kernels(n))?;
    let (variants, (scaling, plot)) = (variants(n, args.quick)?, scaling(n)?);
    let text = format!(
        include_str!("page.md"),
        flags = if args.peers { " --peers" } else { "" },
        machine = machine::description(),
        headline = headline,
        variants = variants,
        scaling = scaling,
        n = n,
        kernels = kernels.render(Format::Markdown),
        peers = if args.peers {
            peers.render(Format::Markdown)
        } else {
            "Not run: pass `--peers`.\n".into()
        },
    );
    if args.quick {
        print!("{text}");
        return Ok(());
    }
    write_text(&folder.join("figures/scaling.svg"), &plot)?;
    write_text(&folder.join("performance.md"), &text)?;
    println!("The results are in {}.", folder.join("performance.md").display());
    Ok(())
}
