//! The arrays of a result with their cells, and the files that hold them.

use std::path::Path;

use wg_core::internal::Slab;
use wg_mesh::internal::Strata;
use wg_report::{OutputError, Staged, has_extension};

use super::cells::{ResultCells, without_inactive};
use super::{array::NamedArray, listing::Listing, npz::write_npz, vtk, vtu};

/// The arrays of a result, with the cells on which they stand.
pub struct Dataset<'a> {
    pub(super) cells: ResultCells<'a>,
    /// The arrays on the cells, each of the shape `[cells, components]`.
    pub(super) on_cells: Vec<NamedArray<'a>>,
    /// The arrays on the faces, which VTK leaves out.
    pub(super) on_faces: Vec<NamedArray<'a>>,
}

impl<'a> Dataset<'a> {
    /// The dataset of named `arrays`, which must have one value or three for each of the `cells`.
    pub fn stored(cells: ResultCells<'a>, arrays: &[(String, &'a [f64])]) -> Self {
        let count = cells.count();
        let on_cells = arrays
            .iter()
            .map(|(name, values)| NamedArray::stored(name, &[count, values.len() / count], values));
        Self { cells, on_cells: on_cells.collect(), on_faces: vec![] }
    }

    /// The arrays of an `.npz` file: those on the cells, and then those that describe the cells or stand on the faces.
    pub fn into_arrays(self) -> Vec<NamedArray<'a>> {
        let mut others = self.cells.arrays();
        others.extend(self.on_faces);
        if let ResultCells::Grid(_) = self.cells {
            // The nodes of each axis come with the faces across it.
            others.sort_by_key(|array| array.name.chars().last());
        }
        self.on_cells.into_iter().map(|array| self.cells.for_numpy(array)).chain(others).collect()
    }

    /// Writes `.npz`, `.vtu`, or for a grid `.vtr`. VTK hides the cells that are not shown.
    ///
    /// # Errors
    /// If the extension of `path` does not suit the cells, or the file cannot be written.
    pub fn write(self, is_shown: &dyn Fn(usize) -> bool, path: &Path) -> Result<(), OutputError> {
        self.cells.check_path(path)?;
        if has_extension(path, &["npz"]) {
            return write_npz(self.into_arrays(), path);
        }
        let Self { cells, mut on_cells, .. } = self;
        let staged = match cells {
            ResultCells::Grid(grid) if has_extension(path, &["vtr"]) => Staged::new(path, |out| {
                vtk::write_piece(&Slab::whole(grid), on_cells, is_shown, out)
            }),
            ResultCells::Grid(grid) => Staged::new(path, |out| {
                vtu::write(Listing::of_grid(grid)?, on_cells, is_shown, out)
            }),
            ResultCells::Mesh(mesh) => {
                on_cells.extend(mesh.strata().into_iter().flat_map(indices));
                Staged::new(path, |out| vtu::write(Listing::of_mesh(mesh), on_cells, is_shown, out))
            }
            ResultCells::Corners(grid) => {
                let mesh = grid.clone().into_mesh();
                let mesh = mesh.map_err(|error| OutputError::path(path, &error.to_string()))?;
                let on_cells =
                    on_cells.into_iter().map(|array| without_inactive(grid, array)).collect();
                let active: Vec<_> = grid.active_cells().collect();
                return Dataset { cells: ResultCells::Mesh(&mesh), on_cells, on_faces: vec![] }
                    .write(&|cell| is_shown(active[cell]), path);
            }
        };
        staged?.publish()
    }
}

/// The i, j and k of the active cells, counted from 1 as in a deck.
fn indices(Strata { grid, .. }: &Strata) -> [NamedArray<'_>; 3] {
    [(0, "i"), (1, "j"), (2, "k")].map(|(d, name)| {
        let indices = grid.active_cells().map(move |n| (grid.position(n)[d] + 1) as f64);
        NamedArray::new(name, &[grid.active_cells().count(), 1], indices)
    })
}
