//! The `swg` command. Python fills in the same [`args`], and runs the same functions.

pub mod args;
mod converge;
mod effective;
mod example;
mod export;
mod failure;
mod host;
mod outcome;
mod process;
mod product;
mod ranks;
mod session;
mod solve;
mod terminal;
mod upscale;

use std::ffi::OsString;

use clap::Parser;

use args::{Cli, Command};
pub use failure::Failure;
pub use host::Host;
pub use process::Allocator;
pub use product::{Answer, save};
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
    let (answer, json) = match &command {
        Command::Solve(args) => (solve(args, start(args.solver.threads)?)?, args.json),
        Command::Converge(args) => (converge(args, start(args.solver.threads)?)?, args.json),
        Command::Effective(args) => (effective(args, start(args.solver.threads)?)?, args.json),
        _ if host.ranks.size() > 1 => {
            let message = "only `solve`, `converge` and `effective` run on several ranks";
            return Err(Failure::input(message));
        }
        Command::Upscale(args) => (upscale(args, start(args.solver.threads)?)?, args.json),
        Command::Export(args) => return export::run(args, start(None)?),
        Command::Example { name } => return example::run(name.as_deref()),
    };
    Ok(if json { format!("{:#}\n", answer.json) } else { answer.text })
}

/// Runs the command with these arguments, of which the first is its name, and returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::prepare();
    Ranks::run(&|ranks| run(&arguments, ranks))
}
