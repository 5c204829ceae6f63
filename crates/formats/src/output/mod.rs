//! The files that hold a solution or a system.

mod fields;
pub(crate) mod matrix_market;
mod npz;
mod vtk;

use std::{io, path::Path};

use wg_core::Solution;
use wg_report::{OutputError, Staged, check_destination, has_extension};

/// Checks that a solution on this many ranks can be written to `path`.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    check_destination(path, if ranks > 1 { &["pvtr"] } else { &["vtr", "npz", "pvtr"] })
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
        if !slab.is_complete() {
            return Err(OutputError::io(path, io::Error::other("another rank failed")));
        }
        staged.map(Staged::publish).transpose()?;
    }
    Ok(())
}
