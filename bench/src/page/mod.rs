//! The performance page.

mod degrees;
mod images;
mod kernels;
mod meshes;
mod reservoirs;
mod systems;

use std::{fs, path::PathBuf};

use serde_json::Value;
use wg_report::{Cell, Format, Table, write_text};
use wg_reproduce::{Result, root};

use crate::job::{Job, PeerSettings, PeerSystem, Timing};
use crate::machine;
use crate::problems::{self, Benchmark};

const THREADS: usize = 2;
/// The strength thresholds that BoomerAMG is tried with.
const THRESHOLDS: [f64; 2] = [0.5, 0.25];
/// BoomerAMG's levels of aggressive coarsening on a grid. Without such a level, it is slower on every grid here, by 1.3
/// to 3 times.
const GRID_LEVELS: [u8; 1] = [1];

#[derive(clap::Args)]
#[command(next_help_heading = "The performance page")]
pub struct PageArgs {
    /// Also run hypre's BoomerAMG on two MPI ranks, and OPM's upscale_perm
    #[arg(long, conflicts_with = "problem")]
    peers: bool,
    /// Use grids of an eighth the size along each axis, print the result, and write nothing
    #[arg(long, conflicts_with = "problem")]
    quick: bool,
    /// Write into this folder, not into docs/
    #[arg(long, value_name = "DIR", conflicts_with = "problem")]
    output: Option<PathBuf>,
    /// Measure only the section on meshes, and keep the rest of the page
    #[arg(long, conflicts_with = "problem")]
    meshes: bool,
    /// Measure only the section on reservoirs; with --peers, against OPM's upscale_perm
    #[arg(long, conflicts_with = "problem")]
    reservoirs: bool,
    /// A Python with the packages of scripts/requirements-conforming.txt, for Gmsh and NGSolve
    #[arg(long, value_name = "PATH", conflicts_with = "problem")]
    python: Option<PathBuf>,
}

impl PageArgs {
    /// The flags that decide what is measured, as they were given.
    fn flags(&self) -> String {
        let flags = [
            (self.meshes, " --meshes"),
            (self.reservoirs, " --reservoirs"),
            (self.peers, " --peers"),
            (self.python.is_some(), " --python PATH"),
        ];
        flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1).collect()
    }
}

struct PerformancePage {
    options: PageArgs,
    /// The cells along each axis of the usual problem.
    n: usize,
    folder: tempfile::TempDir,
}

/// The fastest of some runs.
fn fastest(job: &Job, repeats: usize) -> Result<(Timing, Value)> {
    job.fastest(THREADS, repeats)
}

/// BoomerAMG's least time over the thresholds and these `levels` of aggressive coarsening, and the settings that gave it.
fn best_peer(
    benchmark: &Benchmark,
    system: PeerSystem,
    levels: &[u8],
) -> Result<(f64, PeerSettings)> {
    let mut runs = Vec::new();
    for &aggressive_levels in levels {
        for threshold in THRESHOLDS {
            let settings = PeerSettings { threshold, aggressive_levels };
            runs.push((
                fastest(&Job::Peer(benchmark.clone(), system, settings), 1)?.0.seconds(),
                settings,
            ));
        }
    }
    Ok(runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).ok_or("no run")?)
}

/// A rival's time, and its ratio to ours.
fn against(rival: f64, ours: f64) -> [Cell; 2] {
    [format!("{rival:.2}"), format!("**{:.1}×**", rival / ours)].map(Cell::Figure)
}

impl PerformancePage {
    fn dataset(&self, name: &str) -> Option<PathBuf> {
        problems::dataset(name).filter(|_| !self.options.quick)
    }

    fn spe10(&self) -> Result<Option<PathBuf>> {
        Ok(problems::spe10(self.folder.path())?.filter(|_| !self.options.quick))
    }

    /// The sections on grids.
    fn grids(&self) -> Result<String> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build()?;
        let render = |table: Result<Table>| {
            table.map(|table| table.render(Format::Markdown)).inspect(|text| eprintln!("{text}"))
        };
        Ok(format!(
            include_str!("page.md"),
            flags = self.options.flags(),
            machine = machine::description(),
            images = render(self.images())?,
            systems = render(self.systems())?,
            extras = render(self.extras())?,
            sizes = render(self.sizes())?,
            degrees = render(self.degrees())?,
            n = self.n,
            twice = 2 * self.n,
            kernels = render(pool.install(|| kernels::kernels(self.n)))?,
        ))
    }
}

pub fn write(options: PageArgs) -> Result<()> {
    let page = PerformancePage {
        n: if options.quick { 16 } else { 128 },
        options,
        folder: tempfile::tempdir()?,
    };
    let folder = page.options.output.clone().unwrap_or_else(|| root("docs"));
    let PageArgs { meshes, reservoirs, .. } = page.options;
    let is_whole = !meshes && !reservoirs;
    let old =
        if is_whole { String::new() } else { fs::read_to_string(root("docs/performance.md"))? };
    let [first, second] =
        ["## Meshes", "## Reservoirs"].map(|heading| old.find(heading).unwrap_or(old.len()));
    let mut text = if is_whole { page.grids()? } else { old[..first].into() };
    text += &if is_whole || meshes { page.meshes()? } else { old[first..second].into() };
    text += &if is_whole || reservoirs { page.reservoirs()? } else { old[second..].into() };
    if page.options.quick {
        print!("{text}");
        return Ok(());
    }
    fs::create_dir_all(&folder)?;
    write_text(&folder.join("performance.md"), &text)?;
    println!("The results are in {}.", folder.join("performance.md").display());
    Ok(())
}
