use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    // The benchmark also times the `swg` command as a whole.
    let built = crate::cargo("build", "swg", false).status()?;
    if !built.success() {
        return Ok(built);
    }
    crate::cargo("run", "wg-bench", arguments.iter().any(|argument| argument == "--peers"))
        .arg("--")
        .args(arguments)
        .status()
}
