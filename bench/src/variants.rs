//! `cargo xtask bench FILE`: solver variants side by side on one problem.

use std::{fs, path::PathBuf, time::Duration};

use serde_json::{Value, json};
use swg::Solver;
use wg_cases::Case;
use wg_report::{Cell, Format, LogLog, Series, Table, check_destination, scientific, write_text};
use wg_reproduce::{Result, root};

use crate::job::{Job, SolveSettings, Timing};
use crate::problems::Benchmark;

#[derive(clap::Args)]
#[command(next_help_heading = "One problem")]
#[group(skip)]
pub struct VariantArgs {
    /// A problem file; or a mesh, a deck or an image, which is driven along x
    #[arg(group = "problem")]
    file: Option<PathBuf>,
    /// One of the paper's test cases, 1 to 9, on 32³ cubes with the default method
    #[arg(long, value_name = "N", group = "problem")]
    case: Option<Case>,
    /// A variant to run; may be repeated [default: multigrid, cg-jacobi and, on a grid, separable]
    #[arg(long, value_name = "NAME", requires = "problem")]
    solver: Vec<Solver>,
    /// The conductivity of a label of an image
    #[arg(long, value_name = "LABEL=K", requires = "file")]
    phase: Vec<String>,
    /// Bisect the grid N times first
    #[arg(long, value_name = "N", default_value_t = 0, requires = "problem")]
    refine: u32,
    /// The degree of the polynomials [default: the file's, or 1]
    #[arg(long, value_name = "K", requires = "problem")]
    degree: Option<usize>,
    /// The relative residual to reach [default: the file's, or 1e-10]
    #[arg(long, value_name = "T", requires = "problem")]
    tolerance: Option<f64>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", requires = "problem")]
    threads: Option<usize>,
    /// Stop a variant after this long
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = duration, requires = "problem")]
    timeout: Duration,
    /// Where to draw the residuals against time [default: target/residuals.svg]
    #[arg(long, value_name = "OUT.svg", requires = "problem")]
    plot: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long, requires = "problem")]
    json: bool,
}

fn duration(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

/// A variant, and its timing and distance from the first one that succeeded, or why it has none.
type VariantRun = (Solver, Result<(Timing, f64)>);

/// The largest difference between two lists of doubles, relative to the largest value in the second.
fn distance(found: &[u8], expected: &[u8]) -> f64 {
    let [found, expected] = [found, expected]
        .map(|bytes| bytes.as_chunks().0.iter().map(|&item| f64::from_ne_bytes(item)));
    let largest = expected.clone().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    found.zip(expected).fold(0.0, |most, (a, b)| most.max((a - b).abs() / largest))
}

fn json((solver, outcome): &VariantRun) -> Value {
    let (timing, distance) =
        (outcome.as_ref().ok().map(|run| &run.0), outcome.as_ref().ok().map(|run| run.1));
    json!({
        "solver": solver.to_string(),
        "chosen": timing.map(|t| &t.solver),
        "seconds": timing.map(Timing::seconds),
        "setup_seconds": timing.map(|t| t.setup),
        "solve_seconds": timing.map(|t| t.solve),
        "iterations": timing.map(|t| t.iterations),
        "relative_residual": timing.map(|t| t.residual),
        "peak_bytes": timing.map(|t| t.peak_bytes as u64),
        "difference": distance,
        "history": timing.map(|t| &t.history),
        "error": outcome.as_ref().err().map(ToString::to_string),
    })
}

fn text(runs: &[VariantRun]) -> String {
    let columns = ["set-up, s", "solve, s", "iterations", "residual", "peak MB", "difference"];
    let mut table = Table::new(["solver"].into_iter().chain(columns));
    let mut notes = "The difference is the largest over the faces from the first solution, relative to its size.\n".to_owned();
    for (solver, outcome) in runs {
        match outcome {
            Ok((timing, distance)) => {
                let figures = [
                    format!("{:.3}", timing.setup),
                    format!("{:.3}", timing.solve),
                    timing.iterations.to_string(),
                    scientific(timing.residual, 2),
                    format!("{:.0}", timing.peak_bytes / 1e6),
                    scientific(*distance, 2),
                ];
                let chosen = (*solver == Solver::Auto).then(|| format!("auto ({})", timing.solver));
                let name = chosen.unwrap_or(solver.to_string());
                table.row(Cell::Text(name), figures.map(Cell::Figure));
            }
            Err(error) => {
                table.row(Cell::text(solver), [Cell::figure("failed")]);
                notes += &format!("{solver}: {error}\n");
            }
        }
    }
    format!("{}\n{notes}", table.render(Format::Text))
}

impl VariantArgs {
    pub fn benchmark(&self) -> Option<Benchmark> {
        let file =
            self.file.clone().map(|path| Benchmark::File { path, phases: self.phase.clone() });
        file.or(self.case.map(|case| Benchmark::Case { number: case.number(), cells: 32 }))
    }

    /// Checks what would fail for every variant, and says whether the problem has a mesh.
    pub fn check(&self, benchmark: &Benchmark) -> Result<bool> {
        self.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
        let (problem, options) = benchmark.read()?;
        problem.method.with_degree(self.degree.unwrap_or(problem.method.degree)).check()?;
        let tolerance = self.tolerance.unwrap_or(options.tolerance);
        swg::Options::default().with_tolerance(tolerance).check()?;
        Ok(problem.mesh().is_some())
    }

    pub fn compare(&self, benchmark: &Benchmark, on_mesh: bool) -> Result<()> {
        let usual = [Solver::Separable, Solver::Multigrid, Solver::CgJacobi];
        let (folder, mut first) = (tempfile::tempdir()?, None);
        let mut run = |solver: Solver| -> Result<(Timing, f64)> {
            eprintln!("running {solver}");
            let path = folder.path().join("values");
            let settings = SolveSettings {
                solver: Some(solver.to_string()),
                tolerance: self.tolerance,
                degree: self.degree,
                refine: self.refine,
                values: Some(path.clone()),
                ..SolveSettings::default()
            };
            let (timing, _) = Job::Solve(benchmark.clone(), settings)
                .run(self.threads.unwrap_or(0), self.timeout)?;
            let values = fs::read(path)?;
            Ok((timing, distance(&values, first.get_or_insert_with(|| values.clone()))))
        };
        let usual = &usual[usize::from(on_mesh)..];
        let solvers = if self.solver.is_empty() { usual } else { &self.solver };
        let runs: Vec<VariantRun> = solvers.iter().map(|&solver| (solver, run(solver))).collect();

        let curve = |(solver, outcome): &VariantRun| {
            let points = outcome.as_ref().ok()?.0.history.clone();
            Some(Series { name: solver.to_string(), points, rings: vec![] })
        };
        let series: Vec<Series> = runs.iter().filter_map(curve).collect();
        let plot = self.plot.clone().unwrap_or_else(|| root("target/residuals.svg"));
        let plot = Some(plot).filter(|_| !series.is_empty());
        if let Some(path) = &plot {
            let labels = ["seconds".into(), "relative residual".into()];
            path.parent().map(fs::create_dir_all).transpose()?;
            let title = "Residual against time".into();
            write_text(path, &LogLog { title, labels, series, orders: vec![] }.svg()?)?;
        }
        if self.json {
            let runs: Vec<Value> = runs.iter().map(json).collect();
            println!("{:#}", json!({ "runs": runs, "plot": plot }));
        } else {
            print!("{}", text(&runs));
            plot.inspect(|path| println!("The residuals are drawn in {}.", path.display()));
        }
        Ok(())
    }
}
