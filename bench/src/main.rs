//! `cargo xtask bench`: compares solver variants on one problem, or writes `docs/performance.md`.

mod job;
mod machine;
mod meshes;
#[cfg(feature = "hypre")]
mod network;
mod page;
#[cfg(feature = "hypre")]
mod peer;
mod problems;
mod reservoirs;
mod variants;
mod worker;

use std::process::ExitCode;

use clap::Parser;

/// Compares solver variants on one problem. Without one, writes docs/performance.md.
///
/// That page includes the public data in the folder that SWG_DATASETS names.
#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Args {
    #[command(flatten)]
    variants: variants::VariantArgs,
    #[command(flatten)]
    page: page::PageArgs,
    /// Do one job, given as JSON, in this process
    #[arg(long, hide = true)]
    job: Option<String>,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let result = match (&args.job, args.variants.benchmark()) {
        (Some(job), _) => worker::work(job).map_err(|error| (error, 1)),
        (None, Some(benchmark)) => (args.variants.check(&benchmark).map_err(|error| (error, 2)))
            .and_then(|on_mesh| {
                args.variants.compare(&benchmark, on_mesh).map_err(|error| (error, 1))
            }),
        (None, None) => page::write(args.page).map_err(|error| (error, 1)),
    };
    let Err((error, code)) = result else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::from(code)
}
