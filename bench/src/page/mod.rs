//! The performance page.

mod degrees;
mod images;
mod kernels;
mod systems;

use std::{fs, path::PathBuf, time::Duration};

use serde_json::Value;
use wg_report::{Cell, Format, Table, write_text};

use crate::job::{Job, PeerSystem, Timing};
use crate::problems::{self, Benchmark};
use crate::{Result, machine};

const THREADS: usize = 2;
/// BoomerAMG's strength threshold and levels of aggressive coarsening. Without such a level, it is
/// slower on every problem here, by 1.3 to 3 times.
const PEER_SETTINGS: [(f64, u8); 2] = [(0.5, 1), (0.25, 1)];

#[derive(clap::Args)]
#[command(next_help_heading = "The performance page")]
pub struct Options {
    /// Also run hypre's BoomerAMG on two MPI ranks
    #[arg(long, conflicts_with = "problem")]
    peers: bool,
    /// Use grids of an eighth the size along each axis, print the result, and write nothing
    #[arg(long, conflicts_with = "problem")]
    quick: bool,
    /// Write into this folder, not into docs/
    #[arg(long, value_name = "DIR", conflicts_with = "problem")]
    output: Option<PathBuf>,
}

struct Page {
    options: Options,
    /// The cells along each axis of the usual problem.
    n: usize,
    folder: tempfile::TempDir,
}

/// The fastest of some runs.
fn fastest(job: &Job, repeats: usize) -> Result<(Timing, Value)> {
    let runs = (0..repeats).map(|_| job.run(THREADS, Duration::MAX)).collect::<Result<Vec<_>>>()?;
    let best =
        runs.into_iter().min_by(|a, b| a.0.seconds().total_cmp(&b.0.seconds())).ok_or("no run")?;
    eprintln!("{:8.3} s  {job:?}", best.0.seconds());
    Ok(best)
}

/// BoomerAMG's least time over its settings, and the setting that gave it.
fn best_peer(benchmark: &Benchmark, system: PeerSystem) -> Result<(f64, (f64, u8))> {
    PEER_SETTINGS.iter().try_fold((f64::INFINITY, PEER_SETTINGS[0]), |best, &setting| {
        let seconds = fastest(&Job::Peer(benchmark.clone(), system, setting), 1)?.0.seconds();
        Ok(if seconds < best.0 { (seconds, setting) } else { best })
    })
}

/// A rival's time, and its ratio to ours.
fn against(rival: f64, ours: f64) -> [Cell; 2] {
    [format!("{rival:.2}"), format!("**{:.1}×**", rival / ours)].map(Cell::Figure)
}

impl Page {
    fn dataset(&self, name: &str) -> Option<PathBuf> {
        problems::dataset(name).filter(|_| !self.options.quick)
    }

    fn spe10(&self) -> Result<Option<PathBuf>> {
        Ok(problems::spe10(self.folder.path())?.filter(|_| !self.options.quick))
    }
}

pub fn write(options: Options) -> Result<()> {
    let page =
        Page { n: if options.quick { 16 } else { 128 }, options, folder: tempfile::tempdir()? };
    let folder = page.options.output.clone().unwrap_or_else(|| problems::root().join("docs"));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build()?;
    let render = |table: Result<Table>| {
        table.map(|table| table.render(Format::Markdown)).inspect(|text| eprintln!("{text}"))
    };
    let text = format!(
        include_str!("page.md"),
        flags = if page.options.peers { " --peers" } else { "" },
        machine = machine::description(),
        images = render(page.images())?,
        systems = render(page.systems())?,
        extras = render(page.extras())?,
        sizes = render(page.sizes())?,
        degrees = render(page.degrees())?,
        n = page.n,
        twice = 2 * page.n,
        kernels = render(pool.install(|| kernels::kernels(page.n)))?,
    );
    if page.options.quick {
        print!("{text}");
        return Ok(());
    }
    fs::create_dir_all(&folder)?;
    write_text(&folder.join("performance.md"), &text)?;
    println!("The results are in {}.", folder.join("performance.md").display());
    Ok(())
}
