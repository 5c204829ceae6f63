//! `cargo xtask study`.

use std::{fs, path::PathBuf, process::ExitCode};

use clap::Parser;
use wg_reproduce::study::{self, Tier};
use wg_reproduce::{Result, generated, root};

const PAGE: &str = "reproduce/STUDIES.md";

/// Runs the experiments beyond the paper, and writes reproduce/STUDIES.md. Takes minutes and 6 GB.
#[derive(Parser)]
#[command(bin_name = "cargo xtask study")]
struct Args {
    /// Use small grids, print the result, and write nothing
    #[arg(long)]
    quick: bool,
    /// Run only the study of meshes, and keep the rest of the page
    #[arg(long, conflicts_with_all = ["quick", "python"])]
    meshes: bool,
    /// A Python with the packages of scripts/requirements-trilinear.txt, to compare with finite elements
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
}

fn run(args: Args) -> Result<()> {
    let tier = if args.quick { Tier::quick() } else { Tier::full() };
    let mut page = match args.meshes {
        true => study::rerun_meshes(&fs::read_to_string(root(PAGE))?, &tier)?,
        false => study::run(&Tier { python: args.python, ..tier })?,
    };
    if args.quick {
        print!("{}", page.text);
        return Ok(());
    }
    page.figures.push((PAGE.into(), page.text));
    generated::write(&page.figures)?;
    println!("The studies are in {PAGE}.");
    Ok(())
}

fn main() -> ExitCode {
    wg_reproduce::exit(run(Args::parse()))
}
