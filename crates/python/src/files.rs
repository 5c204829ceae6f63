//! Arrays from files.

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::Axis;
use wg_core::internal::Numbers;
use wg_formats::internal::{MediumArray, Node};

use crate::{buffers::bytes_of, job::Job, keywords, values::Arguments};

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
