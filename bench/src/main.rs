//! `cargo xtask bench`: times the solver variants, and writes `docs/performance.md`.

mod machine;
mod page;
#[cfg(feature = "hypre")]
mod peer;
mod problems;
mod timing;
mod worker;

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Times the solver variants, and writes docs/performance.md.
///
/// SPE10 is included if SWG_DATASETS names a folder that holds spe10_model2/.
#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Args {
    /// Also run hypre's BoomerAMG on two MPI ranks
    #[arg(long)]
    peers: bool,
    /// Use grids of an eighth the size along each axis, print the result, and write nothing
    #[arg(long)]
    quick: bool,
    /// Write into this folder, not into docs/
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Do one job, given as JSON, in this process
    #[arg(long, hide = true)]
    job: Option<String>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    match args.job.as_deref().map_or_else(|| page::write(&args), worker::work) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
