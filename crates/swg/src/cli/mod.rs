//! The `swg` command.

mod args;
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
use host::Host;
pub use host::{Answer, Caller};
pub use process::Allocator;
pub use product::{Array, Product, save};
use ranks::Ranks;

fn answer(command: &Command, host: Host) -> Result<Answer, Failure> {
    match command {
        Command::Solve(args) => solve::run(args, host),
        Command::Converge(args) => converge::run(args, host),
        Command::Effective(args) => effective::run(args, host),
        _ if host.ranks.size() > 1 => {
            Err(Failure::input("only `solve`, `converge` and `effective` run on several ranks"))
        }
        Command::Upscale(args) => upscale::run(args, host),
        Command::Export(args) => export::run(args, host),
        Command::Example { name } => example::run(name.as_deref()).map(Answer::from),
    }
}

/// What the command prints.
fn run(arguments: &[OsString], ranks: &Ranks) -> Result<String, Failure> {
    let command = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli.command,
        Err(error) if error.use_stderr() => return Err(Failure::Usage(error)),
        Err(help) => return Ok(help.to_string()),
    };
    let Answer { text, json, .. } = answer(&command, Host { ranks, caller: None })?;
    Ok(if command.wants_json() { format!("{json:#}\n") } else { text })
}

/// Runs the command for another program, on the current pool of threads. It prints nothing.
pub fn call(arguments: &[OsString], caller: &Caller) -> Result<Answer, Failure> {
    let cli = Cli::try_parse_from(arguments).map_err(Failure::Usage)?;
    answer(&cli.command, Host { ranks: &Ranks { team: None }, caller: Some(caller) })
}

/// Runs the command with these arguments, of which the first is its name, and returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::prepare();
    Ranks::run(&|ranks| run(&arguments, ranks))
}
