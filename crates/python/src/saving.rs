//! The files of a result, from its arrays, since a pickle holds nothing else.

use std::path::PathBuf;

use pyo3::buffer::PyBuffer;
use pyo3::{IntoPyObjectExt, prelude::*};
use swg::command::{Failure, PlacementKeys, save_arrays};
use swg::{Axis, Grid};
use wg_core::internal::{GridUnit, Placement};
use wg_formats::internal::{NamedArray, ResultCells, write_npz};
use wg_report::{check_distinct, check_writable};

use crate::job::{InputError, Job, exception};
use crate::{corners::Corners, meshes::ResultMesh};

/// The cells of a result, or for a grid the nodes along each axis.
#[derive(FromPyObject)]
pub enum SavedCells {
    Mesh(ResultMesh),
    Corners(Corners),
    Grid([Vec<f64>; 3]),
}

/// Refuses `values`, which the user may have replaced, unless it has one or three for each of `count` places.
fn check_fit(name: &str, values: &[f64], count: usize) -> Result<(), Failure> {
    match [count, 3 * count].contains(&values.len()) {
        true => Ok(()),
        false => Err(Failure::Refused(format!("`{name}` no longer fits the cells"))),
    }
}

fn placement_of(keys: &Bound<PyAny>) -> Option<Placement> {
    let keys: Option<PlacementKeys> = pythonize::depythonize(keys).ok()?;
    keys.map_or(Some(Placement::default()), |keys| keys.try_into().ok())
}

/// Refuses an output that would replace one of the `inputs`, or that cannot be made.
#[pyfunction]
pub fn check_output(path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    let outputs = [path];
    check_distinct(&outputs, &inputs).and_then(|()| check_writable(&outputs)).map_err(exception)
}

/// Writes named arrays of doubles as an `.npz`. In an older pickle, the shape of a vector lacks its components.
#[pyfunction]
pub fn save_npz(
    py: Python,
    path: PathBuf,
    arrays: Vec<(String, Vec<usize>, PyBuffer<f64>)>,
) -> PyResult<Job> {
    let mut copies = vec![];
    for (name, mut shape, buffer) in arrays {
        let (values, count) = (buffer.to_vec(py)?, shape.iter().product());
        check_fit(&name, &values, count).map_err(exception)?;
        shape.extend((values.len() > count).then_some(3));
        copies.push((name, shape, values));
    }
    let write = move |_| {
        let arrays = copies.iter().map(|(name, shape, all)| NamedArray::stored(name, shape, all));
        Ok(write_npz(arrays.collect(), &path)?)
    };
    Job::start(None, write, |(), py| Ok(py.None()))
}

/// Writes named arrays of doubles on `cells` as VTK or GRDECL, and returns any warning.
/// A deck states again the `unit`, by its name and its length, and the `placement` of an upscaled result.
#[pyfunction]
pub fn save(
    path: PathBuf,
    cells: SavedCells,
    arrays: Vec<(String, PyBuffer<f64>)>,
    unit: Option<(String, f64)>,
    placement: &Bound<PyAny>,
) -> PyResult<Job> {
    let copy = |(name, buffer): (_, PyBuffer<f64>)| Ok((name, buffer.to_vec(placement.py())?));
    let copies: Vec<(String, _)> = arrays.into_iter().map(copy).collect::<PyResult<_>>()?;
    let unit = unit.map(|(name, length)| GridUnit { name, length });
    let placement = placement_of(placement)
        .ok_or_else(|| InputError::new_err("`placement` has lost its form"))?;
    let write = move |_| {
        let cells = match &cells {
            SavedCells::Mesh(mesh) => ResultCells::Mesh(&mesh.0),
            SavedCells::Corners(grid) => ResultCells::Corners(&grid.0),
            SavedCells::Grid(nodes) => ResultCells::Grid(
                &Grid::try_from_fn(|d| Axis::new(&nodes[d][..]))
                    .map_err(|error| Failure::Refused(error.to_string()))?,
            ),
        };
        copies.iter().try_for_each(|(name, values)| check_fit(name, values, cells.count()))?;
        let arrays = Vec::from_iter(copies.iter().map(|(name, all)| (name.clone(), &all[..])));
        Ok(save_arrays(cells, (unit.as_ref(), &placement), &arrays, &path)?)
    };
    Job::start(None, write, |warning, py| warning.into_py_any(py))
}
