use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    // The benchmark also times the `swg` command as a whole.
    let built = crate::cargo("build", "swg", false).arg("--release").status()?;
    if !built.success() {
        return Ok(built);
    }
    crate::cargo("run", "wg-bench", arguments.iter().any(|argument| argument == "--peers"))
        .args(["--release", "--"])
        .args(arguments)
        .status()
}
