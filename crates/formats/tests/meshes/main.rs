//! Mesh files: every encoding of one sample, every way to spoil it, and the problems that name it.

mod damage;
mod gmsh;
mod problems;
mod sample;
mod vtu;

use wg_formats::{InputError, MeshFile, read_mesh};

/// Reads these bytes from a file with this name.
fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<MeshFile, InputError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read_mesh(folder.path().join(name))
}

/// `text` with the only `old` in it replaced.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old} in {text}");
    text.replace(old, new)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, InputError>, words: &str) -> InputError {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(words), "no `{words}` in: {error}");
    error
}
