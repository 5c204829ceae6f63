use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    crate::cargo("run", "wg-reproduce", false)
        .args(["--release", "--bin", "study", "--"])
        .args(arguments)
        .status()
}
