//! The `swg` command.

mod args;
mod converge;
mod effective;
mod example;
mod export;

mod failure;
mod outcome;
mod process;
mod ranks;
mod session;
mod solve;
mod terminal;
mod upscale;

use std::ffi::OsString;

use clap::Parser;

use args::{Cli, Command};
use failure::Failure;
pub use process::Allocator;
use ranks::Ranks;

fn run(arguments: &[OsString], ranks: &Ranks) -> Result<String, Failure> {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(error) if error.use_stderr() => return Err(Failure::Usage(error)),
        Err(help) => return Ok(help.to_string()),
    };
    match command {
        Command::Solve(args) => solve::run(&args, ranks),
        Command::Converge(args) => converge::run(&args, ranks),
        Command::Effective(args) => effective::run(&args, ranks),
        _ if ranks.size() > 1 => {
            Err(Failure::input("only `solve`, `converge` and `effective` run on several ranks"))
        }
        Command::Upscale(args) => upscale::run(&args, ranks),
        Command::Export(args) => export::run(&args, ranks),
        Command::Example { name } => example::run(name.as_deref()),
    }
}

/// Runs the command with these arguments, of which the first is its name, and returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::prepare();
    Ranks::run(&|ranks| run(&arguments, ranks))
}
