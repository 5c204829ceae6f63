//! The command, as its users run it.

mod accuracy;
mod arrays;
mod bad_input;
#[cfg(unix)]
mod datasets;
mod decks;
mod effective;
#[cfg(unix)]
mod guards;
mod inputs;
mod library;
#[cfg(feature = "hypre")]
mod mpi;
mod released;
mod released_tutorial;
mod solve;

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use serde_json::Value;

const SWG: &str = env!("CARGO_BIN_EXE_swg");

/// A grid for files whose other sections matter.
const GRID: &str = "[grid]\nx = { from = 0, to = 1, cells = 4 }\ny = { from = 0, to = 1, cells = 3 }\nz = [0, 0.4, 1]\n";
const DRIVEN: &str = "[boundary]\nx_min = { value = 1 }\nx_max = { value = 0 }\n";

/// An empty folder to run in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn example(&self, name: &str) -> &Self {
        self.write(&format!("{name}.toml"), self.text(&format!("example {name}")))
    }

    fn run(&self, arguments: &str) -> Output {
        Command::new(SWG).args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap()
    }

    fn text(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// Checks for exit code 2, no result, and a message with all of `parts`.
    #[track_caller]
    fn refuses(&self, arguments: &str, parts: &[&str]) {
        let output = self.run(arguments);
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty(),
            "{parts:?}: {:?} {message}",
            output.status
        );
        parts.iter().for_each(|part| assert!(message.contains(part), "no `{part}` in:\n{message}"));
    }
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, within: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= within),
        "{found} is not {expected} ± {within}"
    );
}

#[track_caller]
fn assert_diagonal(result: &Value, expected: [f64; 3], relative: f64) {
    for (name, expected) in ["xx", "yy", "zz"].into_iter().zip(expected) {
        assert_near(&result["tensor"][name], expected, relative * expected);
    }
}

/// A `.npy` file with this header and these bytes.
fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': ({shape}), }}\n",
        if fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

fn doubles(shape: &str, values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    npy("<f8", false, shape, values.into_iter().flat_map(f64::to_le_bytes))
}
