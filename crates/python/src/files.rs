//! Arrays from files, and into them.

use std::path::PathBuf;

use pyo3::buffer::PyBuffer;
use pyo3::types::{PyByteArray, PyDict};
use pyo3::{IntoPyObjectExt, prelude::*};
use swg::{Axis, Direction, Grid};
use wg_core::internal::{GridUnit, Numbers};
use wg_formats::internal::{MediumArray, Node, Syntax};

use crate::job::{InputError, Job, exception};
use crate::{keywords, values::Arguments};

/// Memory that Python owns, and from which NumPy makes an array without a copy.
pub fn bytes_of<'py, T: Copy, const N: usize>(
    py: Python<'py>,
    values: &[T],
    bytes: impl Fn(T) -> [u8; N],
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, N * values.len(), |out| {
        out.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, &value)| *out = bytes(value));
        Ok(())
    })
}

/// Reads an image or a deck.
#[pyfunction]
pub fn read(arguments: Arguments) -> PyResult<Job> {
    let document = arguments.document()?;
    let call = Node::root(&document);
    let (input, image) =
        (keywords::input(&call).map_err(exception)?, keywords::image(&call).map_err(exception)?);
    let options = input.read_options(&image, Syntax::Python);
    Job::start(None, move |_| Ok(MediumArray::read(&input.file, &options)?), as_dict)
}

fn as_dict(medium: MediumArray, py: Python) -> PyResult<Py<PyAny>> {
    let (dtype, values) = match &medium.values {
        Numbers::Bytes(values) => ("u1", bytes_of(py, values, u8::to_ne_bytes)?),
        Numbers::Words(values) => ("u2", bytes_of(py, values, u16::to_ne_bytes)?),
        Numbers::Singles(values) => ("f4", bytes_of(py, values, f32::to_ne_bytes)?),
        Numbers::Doubles(values) => ("f8", bytes_of(py, values, f64::to_ne_bytes)?),
    };
    let found = PyDict::new(py);
    found.set_item("values", values)?;
    found.set_item("dtype", dtype)?;
    found.set_item("is_float", medium.is_float)?;
    found.set_item("nodes", medium.grid.axes().each_ref().map(Axis::nodes))?;
    found.set_item("voxel_size", medium.voxel_size.as_ref().map(|size| size.edges))?;
    found.set_item("voxel_unit", medium.voxel_size.and_then(|size| size.unit))?;
    found.set_item("warnings", medium.warnings)?;
    found.into_py_any(py)
}

/// Writes named arrays of doubles on the grid with these nodes, and returns any warning.
/// `unit` is the name and the length of that of a deck.
#[pyfunction]
pub fn save(
    py: Python,
    path: PathBuf,
    nodes: [Vec<f64>; 3],
    arrays: Vec<(String, PyBuffer<f64>)>,
    unit: Option<(String, f64)>,
) -> PyResult<Job> {
    let grid = Grid::try_from_fn(|d| Axis::new(&nodes[d][..]));
    let (grid, mut copies) =
        (grid.map_err(|error| InputError::new_err(error.to_string()))?, Vec::new());
    for (name, buffer) in arrays {
        let normal = Direction::ALL
            .into_iter()
            .find(|d| name.starts_with("face_") && name.ends_with(d.name()));
        let count = normal.map_or(grid.cell_count(), |d| grid.face_range(d as usize).len());
        if ![count, 3 * count].contains(&buffer.item_count()) {
            return Err(InputError::new_err(format!("`{name}` no longer fits the grid")));
        }
        copies.push((name, buffer.to_vec(py)?));
    }
    let write = move |_: &swg::cli::Host| {
        let arrays: Vec<_> =
            copies.iter().map(|(name, values)| (name.clone(), &values[..])).collect();
        let unit = unit.map(|(name, length)| GridUnit { name, length });
        Ok(swg::cli::save(&grid, unit.as_ref(), &arrays, &path)?)
    };
    Job::start(None, write, |warning, py| warning.into_py_any(py))
}
