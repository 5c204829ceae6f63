//! Results on a mesh: the arrays that describe it, and its files.

use std::{path::Path, rc::Rc};

use wg_core::{Solution, internal::parallel};
use wg_mesh::{Facet, Mesh, internal::CornerPoints};
use wg_report::{OutputError, Staged, check_destination, has_extension};

use super::fields::{CellField, MeshArray};
use super::on_strata::{self, corner_arrays, on_all_cells};
use super::{listing::Listing, npz, vtu};

/// The arrays of a [`HeldMesh`](crate::internal::HeldMesh).
fn listed_arrays(mesh: &Mesh) -> Vec<MeshArray<'_>> {
    let listing = Rc::new(Listing::of_mesh(mesh));
    let listed = |name, array: for<'l> fn(&'l Listing) -> &'l [i32]| {
        let (length, listing) = (array(&listing).len(), Rc::clone(&listing));
        MeshArray::integers(name, &[length], move || {
            array(&listing).iter().map(|&n| n.into()).collect()
        })
    };
    let types = listing.types.clone();
    vec![
        MeshArray::floats("points", &[mesh.points().len(), 3], || {
            mesh.points().as_flattened().into()
        }),
        MeshArray::integers("cell_types", &[mesh.cell_count()], move || {
            types.iter().map(|&n| n.into()).collect()
        }),
        listed("cell_offsets", |listing| &listing.offsets),
        listed("cell_connectivity", |listing| &listing.connectivity),
        listed("polyhedron_faces", |listing| &listing.faces),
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
pub fn mesh_arrays(mesh: &Mesh) -> Vec<MeshArray<'_>> {
    let (cells, faces) = (mesh.cell_count(), mesh.face_count());
    let of_facets = |name, vector: fn(Facet) -> [f64; 3]| {
        let values =
            move || parallel::collect(faces, |face| vector(mesh.facet(face))).into_flattened();
        MeshArray::floats(name, &[faces, 3], values)
    };
    let shape = |more: &[usize]| {
        mesh.strata()
            .map_or([&[cells], more].concat(), |strata| on_strata::shape(&strata.grid, more))
    };
    let mut arrays =
        mesh.strata().map_or_else(|| listed_arrays(mesh), |strata| corner_arrays(&strata.grid));
    arrays.extend([
        MeshArray::floats("cell_center", &shape(&[3]), move || {
            on_all_cells(
                mesh,
                "cell_center",
                parallel::collect(cells, |cell| mesh.center(cell)).into_flattened(),
            )
        }),
        MeshArray::floats("cell_volume", &shape(&[]), move || {
            on_all_cells(mesh, "cell_volume", parallel::collect(cells, |cell| mesh.volume(cell)))
        }),
        of_facets("face_center", |facet| facet.center),
        of_facets("face_normal", |facet| facet.normal.map(|part| part / facet.area())),
        MeshArray::floats("face_area", &[faces], move || {
            parallel::collect(faces, |face| mesh.facet(face).area())
        }),
        MeshArray::integers("face_cells", &[faces, 2], || face_cells(mesh)),
    ]);
    arrays
}

/// The [`FACE_ARRAYS`](super::FACE_ARRAYS) that a solution on a mesh has. As on a grid, the flux is per unit area.
pub fn mesh_face_arrays(solution: &Solution) -> Vec<MeshArray<'_>> {
    let Some(on_mesh) = solution.on_mesh() else { return vec![] };
    let (mesh, shape) = (on_mesh.mesh(), [on_mesh.mesh().face_count()]);
    let flux = move || {
        let flows = on_mesh.face_flows().into_iter().enumerate();
        flows.map(|(face, flow)| flow / mesh.facet(face).area()).collect()
    };
    let jumps = on_mesh
        .face_jumps()
        .map(|jumps| MeshArray::floats("face_jump", &shape, move || jumps.clone()));
    let others = [
        MeshArray::floats("face_u", &shape, || solution.face_values().into()),
        MeshArray::floats("face_flux", &shape, flux),
    ];
    jumps.into_iter().chain(others).collect()
}

/// Checks that results on a mesh can be written to `path`.
///
/// # Errors
/// If the extension does not suit, or `path` cannot name a file.
pub fn check_mesh_path(path: &Path) -> Result<(), OutputError> {
    if has_extension(path, &["vtr", "pvtr"]) {
        return Err(OutputError::path(
            path,
            "that format holds only a grid of boxes; for a mesh or corner points, write a .vtu",
        ));
    }
    check_destination(path, &["vtu", "npz"])
}

/// Writes `.vtu` or `.npz`. Only the latter has the arrays `on_faces`.
pub(super) fn write<'a>(
    mesh: &'a Mesh,
    mut fields: Vec<CellField<'a>>,
    on_faces: impl FnOnce() -> Vec<MeshArray<'a>>,
    is_shown: &dyn Fn(usize) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    check_mesh_path(path)?;
    let others = || mesh_arrays(mesh).into_iter().chain(on_faces());
    Staged::new(path, |out| match (has_extension(path, &["npz"]), mesh.strata()) {
        (true, None) => npz::write_mesh(&[mesh.cell_count()], &fields, others(), out),
        (true, Some(strata)) => {
            let fields: Vec<_> =
                fields.iter().map(|field| on_strata::spread(mesh, field)).collect();
            npz::write_mesh(&strata.grid.shape(), &fields, others(), out)
        }
        (false, strata) => {
            fields.extend(strata.into_iter().flat_map(|strata| on_strata::indices(mesh, strata)));
            vtu::write(&Listing::of_mesh(mesh), &fields, is_shown, out)
        }
    })?
    .publish()
}

/// Writes named arrays, with one value or three for each cell of `mesh`, as `.vtu` or `.npz`.
/// VTK hides the cells that are not shown, and leaves out the [`FACE_ARRAYS`](super::FACE_ARRAYS).
/// The [`mesh_arrays`] come from the mesh, whether or not they are among `arrays`.
///
/// # Errors
/// If an array does not fit the cells, the extension names no such format, or the file cannot be written.
pub fn write_mesh_arrays(
    mesh: &Mesh,
    arrays: &[(String, &[f64])],
    is_shown: &dyn Fn(usize) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    let (cells, faces) = (mesh.cell_count(), mesh.face_count());
    let (mut fields, mut on_faces) = (vec![], vec![]);
    for (name, values) in arrays {
        let on_face = super::FACE_ARRAYS.into_iter().find(|known| known == name);
        match (on_face, values.len()) {
            (Some(name), length) if length == faces => {
                on_faces.push(MeshArray::floats(name, &[faces], || values.to_vec()));
            }
            (None, _)
                if name == "points"
                    || ["cell_", "face_", "polyhedron_"].iter().any(|of| name.starts_with(of)) => {}
            (None, length) if length == cells || length == 3 * cells => {
                fields.push(CellField::new(name, values, cells));
            }
            _ => return Err(OutputError::path(path, &format!("`{name}` does not fit the mesh"))),
        }
    }
    write(mesh, fields, || on_faces, is_shown, path)
}

/// Writes named arrays, with one value or three for every cell of `grid`, as `.vtu` or `.npz`.
///
/// # Errors
/// If an array does not fit the cells, the extension names no such format, or the file cannot be written.
pub fn write_corner_point_arrays(
    grid: &CornerPoints,
    arrays: &[(String, &[f64])],
    is_shown: &dyn Fn(usize) -> bool,
    path: &Path,
) -> Result<(), OutputError> {
    check_mesh_path(path)?;
    let count = grid.active().len();
    if let Some((name, _)) =
        arrays.iter().find(|array| ![count, 3 * count].contains(&array.1.len()))
    {
        return Err(OutputError::path(path, &format!("`{name}` does not fit the grid")));
    }
    if has_extension(path, &["npz"]) {
        let fields: Vec<_> =
            arrays.iter().map(|(name, values)| CellField::new(name, values, count)).collect();
        let others = corner_arrays(grid).into_iter();
        return Staged::new(path, |out| npz::write_mesh(&grid.shape(), &fields, others, out))?
            .publish();
    }
    let mesh =
        grid.clone().into_mesh().map_err(|error| OutputError::path(path, &error.to_string()))?;
    let index = |cell: usize| mesh.strata().map_or(cell, |strata| strata.index(cell));
    let of_active = |values: &[f64]| {
        let width = values.len() / count;
        Vec::from_iter(
            (0..mesh.cell_count())
                .flat_map(|cell| &values[width * index(cell)..][..width])
                .copied(),
        )
    };
    let kept: Vec<_> = arrays.iter().map(|(_, values)| of_active(values)).collect();
    let kept: Vec<_> =
        arrays.iter().zip(&kept).map(|((name, _), values)| (name.clone(), &values[..])).collect();
    write_mesh_arrays(&mesh, &kept, &|cell| is_shown(index(cell)), path)
}
