//! What a command found, with its arrays by their names in an `.npz` file.

use std::{borrow::Cow, path::Path};

use wg_core::internal::GridUnit;
use wg_formats::internal::{FACE_ARRAYS, face_array, write_arrays};
use wg_report::{Format, Table};

use crate::upscale::write_blocks;
use crate::{CellSolution, Direction, Effective, Grid, OutputError, Solution, Upscaled};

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

/// An array that is computed when it is asked for.
pub struct Array<'a> {
    pub name: String,
    /// Its dimensions, the slowest first. A vector's three components are not among them.
    pub shape: Vec<usize>,
    pub values: Box<dyn Fn() -> Cow<'a, [f64]> + 'a>,
}

fn array<'a, V: Into<Cow<'a, [f64]>>>(
    name: impl ToString,
    shape: &[usize],
    values: impl Fn() -> V + 'a,
) -> Array<'a> {
    let shape = shape.iter().rev().copied().collect();
    Array { name: name.to_string(), shape, values: Box::new(move || values().into()) }
}

fn of_solution(solution: &Solution) -> Vec<Array<'_>> {
    let (grid, shape) = (solution.grid(), &solution.grid().shape());
    let mut arrays = vec![
        array("u", shape, || solution.u()),
        array("gradient", shape, || solution.gradient().into_flattened()),
        array("flux", shape, || solution.flux().into_flattened()),
        array("region", shape, || {
            solution.regions().into_iter().map(f64::from).collect::<Vec<_>>()
        }),
    ];
    if solution.system().problem().method.degree > 1 {
        let centers = || grid.cells().map(|cell| solution.center(cell));
        let gradient = |center: Option<CellSolution>| center.map_or([f64::NAN; 3], |c| c.gradient);
        arrays.extend([
            array("center_u", shape, move || {
                centers().map(|c| c.map_or(f64::NAN, |c| c.u)).collect::<Vec<_>>()
            }),
            array("center_gradient", shape, move || {
                centers().flat_map(gradient).collect::<Vec<_>>()
            }),
        ]);
    }
    for (name, d) in Direction::ALL.into_iter().flat_map(|d| FACE_ARRAYS.map(|name| (name, d))) {
        let (values, shape) = (face_array(solution, name), grid.face_shape(d as usize));
        arrays.extend(
            values.map(|values| array(format!("{name}_{d}"), &shape, move || values(solution, d))),
        );
    }
    arrays
}

impl Product {
    /// Its arrays, with the nodes `x`, `y` and `z` if there are any others.
    pub fn arrays(&self) -> Vec<Array<'_>> {
        fn on_cells<'a>(grid: &Grid, arrays: Vec<(String, &'a [f64])>) -> Vec<Array<'a>> {
            arrays
                .into_iter()
                .map(|(name, values)| array(name, &grid.shape(), move || values))
                .collect()
        }
        let (grid, mut arrays) = match self {
            Self::Solution(solution) => (solution.grid(), of_solution(solution)),
            Self::Upscaled(blocks) => (&blocks.grid, on_cells(&blocks.grid, blocks.arrays())),
            Self::Effective(result) => match result.passages.iter().find_map(|p| p.fields.as_ref())
            {
                Some(fields) => (&fields.grid, on_cells(&fields.grid, result.arrays())),
                None => return vec![],
            },
            _ => return vec![],
        };
        let axes = Direction::ALL.into_iter().zip(grid.axes());
        arrays.extend(axes.map(|(d, axis)| array(d, &[axis.cells() + 1], || axis.nodes())));
        arrays
    }

    /// The table of a study, in each format.
    pub fn tables(&self) -> Vec<(String, String)> {
        let Self::Study(table) = self else { return vec![] };
        let formats = [Format::Text, Format::Markdown, Format::Csv, Format::Latex];
        formats.map(|format| (format.to_string(), table.render(format))).into()
    }
}

/// Writes the arrays of a product, which fit `grid`, as its command would. Returns its warning.
pub fn save(
    grid: &Grid,
    unit: Option<&GridUnit>,
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    if arrays.iter().any(|(name, _)| name == "active_fraction") {
        return write_blocks(grid, unit, arrays, path);
    }
    let potentials: Vec<_> =
        arrays.iter().filter(|(name, _)| name.split('_').next() == Some("u")).collect();
    let is_shown = |cell| potentials.iter().any(|(_, u)| !u[grid.cell_index(cell)].is_nan());
    write_arrays(grid, arrays, &is_shown, path).map(|()| None)
}
