//! The files that swg writes.

mod fields;
pub(crate) mod matrix_market;
mod npz;
pub(crate) mod plot;
pub(crate) mod slice;
pub(crate) mod staged;
pub(crate) mod table;
mod vtk;

use std::io::{self, Write};
use std::path::Path;

use wg_core::Solution;

use crate::{OutputError, array::has_extension};
use staged::{Staged, folder};

/// Checks, before any work is done, that `path` can be a file with one of these extensions, if any are given.
pub fn check_destination(path: &Path, extensions: &[&str]) -> Result<(), OutputError> {
    let target = staged::target(path);
    let folder = folder(target.as_deref().unwrap_or(path));
    let reason = match () {
        () if target.is_none() => "its links form a loop".into(),
        () if !extensions.is_empty() && !has_extension(path, extensions) => {
            format!("the name must end in .{}", extensions.join(" or ."))
        }
        () if !folder.is_dir() => format!("the folder {} does not exist", folder.display()),
        () if path.exists() && !path.is_file() => "it exists and is not a regular file".into(),
        () => return Ok(()),
    };
    Err(OutputError::Path { path: path.to_owned(), reason })
}

/// Checks that a solution on this many ranks can be written to `path`.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    check_destination(path, if ranks > 1 { &["pvtr"] } else { &["vtr", "npz", "pvtr"] })
}

/// Writes a text file.
pub fn write_text(path: &Path, text: &str) -> Result<(), OutputError> {
    Staged::new(path, |out| out.write_all(text.as_bytes()))?.publish()
}

/// Writes a solution as VTK (`.vtr`, `.pvtr`) or NumPy (`.npz`), as the extension says.
pub fn write_solution(solution: &Solution, path: impl AsRef<Path>) -> Result<(), OutputError> {
    let (path, slab) = (path.as_ref(), solution.system().medium().slab());
    check_solution_path(path, slab.size())?;
    if has_extension(path, &["npz"]) {
        return Staged::new(path, |out| npz::write(solution, out))?.publish();
    }
    if has_extension(path, &["vtr"]) {
        return Staged::new(path, |out| vtk::write_piece(solution, out))?.publish();
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let pieces: Vec<String> = (0..slab.size()).map(|rank| format!("{stem}_{rank}.vtr")).collect();
    let piece = Staged::new(&path.with_file_name(&pieces[slab.rank()]), |out| {
        vtk::write_piece(solution, out)
    })?;
    let index = (slab.rank() == 0)
        .then(|| Staged::new(path, |out| vtk::write_index(solution, &pieces, out)))
        .transpose()?;
    // No piece appears until all are complete, and the index comes last.
    for staged in [Some(piece), index] {
        if slab.sum([1.0]) != [slab.size() as f64] {
            return Err(OutputError::Io {
                path: path.to_owned(),
                source: io::Error::other("another rank failed"),
            });
        }
        staged.map(Staged::publish).transpose()?;
    }
    Ok(())
}
