//! Running the programs that swg is compared with.

use std::{ffi::OsStr, path::Path, process::Command};

use crate::{Result, root};

/// What `command` prints. If it fails, the error has what it said.
pub fn printed(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(
            format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

/// What a script in `scripts/` prints.
pub fn script(python: &Path, name: &str, arguments: [impl AsRef<OsStr>; 2]) -> Result<String> {
    printed(Command::new(python).arg(root("scripts").join(name)).args(arguments))
}
