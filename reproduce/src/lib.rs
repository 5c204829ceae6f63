//! The harness behind `cargo xtask reproduce` and `cargo xtask study`. The benchmarks share its plumbing.
//! It has no stable interface.

#![allow(missing_docs)]

pub mod against;
pub mod compare;
pub mod compute;
pub mod data;
pub mod erratum;
pub mod evidence;
pub mod generated;
pub mod programs;
pub mod report;
pub mod snapshot;
pub mod study;
pub mod tables;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A path from the root of the workspace.
pub fn root(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("").join(path)
}

/// A number to the paper's five digits.
pub fn five(value: f64) -> String {
    wg_report::scientific(value, 5)
}

/// A number, rounded to the paper's five digits. Plots use it, so that they are the same on every CPU.
pub fn rounded(value: f64) -> f64 {
    five(value).parse().unwrap_or(value)
}

/// The exit code of a program, with its error printed.
pub fn exit(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
