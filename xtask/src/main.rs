//! `cargo xtask TASK`: builds a task's program and runs it.

mod bench;
mod reproduce;
mod study;

use std::{
    env, io,
    process::{Command, ExitCode, ExitStatus},
};

const USAGE: &str = "\
Usage: cargo xtask TASK [OPTIONS]

Tasks:
  reproduce  regenerate the paper's tables and reproduce/REPORT.md
  study      run the experiments beyond the paper, and write reproduce/STUDIES.md
  bench      compare solver variants on a problem, or write docs/performance.md

`cargo xtask TASK --help` lists a task's options.";

/// `cargo SUBCOMMAND` in this workspace. Paths in the arguments stay relative to the caller.
fn cargo(subcommand: &str, package: &str, hypre: bool) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args([subcommand, "--locked", "--package", package]);
    command.args(["--manifest-path", concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml")]);
    command.args(hypre.then_some("--features=hypre"));
    command
}

fn main() -> ExitCode {
    let arguments: Vec<String> =
        env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
    let task: fn(&[String]) -> io::Result<ExitStatus> = match arguments.first().map(String::as_str)
    {
        Some("reproduce") => reproduce::run,
        Some("study") => study::run,
        Some("bench") => bench::run,
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            return ExitCode::SUCCESS;
        }
        unknown => {
            eprintln!(
                "{}{USAGE}",
                unknown.map_or(String::new(), |task| format!("error: unknown task `{task}`\n\n"))
            );
            return ExitCode::from(2);
        }
    };
    match task(&arguments[1..]) {
        Ok(status) => ExitCode::from(status.code().map_or(1, |code| code as u8)),
        Err(error) => {
            eprintln!("error: cannot run cargo: {error}");
            ExitCode::FAILURE
        }
    }
}
