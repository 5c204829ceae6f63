use std::{io, process::ExitStatus};

pub fn run(arguments: &[String]) -> io::Result<ExitStatus> {
    let has =
        |wanted: &[&str]| arguments.iter().any(|argument| wanted.contains(&argument.as_str()));
    // Where hypre is missing, `boomeramg` is one variant that fails, and the others still run.
    let hypre = has(&["--peers"])
        || has(&["boomeramg", "--solver=boomeramg"])
            && crate::cargo("build", "wg-bench", true).arg("--release").status()?.success();
    crate::cargo("run", "wg-bench", hypre).args(["--release", "--"]).args(arguments).status()
}
