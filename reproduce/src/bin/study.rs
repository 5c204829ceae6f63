//! `cargo xtask study`.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use wg_reproduce::study::{self, Tier};
use wg_reproduce::{Result, generated};

/// Runs the experiments beyond the paper, and writes reproduce/STUDIES.md. Takes minutes and 6 GB.
#[derive(Parser)]
#[command(bin_name = "cargo xtask study")]
struct Args {
    /// Use small grids, print the result, and write nothing
    #[arg(long)]
    quick: bool,
    /// A Python with the packages of scripts/requirements-trilinear.txt, to compare with finite elements
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
}

fn run(args: Args) -> Result<()> {
    let tier = if args.quick { Tier::quick() } else { Tier::full() };
    let mut page = study::run(&Tier { python: args.python, ..tier })?;
    if args.quick {
        print!("{}", page.text);
        return Ok(());
    }
    page.figures.push(("reproduce/STUDIES.md".into(), page.text));
    generated::write(&page.figures)?;
    println!("The studies are in reproduce/STUDIES.md.");
    Ok(())
}

fn main() -> ExitCode {
    wg_reproduce::exit(run(Args::parse()))
}
