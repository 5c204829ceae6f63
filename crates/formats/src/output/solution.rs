//! The arrays of a solution, and its files.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use wg_core::internal::{CHUNK, Equations, Slab, parallel};
use wg_core::{Domain, GridSolution, Solution};
use wg_mesh::Direction;
use wg_report::{OutputError, Staged, check_destination, has_extension};

use super::cells::{ResultCells, reversed};
use super::{array::NamedArray, dataset::Dataset, vtk};

/// The cells whose values are computed at once, on all threads. A whole array might not fit in memory.
const BATCH: usize = 8 * CHUNK;

/// The array of `N` components that `value` gives in these `cells`. A void has NaN.
fn cell_array<'a, const N: usize>(
    name: &str,
    cells: &Range<usize>,
    value: impl Fn(usize) -> Option<[f64; N]> + Sync + 'a,
) -> NamedArray<'a>
where
    [f64; N]: Default,
{
    let end = cells.end;
    let batches = cells.clone().step_by(BATCH).flat_map(move |first| {
        let at = |n| value(first + n).unwrap_or([f64::NAN; N]);
        parallel::collect(BATCH.min(end - first), at).into_flattened()
    });
    NamedArray::new(name, &[cells.len(), N], batches)
}

/// The arrays of `solution` in these `cells`. A region is n in the n-th, and 0 outside all.
fn cell_arrays<'a>(solution: &'a Solution, cells: &Range<usize>) -> Vec<NamedArray<'a>> {
    let mut arrays = vec![
        cell_array("u", cells, |n| Some([solution.means_of(n)?.u])),
        cell_array("gradient", cells, |n| Some(solution.means_of(n)?.gradient)),
        cell_array("flux", cells, |n| Some(solution.means_of(n)?.flux)),
        cell_array("region", cells, |n| Some([solution.material_of(n) as f64])),
    ];
    if solution.system().problem().method.degree > 1 {
        arrays.push(cell_array("center_u", cells, |n| Some([solution.center_of(n)?.0])));
        arrays.push(cell_array("center_gradient", cells, |n| Some(solution.center_of(n)?.1)));
    }
    arrays
}

/// The jumps across contacts if there are any, the values, and the fluxes per unit area. A grid has each by direction.
fn face_arrays<'a>(solution: &'a Solution) -> Vec<NamedArray<'a>> {
    let mut arrays = vec![];
    if let Some((on_grid, system)) = solution.on_grid().zip(solution.system().on_grid()) {
        for d in Direction::ALL {
            let shape = reversed(system.medium().grid().face_shape(d as usize));
            let array = |name, values: fn(&GridSolution<'a>, Direction) -> Vec<f64>| {
                NamedArray::lazy(&format!("{name}_{d}"), &shape, move || values(&on_grid, d))
            };
            if system.medium().has_contacts() {
                arrays.push(array("face_jump", GridSolution::face_jump));
            }
            arrays.push(array("face_u", GridSolution::face_u));
            arrays.push(array("face_flux", GridSolution::face_flux));
        }
    }
    if let Some(on_mesh) = solution.on_mesh() {
        let (mesh, shape) = (on_mesh.mesh(), [on_mesh.mesh().face_count()]);
        arrays.extend(on_mesh.face_jumps().map(|all| NamedArray::new("face_jump", &shape, all)));
        arrays.push(NamedArray::lazy("face_u", &shape, || solution.face_values().into()));
        arrays.push(NamedArray::lazy("face_flux", &shape, move || {
            let flows = on_mesh.face_flows().into_iter().enumerate();
            flows.map(|(face, flow)| flow / mesh.facet(face).area()).collect()
        }));
    }
    arrays
}

impl<'a> From<&'a Solution> for Dataset<'a> {
    fn from(solution: &'a Solution) -> Self {
        let cells = ResultCells::from(&solution.system().problem().domain);
        let on_cells = cell_arrays(solution, &(0..cells.count()));
        Self { cells, on_cells, on_faces: face_arrays(solution) }
    }
}

/// Checks that some solution on this many ranks can be written to `path`, before the problem is read.
///
/// # Errors
/// If the extension does not suit, or `path` cannot name a file.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    let all = ["vtr", "npz", "pvtr", "vtu"];
    check_destination(path, &all[usize::from(ranks > 1)..])
}

/// Checks that a solution on `domain` and this many ranks can be written to `path`.
///
/// # Errors
/// If the extension does not suit, or `path` cannot name a file.
pub fn check_solution_format(
    path: &Path,
    domain: &Domain,
    ranks: usize,
) -> Result<(), OutputError> {
    match domain {
        Domain::Mesh(mesh) => ResultCells::Mesh(mesh).check_path(path),
        Domain::Grid(_) if ranks > 1 => check_destination(path, &["pvtr"]),
        Domain::Grid(_) => check_solution_path(path, ranks),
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
/// read from: a solution does not know those, so call [`ProblemFile::check_output`](crate::ProblemFile::check_output) first.
///
/// # Errors
/// [`OutputError::Path`] if the extension does not suit the cells or the folder is missing, and
/// [`OutputError::Io`] if writing fails.
pub fn write_solution(solution: &Solution, path: impl AsRef<Path>) -> Result<(), OutputError> {
    let (path, system) = (path.as_ref(), solution.system());
    check_solution_format(path, &system.problem().domain, system.ranks())?;
    match system.equations() {
        // Every rank holds the whole solution.
        Equations::Mesh(_) if system.rank() > 0 => Ok(()),
        Equations::Mesh(_) => {
            Dataset::from(solution).write(&|cell| solution.means_of(cell).is_some(), path)
        }
        Equations::Grid(system) => {
            let medium = system.medium();
            let is_solid = |cell| medium.is_solid(medium.grid().cell_at(cell));
            match has_extension(path, &["pvtr"]) {
                true => write_pieces(solution, medium.slab(), &is_solid, path),
                false => Dataset::from(solution).write(&is_solid, path),
            }
        }
    }
}

/// Writes the cells that this rank owns as its piece of a `.pvtr`. The first rank also writes that index.
fn write_pieces(
    solution: &Solution,
    slab: &Slab,
    is_shown: &dyn Fn(usize) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    let arrays = || cell_arrays(solution, &slab.owned_cells());
    let pieces = piece_names(path, slab.size());
    let piece = Staged::new(&path.with_file_name(&pieces[slab.rank()]), |out| {
        vtk::write_piece(slab, arrays(), is_shown, out)
    })?;
    let index = (slab.rank() == 0)
        .then(|| Staged::new(path, |out| vtk::write_index(slab, arrays(), &pieces, out)))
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
