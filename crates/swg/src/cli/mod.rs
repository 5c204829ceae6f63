//! The `swg` command.

mod args;
mod converge;
mod effective;
mod example;
mod export;
mod extrapolate;
mod failure;
mod outcome;
mod process;
mod ranks;
mod session;
mod solve;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use failure::Failure;
use ranks::Ranks;

fn run(ranks: &Ranks) -> Result<String, Failure> {
    let command = match Cli::try_parse() {
        Ok(cli) => cli.command,
        Err(error) if error.use_stderr() => return Err(Failure::Usage(error)),
        Err(help) => return Ok(help.to_string()),
    };
    match command {
        Command::Solve(args) => solve::run(&args, ranks),
        Command::Converge(args) => converge::run(&args, ranks),
        _ if ranks.size() > 1 => {
            Err(Failure::input("only `solve` and `converge` run on several ranks"))
        }
        Command::Effective(args) => effective::run(&args, ranks),
        Command::Export(args) => export::run(&args, ranks),
        Command::Example { name } => example::run(name.as_deref()),
    }
}

#[global_allocator]
static ALLOCATOR: process::Allocator = process::Allocator;

fn main() -> ExitCode {
    process::prepare();
    ExitCode::from(Ranks::run(run))
}
