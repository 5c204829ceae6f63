//! The files that hold a solution or a system.

mod fields;
mod grdecl;
mod listing;
pub(crate) mod matrix_market;
mod npz;
mod on_mesh;
mod on_strata;
mod vtk;
mod vtu;

pub(crate) use grdecl::DECK_HEADER;
pub use grdecl::DeckCells;
pub use on_strata::{corner_arrays, on_all_cells};

use std::io;
use std::path::{Path, PathBuf};

use wg_core::internal::{Equations, GridUnit, Medium, Placement, Slab};
use wg_core::{Problem, Solution};
use wg_mesh::Grid;
use wg_report::{OutputError, Staged, check_destination, has_extension};

use fields::CellField;
pub use fields::{FACE_ARRAYS, MeshArray, cell_arrays, face_array};
use listing::Listing;
pub use on_mesh::{
    check_mesh_path, mesh_arrays, mesh_face_arrays, write_corner_point_arrays, write_mesh_arrays,
};

/// Writes named arrays, with one value or three for each cell, as `.vtr`, `.npz` or `.vtu`.
/// VTK hides the cells that are not shown, and leaves out the [`FACE_ARRAYS`].
///
/// # Errors
/// If the extension of `path` names no such format, or the file cannot be written.
pub fn write_arrays(
    grid: &Grid,
    arrays: &[(String, &[f64])],
    is_shown: &dyn Fn([usize; 3]) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    check_destination(path, &["vtr", "npz", "vtu"])?;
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
        false if has_extension(path, &["vtu"]) => {
            let shown: Vec<bool> = grid.cells().map(is_shown).collect();
            vtu::write(&Listing::of_grid(grid)?, &fields, &|cell| shown[cell], out)
        }
        false => vtk::write_piece(&Slab::whole(grid), &fields, is_shown, out),
    })?
    .publish()
}

/// Writes a grid as GRDECL text, with one array for each keyword. Its lengths are in `unit`.
///
/// # Errors
/// If the extension of `path` names no such format, or the file cannot be written.
pub fn write_deck(
    cells: DeckCells,
    (unit, placement): (Option<&GridUnit>, &Placement),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<(), OutputError> {
    check_destination(path, &["grdecl"])?;
    Staged::new(path, |out| grdecl::write(cells, unit, placement, arrays, out))?.publish()
}

/// Checks that some solution on this many ranks can be written to `path`, before the problem is read.
///
/// # Errors
/// If the extension does not suit, or `path` cannot name a file.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    let all = ["vtr", "npz", "pvtr", "vtu"];
    check_destination(path, &all[usize::from(ranks > 1)..])
}

/// Checks that the solution of `problem` on this many ranks can be written to `path`.
///
/// # Errors
/// If the extension does not suit, or `path` cannot name a file.
pub fn check_solution_format(
    path: &Path,
    problem: &Problem,
    ranks: usize,
) -> Result<(), OutputError> {
    match problem.mesh() {
        Some(_) => check_mesh_path(path),
        None if ranks > 1 => check_destination(path, &["pvtr"]),
        None => check_solution_path(path, ranks),
    }
}

/// The name of each rank's piece of a `.pvtr`, in its folder.
fn piece_names(index: &Path, ranks: usize) -> Vec<String> {
    let stem = index.file_stem().unwrap_or_default().to_string_lossy();
    (0..ranks).map(|rank| format!("{stem}_{rank}.vtr")).collect()
}

/// The files that [`write_solution`] makes for `path` on this many ranks.
pub fn solution_paths(path: &Path, ranks: usize) -> Vec<PathBuf> {
    let pieces = piece_names(path, if has_extension(path, &["pvtr"]) { ranks } else { 0 });
    pieces.iter().map(|name| path.with_file_name(name)).chain([path.to_owned()]).collect()
}

/// Writes a solution as VTK (`.vtu`; for a grid also `.vtr` and `.pvtr`) or NumPy (`.npz`), as the extension says.
///
/// The file appears whole or not at all. It replaces any file at `path`, even one that the problem was
/// read from: a solution does not know those, but [`ProblemFile::inputs`](crate::ProblemFile::inputs) lists them.
///
/// # Errors
/// [`OutputError::Path`] if the extension does not suit the cells or the folder is missing, and
/// [`OutputError::Io`] if writing fails.
pub fn write_solution(solution: &Solution, path: impl AsRef<Path>) -> Result<(), OutputError> {
    let (path, system) = (path.as_ref(), solution.system());
    check_solution_format(path, system.problem(), system.ranks())?;
    let (fields, is_shown) = (CellField::of(solution), |cell| solution.means_of(cell).is_some());
    match system.equations() {
        // Every rank holds the whole solution.
        Equations::Mesh(_) if system.rank() > 0 => Ok(()),
        Equations::Mesh(system) => {
            on_mesh::write(system.mesh(), fields, || mesh_face_arrays(solution), &is_shown, path)
        }
        Equations::Grid(system) if has_extension(path, &["vtu"]) => Staged::new(path, |out| {
            vtu::write(&Listing::of_grid(system.medium().grid())?, &fields, &is_shown, out)
        })?
        .publish(),
        Equations::Grid(system) => write_on_grid(solution, system.medium(), &fields, path),
    }
}

fn write_on_grid(
    solution: &Solution,
    medium: &Medium,
    fields: &[CellField],
    path: &Path,
) -> Result<(), OutputError> {
    let (slab, is_solid) = (medium.slab(), |cell| medium.is_solid(cell));
    if has_extension(path, &["npz"]) {
        let on_faces = |name: &str, d| face_array(solution, name).map(|values| values(d));
        return Staged::new(path, |out| npz::write(medium.grid(), fields, &on_faces, out))?
            .publish();
    }
    if has_extension(path, &["vtr"]) {
        return Staged::new(path, |out| vtk::write_piece(slab, fields, &is_solid, out))?.publish();
    }
    let pieces = piece_names(path, slab.size());
    let piece = Staged::new(&path.with_file_name(&pieces[slab.rank()]), |out| {
        vtk::write_piece(slab, fields, &is_solid, out)
    })?;
    let index = (slab.rank() == 0)
        .then(|| Staged::new(path, |out| vtk::write_index(slab, fields, &pieces, out)))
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
