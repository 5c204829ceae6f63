//! The cells of a result, and the arrays that describe them in an `.npz` file.

use std::path::Path;

use wg_core::{Domain, internal::parallel};
use wg_mesh::{Direction, Facet, Grid, Mesh, internal::CornerPoints};
use wg_report::{OutputError, check_destination, has_extension};

use super::{array::NamedArray, listing::Listing};

/// The cells on which the arrays of a result stand.
#[derive(Clone, Copy)]
pub enum ResultCells<'a> {
    /// The boxes of a grid.
    Grid(&'a Grid),
    /// The cells of a mesh, which are only the active ones if it comes from a corner-point grid.
    Mesh(&'a Mesh),
    /// All cells of a corner-point grid.
    Corners(&'a CornerPoints),
}

impl<'a> From<&'a Domain> for ResultCells<'a> {
    fn from(domain: &'a Domain) -> Self {
        match domain {
            Domain::Grid(grid) => Self::Grid(grid),
            Domain::Mesh(mesh) => Self::Mesh(mesh),
        }
    }
}

impl<'a> ResultCells<'a> {
    /// The number of cells.
    pub fn count(self) -> usize {
        match self {
            Self::Grid(grid) => grid.cell_count(),
            Self::Mesh(mesh) => mesh.cell_count(),
            Self::Corners(grid) => grid.active().len(),
        }
    }

    /// Checks that arrays on these cells can be written to `path`.
    ///
    /// # Errors
    /// If the extension does not suit, or `path` cannot name a file.
    pub fn check_path(self, path: &Path) -> Result<(), OutputError> {
        match self {
            Self::Grid(_) => check_destination(path, &["vtr", "npz", "vtu"]),
            _ if has_extension(path, &["vtr", "pvtr"]) => Err(OutputError::path(
                path,
                "that format holds only a grid of boxes; for a mesh or corner points, write a .vtu",
            )),
            _ => check_destination(path, &["vtu", "npz"]),
        }
    }

    /// Gives an array of `[cells, components]` its shape in NumPy, where a grid has all its cells as `[k][j][i]`.
    pub(super) fn for_numpy(self, mut array: NamedArray<'a>) -> NamedArray<'a> {
        let components = array.shape[1];
        let shape = match self {
            Self::Grid(grid) => reversed(grid.shape()),
            Self::Corners(grid) => reversed(grid.shape()),
            Self::Mesh(mesh) if let Some(strata) = mesh.strata() => {
                array = with_inactive(&strata.grid, array);
                reversed(strata.grid.shape())
            }
            Self::Mesh(mesh) => vec![mesh.cell_count()],
        };
        array.shape = shape.into_iter().chain((components > 1).then_some(components)).collect();
        array
    }

    /// The nodes of a grid, the corners of a corner-point grid, or the points, cells and faces of a mesh.
    pub(super) fn arrays(self) -> Vec<NamedArray<'a>> {
        match self {
            Self::Grid(grid) => {
                let nodes = grid.axes().iter().map(|axis| axis.nodes()).zip(Direction::ALL);
                nodes.map(|(at, d)| NamedArray::stored(d.name(), &[at.len()], at)).collect()
            }
            Self::Mesh(mesh) => mesh_arrays(mesh),
            Self::Corners(grid) => corner_arrays(grid),
        }
    }
}

/// NumPy's shape for these numbers of entries along x, y and z.
pub(super) fn reversed([nx, ny, nz]: [usize; 3]) -> Vec<usize> {
    vec![nz, ny, nx]
}

/// An array on all cells of `grid`, from one of `[cells, components]` on its active cells.
fn with_inactive<'a>(grid: &'a CornerPoints, array: NamedArray<'a>) -> NamedArray<'a> {
    let NamedArray { name, shape, mut values } = array;
    // As in a void of a lattice.
    let is_zero = ["region", "cell_volume"].contains(&&*name)
        || name.starts_with("flux_")
        || name.starts_with("energy_");
    let inactive = if is_zero { 0.0 } else { f64::NAN };
    let all = active_entries(grid, shape[1])
        .filter_map(move |is_active| if is_active { values.next() } else { Some(inactive) });
    NamedArray::new(&name, &[grid.active().len(), shape[1]], all)
}

/// An array on the active cells of `grid`, from one of `[cells, components]` on all its cells.
pub(super) fn without_inactive<'a>(
    grid: &'a CornerPoints,
    NamedArray { name, shape, values }: NamedArray<'a>,
) -> NamedArray<'a> {
    let kept = active_entries(grid, shape[1]).zip(values).filter(|(is_active, _)| *is_active);
    NamedArray::new(&name, &[grid.active_cells().count(), shape[1]], kept.map(|(_, value)| value))
}

/// Whether each entry of an array on all cells of `grid` belongs to an active cell.
fn active_entries(grid: &CornerPoints, components: usize) -> impl Iterator<Item = bool> {
    grid.active().iter().flat_map(move |&is_active| std::iter::repeat_n(is_active, components))
}

/// COORD, ZCORN and ACTNUM.
fn corner_arrays(grid: &CornerPoints) -> Vec<NamedArray<'_>> {
    let [nx, ny, nz] = grid.shape();
    vec![
        NamedArray::stored("coord", &[ny + 1, nx + 1, 6], grid.coord()),
        NamedArray::lazy("zcorn", &[2 * nz, 2 * ny, 2 * nx], || grid.zcorn()),
        NamedArray::new("actnum", &[nz, ny, nx], grid.active().iter().copied()),
    ]
}

/// The arrays of a [`HeldMesh`](crate::internal::HeldMesh).
fn listed_arrays(mesh: &Mesh) -> Vec<NamedArray<'_>> {
    let Listing { types, offsets, connectivity, faces, .. } = Listing::of_mesh(mesh);
    vec![
        NamedArray::stored("points", &[mesh.points().len(), 3], mesh.points().as_flattened()),
        NamedArray::new("cell_types", &[types.len()], types),
        NamedArray::new("cell_offsets", &[offsets.len()], offsets),
        NamedArray::new("cell_connectivity", &[connectivity.len()], connectivity),
        NamedArray::new("polyhedron_faces", &[faces.len()], faces),
    ]
}

/// The two cells of each face, or -1. In a corner-point grid they go by their indices, and a joint has both.
fn face_cells(mesh: &Mesh) -> Vec<f64> {
    let number = |cell: usize| mesh.strata().map_or(cell, |strata| strata.index(cell)) as f64;
    let beside =
        |(first, second): (usize, Option<usize>)| [number(first), second.map_or(-1.0, number)];
    let mut cells: Vec<_> =
        (0..mesh.face_count()).map(|face| beside(mesh.cells_beside(face))).collect();
    for [a, b] in mesh.strata().iter().flat_map(|strata| &strata.joints).map(|joint| joint.faces) {
        (cells[a][1], cells[b][1]) = (cells[b][0], cells[a][0]);
    }
    cells.into_flattened()
}

/// The points, the cells and the faces of a mesh, or the corners, the cells and the faces of a corner-point grid.
fn mesh_arrays(mesh: &Mesh) -> Vec<NamedArray<'_>> {
    let (cells, faces) = (mesh.cell_count(), mesh.face_count());
    let of_facets = |name, vector: fn(Facet) -> [f64; 3]| {
        NamedArray::lazy(name, &[faces, 3], move || {
            parallel::collect(faces, |face| vector(mesh.facet(face))).into_flattened()
        })
    };
    let centers = move || parallel::collect(cells, |cell| mesh.center(cell)).into_flattened();
    let volumes = move || parallel::collect(cells, |cell| mesh.volume(cell));
    let areas = move || parallel::collect(faces, |face| mesh.facet(face).area());
    let mut arrays =
        mesh.strata().map_or_else(|| listed_arrays(mesh), |strata| corner_arrays(&strata.grid));
    arrays.extend([
        ResultCells::Mesh(mesh).for_numpy(NamedArray::lazy("cell_center", &[cells, 3], centers)),
        ResultCells::Mesh(mesh).for_numpy(NamedArray::lazy("cell_volume", &[cells, 1], volumes)),
        of_facets("face_center", |facet| facet.center),
        of_facets("face_normal", |facet| facet.normal.map(|part| part / facet.area())),
        NamedArray::lazy("face_area", &[faces], areas),
        NamedArray::lazy("face_cells", &[faces, 2], || face_cells(mesh)),
    ]);
    arrays
}
