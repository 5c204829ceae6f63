//! The arrays of a result, by their names in an `.npz` file.

use std::path::Path;

use wg_core::internal::{GridUnit, Placement};
use wg_formats::internal::{
    DeckCells, corner_arrays, mesh_arrays, mesh_face_arrays, on_all_cells,
    write_corner_point_arrays,
};
use wg_formats::internal::{FACE_ARRAYS, MeshArray, cell_arrays, face_array, write_arrays};

use crate::upscale::write_blocks;
use crate::{Direction, Domain, OutputError, Solution};

/// Takes an array's name, its sizes from the fastest index on, and what computes one value or three for each.
pub type Visit<'a> = &'a mut dyn FnMut(&str, &[usize], &dyn Fn() -> Vec<f64>);

fn visit_all(arrays: Vec<MeshArray>, visit: Visit) {
    for MeshArray { name, mut shape, values, .. } in arrays {
        shape.reverse();
        visit(name, &shape, &values);
    }
}

/// Visits an array on the cells of a grid or a mesh. On a corner-point grid it gets its inactive cells too.
fn on_cells(domain: &Domain, name: &str, values: &dyn Fn() -> Vec<f64>, visit: Visit) {
    let shape = domain.ijk_shape().map_or(vec![domain.cell_count()], Vec::from);
    visit(name, &shape, &|| match domain {
        Domain::Grid(_) => values(),
        Domain::Mesh(mesh) => on_all_cells(mesh, name, values()),
    });
}

/// Visits the arrays of a solution, and those that describe its cells.
pub fn visit_solution(solution: &Solution, visit: Visit) {
    let domain = &solution.system().problem().domain;
    cell_arrays(solution).for_each(|(name, values)| on_cells(domain, name, &values, visit));
    visit_all(mesh_face_arrays(solution), visit);
    for (name, d) in Direction::ALL.into_iter().flat_map(|d| FACE_ARRAYS.map(|name| (name, d))) {
        if let Some((grid, values)) = domain.grid().zip(face_array(solution, name)) {
            visit(&format!("{name}_{d}"), &grid.face_shape(d as usize), &|| values(d));
        }
    }
    visit_with_cells(domain, &[], visit);
}

/// Visits the `stored` arrays on some cells, and then the nodes `x`, `y` and `z` or the arrays of the mesh.
pub fn visit_with_cells(domain: &Domain, stored: &[(String, &[f64])], visit: Visit) {
    stored.iter().for_each(|(name, values)| on_cells(domain, name, &|| values.to_vec(), visit));
    let grid = match domain {
        Domain::Grid(grid) => grid,
        Domain::Mesh(mesh) => return visit_all(mesh_arrays(mesh), visit),
    };
    for (d, axis) in Direction::ALL.into_iter().zip(grid.axes()) {
        visit(d.name(), &[axis.cells() + 1], &|| axis.nodes().to_vec());
    }
}

/// Visits the `stored` arrays on the blocks of `upscale`, and then those that describe the blocks.
pub fn visit_blocks(cells: DeckCells, stored: &[(String, &[f64])], visit: Visit) {
    stored.iter().for_each(|(name, values)| visit(name, &cells.shape(), &|| values.to_vec()));
    match cells {
        DeckCells::Boxes(grid) => visit_with_cells(&grid.clone().into(), &[], visit),
        DeckCells::Corners(grid) => visit_all(corner_arrays(grid), visit),
    }
}

/// Writes the arrays of a result, which fit `cells`, as its command would, and returns any warning.
/// `unit` and `placement` are those of an upscaled deck.
///
/// # Errors
/// If the extension of `path` does not suit the arrays, or the file cannot be written.
pub fn save_arrays(
    cells: DeckCells,
    (unit, placement): (Option<&GridUnit>, &Placement),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    if arrays.iter().any(|(name, _)| name == "active_fraction") {
        return write_blocks(cells, (unit, placement), arrays, path);
    }
    let is_shown = has_potential(arrays);
    match cells {
        DeckCells::Boxes(grid) => {
            write_arrays(grid, arrays, &|cell| is_shown(grid.cell_index(cell)), path)
        }
        DeckCells::Corners(grid) => write_corner_point_arrays(grid, arrays, &is_shown, path),
    }
    .map(|()| None)
}

/// Whether any `u` among `arrays` has a value in a cell. VTK hides the others.
pub fn has_potential(arrays: &[(String, &[f64])]) -> impl Fn(usize) -> bool {
    let potentials: Vec<_> =
        arrays.iter().filter(|(name, _)| name.split('_').next() == Some("u")).collect();
    move |cell| potentials.iter().any(|(_, u)| u.get(cell).is_some_and(|u| !u.is_nan()))
}
