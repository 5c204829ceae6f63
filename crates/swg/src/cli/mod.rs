//! The `swg` command. Python fills in the same [`args`], and runs the same functions.

pub mod args;
#[path = "../command/converge.rs"]
mod converge;
#[path = "../command/effective.rs"]
mod effective;
mod example;
#[path = "../command/export.rs"]
mod export;
#[path = "../command/failure.rs"]
mod failure;
#[path = "../command/host.rs"]
mod host;
mod outcome;
#[path = "../command/placement.rs"]
mod placement;
#[path = "../command/plot.rs"]
mod plot;
mod process;
#[path = "../command/arrays.rs"]
mod product;
mod ranks;
#[path = "../command/session.rs"]
mod session;
#[path = "../command/solve.rs"]
mod solve;
mod terminal;
#[path = "../command/upscale.rs"]
mod upscale;

use std::ffi::OsString;

use clap::Parser;

use args::{Cli, Command, SolverArgs};
pub use failure::Failure;
pub use host::Host;
pub use process::Allocator;
pub use product::{Answer, has_potential, save};
use ranks::Ranks;
pub use {converge::converge, effective::effective, solve::solve, upscale::upscale};

/// What the command prints.
fn run(arguments: &[OsString], ranks: Ranks) -> Result<String, Failure> {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(error) if error.use_stderr() => return Err(Failure::Usage(error)),
        Err(help) => return Ok(help.to_string()),
    };
    let host = &Host::shell(ranks);
    let start = |threads: Option<u16>| {
        // Ranks already take the cores.
        let threads = threads.unwrap_or((host.ranks.size() > 1).into());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        let cause = "cannot start the threads, which need about 2 MB of memory each";
        pool.map(|()| host).map_err(|error| Failure::input(format!("{cause}: {error}")))
    };
    let print = |solver: &SolverArgs, run: &dyn Fn(&Host) -> Result<Answer, Failure>| {
        let Answer { text, json, .. } = run(start(solver.threads)?)?;
        Ok(if solver.json { format!("{json:#}\n") } else { text })
    };
    match &command {
        Command::Solve(args) => print(&args.solver, &|host| solve(args, host)),
        Command::Converge(args) => print(&args.solver, &|host| converge(args, host)),
        Command::Effective(args) => print(&args.solver, &|host| effective(args, host)),
        _ if host.ranks.size() > 1 => {
            Err(Failure::input("only `solve`, `converge` and `effective` run on several ranks"))
        }
        Command::Upscale(args) => print(&args.solver, &|host| upscale(args, host)),
        Command::Export(args) => export::run(args, start(None)?),
        Command::Example { name, output } => example::run(name.as_deref(), output.as_deref()),
    }
}

/// Runs the command with these arguments, of which the first is its name, and returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::prepare();
    Ranks::run(&|ranks| run(&arguments, ranks))
}
