//! What a command found, with its arrays by their names in an `.npz` file.

use std::path::Path;

use wg_core::internal::GridUnit;
use wg_formats::internal::{
    DeckCells, corner_arrays, mesh_arrays, mesh_face_arrays, on_all_cells,
    write_corner_point_arrays,
};
use wg_formats::internal::{FACE_ARRAYS, MeshArray, cell_arrays, face_array, write_arrays};
use wg_report::{Format, Table};

use super::placement;
use crate::upscale::write_blocks;
use crate::{Direction, Effective, Fields, Grid, Mesh, OutputError, Solution, Upscaled};

/// What a command found: for a person, for a program, and what is too large for either.
pub struct Answer {
    pub text: String,
    pub json: serde_json::Value,
    pub product: Product,
}

pub enum Product {
    Solution(Box<Solution>),
    Study(Table),
    Effective(Box<Effective>),
    Upscaled(Box<Upscaled>),
}

/// Takes an array's name, its sizes from the fastest index on, and what computes one value or three for each.
type Visit<'a> = &'a mut dyn FnMut(&str, &[usize], &dyn Fn() -> Vec<f64>);

fn of_mesh(arrays: Vec<MeshArray>, visit: Visit) {
    for MeshArray { name, mut shape, values, .. } in arrays {
        shape.reverse();
        visit(name, &shape, &values);
    }
}

/// Visits an array on the cells of a grid or a mesh. That of a corner-point grid gets its inactive cells too.
fn on_cells(
    (grid, mesh): (&Grid, Option<&Mesh>),
    name: &str,
    values: &dyn Fn() -> Vec<f64>,
    visit: Visit,
) {
    let Some(mesh) = mesh else { return visit(name, &grid.shape(), values) };
    let shape = mesh.ijk_shape().map_or(vec![mesh.cell_count()], Vec::from);
    visit(name, &shape, &|| on_all_cells(mesh, name, values()));
}

fn of_solution(solution: &Solution, visit: Visit) {
    let grid = solution.grid();
    cell_arrays(solution)
        .for_each(|(name, values)| on_cells((grid, solution.mesh()), name, &values, visit));
    of_mesh(mesh_face_arrays(solution), visit);
    for (name, d) in Direction::ALL.into_iter().flat_map(|d| FACE_ARRAYS.map(|name| (name, d))) {
        if let Some(values) = face_array(solution, name) {
            visit(&format!("{name}_{d}"), &grid.face_shape(d as usize), &|| values(solution, d));
        }
    }
}

impl Product {
    /// Visits its arrays, and then, if there were any, the nodes `x`, `y` and `z` or the arrays of the mesh.
    pub fn arrays(&self, visit: Visit) {
        let (grid, mesh, stored) = match self {
            Self::Solution(solution) => {
                of_solution(solution, visit);
                (solution.grid(), solution.mesh(), vec![])
            }
            Self::Upscaled(blocks) => (&blocks.grid, None, blocks.arrays()),
            Self::Effective(result) => match result.passages.iter().find_map(|p| p.fields.as_ref())
            {
                Some(Fields { grid, mesh, .. }) => (grid, mesh.as_ref(), result.arrays()),
                None => return,
            },
            Self::Study(_) => return,
        };
        stored
            .iter()
            .for_each(|(name, values)| on_cells((grid, mesh), name, &|| values.to_vec(), visit));
        if let Self::Upscaled(blocks) = self
            && let DeckCells::Corners(grid) = blocks.cells()
        {
            return of_mesh(corner_arrays(grid), visit);
        }
        if let Some(mesh) = mesh {
            return of_mesh(mesh_arrays(mesh), visit);
        }
        for (d, axis) in Direction::ALL.into_iter().zip(grid.axes()) {
            visit(d.name(), &[axis.cells() + 1], &|| axis.nodes().to_vec());
        }
    }

    /// The table of a study, in each format.
    pub fn tables(&self) -> Vec<(String, String)> {
        let Self::Study(table) = self else { return vec![] };
        let formats = [Format::Text, Format::Markdown, Format::Csv, Format::Latex];
        formats.map(|format| (format.to_string(), table.render(format))).into()
    }
}

/// Writes the arrays of a product, which fit `cells`, as its command would. Returns its warning.
/// `placement` is the JSON under that key.
pub fn save(
    cells: DeckCells,
    (unit, placement): (Option<&GridUnit>, &str),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    if arrays.iter().any(|(name, _)| name == "active_fraction") {
        let placement = placement::from_json(placement)
            .ok_or(OutputError::path(path, "`placement` has lost its form"))?;
        return write_blocks(cells, (unit, &placement), arrays, path);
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
