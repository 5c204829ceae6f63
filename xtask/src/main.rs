//! `cargo xtask TASK`: builds a task's program and runs it.

use std::process::{Command, ExitCode};
use std::{env, io};

const USAGE: &str = "\
Usage: cargo xtask TASK [OPTIONS]

Tasks:
  reproduce  regenerate the paper's tables and reproduce/REPORT.md
  study      run the experiments beyond the paper, and write reproduce/STUDIES.md
  bench      compare solver variants on a problem, or write docs/performance.md

`cargo xtask TASK --help` lists a task's options.";

/// `cargo SUBCOMMAND` in this workspace. Paths in the arguments stay relative to the caller.
fn cargo(subcommand: &[&str], package: &str, hypre: bool) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(subcommand).args(["--locked", "--package", package]);
    command.args(["--manifest-path", concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml")]);
    command.args(hypre.then_some("--features=hypre"));
    command
}

fn run(task: Option<&str>, options: &[String]) -> io::Result<ExitCode> {
    let has = |wanted: &str| options.iter().any(|option| option == wanted);
    let boomeramg = has("boomeramg") || has("--solver=boomeramg");
    let mut command = match task {
        // The grids are small, and the default profile optimises the numerics in half the build time.
        Some("reproduce") => cargo(&["run", "--bin", "reproduce"], "wg-reproduce", boomeramg),
        Some("study") => cargo(&["run", "--release", "--bin", "study"], "wg-reproduce", false),
        Some("bench") => {
            // Where hypre is missing, `boomeramg` is one variant that fails, and the others still run.
            let mut build = cargo(&["build", "--release"], "wg-bench", true);
            let hypre = has("--peers") || boomeramg && build.status()?.success();
            cargo(&["run", "--release"], "wg-bench", hypre)
        }
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            return Ok(ExitCode::SUCCESS);
        }
        unknown => {
            unknown.inspect(|task| eprintln!("error: unknown task `{task}`\n"));
            eprintln!("{USAGE}");
            return Ok(ExitCode::from(2));
        }
    };
    let status = command.arg("--").args(options).status()?;
    Ok(ExitCode::from(status.code().map_or(1, |code| code as u8)))
}

fn main() -> ExitCode {
    let mut words = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    run(words.next().as_deref(), &words.collect::<Vec<_>>()).unwrap_or_else(|error| {
        eprintln!("error: cannot run cargo: {error}");
        ExitCode::FAILURE
    })
}
