use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    let hypre = arguments
        .iter()
        .any(|argument| argument == "boomeramg" || argument == "--solver=boomeramg");
    crate::cargo("run", "wg-reproduce", hypre)
        .args(["--bin", "reproduce", "--"])
        .args(arguments)
        .status()
}
