//! Arrays from files, and into them.

use std::{io::Write, path::PathBuf};

use pyo3::buffer::PyBuffer;
use pyo3::{IntoPyObjectExt, prelude::*};
use swg::command::{PlacementKeys, save_arrays};
use swg::{Axis, Grid};
use wg_core::internal::{GridUnit, Numbers, Placement};
use wg_formats::internal::{DeckCells, MediumArray, Node};
use wg_report::{Staged, check_distinct};

use crate::buffers::{borrowed, bytes_of, copied};
use crate::job::{InputError, Job, exception};
use crate::{keywords, values::Arguments};

/// Reads an image or a deck.
#[pyfunction]
pub fn read(arguments: Arguments) -> PyResult<Job> {
    let document = arguments.document()?;
    let work = move |_| {
        let options = keywords::reading(&Node::root(&document))?;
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

/// The keys of an upscaled result that a deck states again: `grid_unit` as a pair, and `placement`.
pub type DeckKeys<'py> = (Option<(String, f64)>, Bound<'py, PyAny>);

fn placement_of(keys: &Bound<PyAny>) -> Option<Placement> {
    let keys: Option<PlacementKeys> = pythonize::depythonize(keys).ok()?;
    keys.map_or(Some(Placement::default()), |keys| keys.try_into().ok())
}

/// Refuses an output that would replace one of the `inputs`.
#[pyfunction]
pub fn check_output(path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    check_distinct(&[path], &inputs).map_err(exception)
}

/// Writes a file that appears whole or not at all.
#[pyfunction]
pub fn save_bytes(py: Python, path: PathBuf, content: PyBuffer<u8>) -> PyResult<Job> {
    let content = content.to_vec(py)?;
    let write = move |_| Ok(Staged::new(&path, |out| out.write_all(&content))?.publish()?);
    Job::start(None, write, |(), py| Ok(py.None()))
}

/// Writes named arrays of doubles on the grid with these nodes, and returns any warning.
#[pyfunction]
pub fn save(
    py: Python,
    path: PathBuf,
    nodes: [Vec<f64>; 3],
    arrays: Vec<(String, PyBuffer<f64>)>,
    deck: DeckKeys,
) -> PyResult<Job> {
    let grid = Grid::try_from_fn(|d| Axis::new(&nodes[d][..]));
    let grid = grid.map_err(|error| InputError::new_err(error.to_string()))?;
    save_on(grid, |grid| DeckCells::Boxes(grid), copied(py, arrays)?, deck, path)
}

/// Writes named arrays of doubles on the `cells` of any grid, and returns any warning.
pub fn save_on<G: Send + 'static>(
    grid: G,
    cells: fn(&G) -> DeckCells,
    arrays: Vec<(String, Vec<f64>)>,
    (unit, placement): DeckKeys,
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
    let placement = placement_of(&placement)
        .ok_or_else(|| InputError::new_err("`placement` has lost its form"))?;
    let write = move |_| {
        let unit = unit.map(|(name, length)| GridUnit { name, length });
        Ok(save_arrays(cells(&grid), (unit.as_ref(), &placement), &borrowed(&arrays), &path)?)
    };
    Job::start(None, write, |warning, py| warning.into_py_any(py))
}
