//! Arrays from files, and into them.

use std::{io::Write, path::PathBuf};

use pyo3::buffer::PyBuffer;
use pyo3::types::PyByteArray;
use pyo3::{IntoPyObjectExt, prelude::*};
use swg::{Axis, Grid, cli::Host};
use wg_core::internal::{GridUnit, Numbers};
use wg_formats::internal::{DeckCells, MediumArray, Node};
use wg_report::Staged;

use crate::job::{InputError, Job};
use crate::{keywords, values::Arguments};

/// Memory that Python owns, and from which NumPy makes an array without a copy.
pub fn bytes_of<T: Copy, const N: usize>(
    py: Python,
    values: &[T],
    bytes: impl Fn(T) -> [u8; N],
) -> PyResult<Py<PyAny>> {
    let fill = |out: &mut [u8]| {
        out.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, &value)| *out = bytes(value));
        Ok(())
    };
    PyByteArray::new_with(py, N * values.len(), fill)?.into_py_any(py)
}

/// Reads an image or a deck.
#[pyfunction]
pub fn read(arguments: Arguments) -> PyResult<Job> {
    let document = arguments.document()?;
    let work = move |host: &Host| {
        let call = &Node::root(&document);
        let options = keywords::input(call)?.read_options(&keywords::image(call)?, host);
        Ok(MediumArray::read(&document.path, &options)?)
    };
    Job::start(None, work, as_tuple)
}

/// The values, their type, whether the file has floats, the nodes, the voxel's size and unit, and the warnings.
fn as_tuple(medium: MediumArray, py: Python) -> PyResult<Py<PyAny>> {
    let (dtype, values) = match &medium.values {
        Numbers::Bytes(values) => ("u1", bytes_of(py, values, u8::to_ne_bytes)?),
        Numbers::Words(values) => ("u2", bytes_of(py, values, u16::to_ne_bytes)?),
        Numbers::Singles(values) => ("f4", bytes_of(py, values, f32::to_ne_bytes)?),
        Numbers::Doubles(values) => ("f8", bytes_of(py, values, f64::to_ne_bytes)?),
    };
    let nodes = medium.grid.axes().each_ref().map(Axis::nodes);
    let (size, unit) = medium.voxel_size.map_or((None, None), |size| (Some(size.edges), size.unit));
    (values, dtype, medium.is_float, nodes, size, unit, medium.warnings).into_py_any(py)
}

/// Named arrays, as the writers take them.
pub fn borrowed(arrays: &[(String, Vec<f64>)]) -> Vec<(String, &[f64])> {
    arrays.iter().map(|(name, values)| (name.clone(), &values[..])).collect()
}

/// Copies of Python's, for another thread.
pub fn copied(
    py: Python,
    arrays: Vec<(String, PyBuffer<f64>)>,
) -> PyResult<Vec<(String, Vec<f64>)>> {
    arrays.into_iter().map(|(name, buffer)| Ok((name, buffer.to_vec(py)?))).collect()
}

/// Writes a file that appears whole or not at all.
#[pyfunction]
pub fn save_bytes(py: Python, path: PathBuf, content: PyBuffer<u8>) -> PyResult<Job> {
    let content = content.to_vec(py)?;
    let write = move |_: &Host| Ok(Staged::new(&path, |out| out.write_all(&content))?.publish()?);
    Job::start(None, write, |(), py| Ok(py.None()))
}

/// Writes named arrays of doubles on the grid with these nodes, and returns any warning.
/// `unit` and the JSON of `placement` are those of a deck.
#[pyfunction]
pub fn save(
    py: Python,
    path: PathBuf,
    nodes: [Vec<f64>; 3],
    arrays: Vec<(String, PyBuffer<f64>)>,
    unit: Option<(String, f64)>,
    placement: String,
) -> PyResult<Job> {
    let grid = Grid::try_from_fn(|d| Axis::new(&nodes[d][..]));
    let grid = grid.map_err(|error| InputError::new_err(error.to_string()))?;
    save_on(grid, |grid| DeckCells::Boxes(grid), copied(py, arrays)?, unit, placement, path)
}

/// The same on any grid, of which these are the `cells`.
pub fn save_on<G: Send + 'static>(
    grid: G,
    cells: fn(&G) -> DeckCells,
    arrays: Vec<(String, Vec<f64>)>,
    unit: Option<(String, f64)>,
    placement: String,
    path: PathBuf,
) -> PyResult<Job> {
    for (name, values) in &arrays {
        let normal =
            ['x', 'y', 'z'].iter().position(|&d| name.starts_with("face_") && name.ends_with(d));
        let count = match (cells(&grid), normal) {
            (DeckCells::Boxes(grid), Some(d)) => grid.face_range(d).len(),
            (cells, _) => cells.shape().iter().product(),
        };
        if ![count, 3 * count].contains(&values.len()) {
            return Err(InputError::new_err(format!("`{name}` no longer fits the grid")));
        }
    }
    let write = move |_: &Host| {
        let unit = unit.map(|(name, length)| GridUnit { name, length });
        Ok(swg::cli::save(cells(&grid), (unit.as_ref(), &placement), &borrowed(&arrays), &path)?)
    };
    Job::start(None, write, |warning, py| warning.into_py_any(py))
}
