use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    let hypre = arguments
        .iter()
        .any(|argument| argument == "boomeramg" || argument == "--solver=boomeramg");
    // The grids are small, and the default profile optimises the numerics in half the build time.
    crate::cargo("run", "wg-reproduce", hypre)
        .args(["--bin", "reproduce", "--"])
        .args(arguments)
        .status()
}
