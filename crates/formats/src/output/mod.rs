//! The files that hold a solution or a system.

mod fields;
mod grdecl;
pub(crate) mod matrix_market;
mod npz;
mod vtk;

pub(crate) use grdecl::DECK_HEADER;

use std::{io, path::Path};

use wg_core::Solution;
use wg_core::internal::{GridUnit, Slab};
use wg_mesh::Grid;
use wg_report::{OutputError, Staged, check_destination, has_extension};

use fields::CellField;
pub use fields::{FACE_ARRAYS, cell_arrays, face_array};

/// Writes named arrays, with one value or three for each cell, as `.vtr` or `.npz`.
/// VTK hides the cells that are not shown, and leaves out the [`FACE_ARRAYS`].
pub fn write_arrays(
    grid: &Grid,
    arrays: &[(String, &[f64])],
    is_shown: &dyn Fn([usize; 3]) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    check_destination(path, &["vtr", "npz"])?;
    let fields: Vec<_> = arrays
        .iter()
        .filter(|(name, _)| !name.starts_with("face_"))
        .map(|(name, values)| CellField::new(name, values, grid.cell_count()))
        .collect();
    let on_faces = |name: &str, d| {
        Some(arrays.iter().find(|array| array.0 == format!("{name}_{d}"))?.1.to_vec())
    };
    Staged::new(path, |out| match has_extension(path, &["npz"]) {
        true => npz::write(grid, &fields, &on_faces, out),
        false => vtk::write_piece(&Slab::whole(grid), &fields, is_shown, out),
    })?
    .publish()
}

/// Writes a grid as GRDECL text, with one array for each keyword. Its lengths are in `unit`.
pub fn write_deck(
    grid: &Grid,
    unit: Option<&GridUnit>,
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<(), OutputError> {
    check_destination(path, &["grdecl"])?;
    Staged::new(path, |out| grdecl::write(grid, unit, arrays, out))?.publish()
}

/// Checks that a solution on this many ranks can be written to `path`.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    check_destination(path, if ranks > 1 { &["pvtr"] } else { &["vtr", "npz", "pvtr"] })
}

/// Writes a solution as VTK (`.vtr`, `.pvtr`) or NumPy (`.npz`), as the extension says.
pub fn write_solution(solution: &Solution, path: impl AsRef<Path>) -> Result<(), OutputError> {
    let (path, slab) = (path.as_ref(), solution.system().medium().slab());
    check_solution_path(path, slab.size())?;
    let (fields, is_solid) =
        (CellField::of(solution), |cell| solution.system().medium().is_solid(cell));
    if has_extension(path, &["npz"]) {
        let on_faces = |name: &str, d| face_array(solution, name).map(|values| values(solution, d));
        return Staged::new(path, |out| npz::write(solution.grid(), &fields, &on_faces, out))?
            .publish();
    }
    if has_extension(path, &["vtr"]) {
        return Staged::new(path, |out| vtk::write_piece(slab, &fields, &is_solid, out))?.publish();
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let pieces: Vec<String> = (0..slab.size()).map(|rank| format!("{stem}_{rank}.vtr")).collect();
    let piece = Staged::new(&path.with_file_name(&pieces[slab.rank()]), |out| {
        vtk::write_piece(slab, &fields, &is_solid, out)
    })?;
    let index = (slab.rank() == 0)
        .then(|| Staged::new(path, |out| vtk::write_index(slab, &fields, &pieces, out)))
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
