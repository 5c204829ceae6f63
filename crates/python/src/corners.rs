//! The corner-point grid of a result, from its arrays, since a pickle holds nothing else.

use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::{IntoPyObjectExt, prelude::*};
use wg_mesh::internal::CornerPoints;
use wg_report::Layer;

use crate::job::{InputError, Job};
use crate::meshes::{ResultMesh, pairs};

/// The corner-point grid of a result.
#[pyclass(frozen, from_py_object, module = "swg._native")]
#[derive(Clone)]
pub struct Corners(pub Arc<CornerPoints>);

fn refusal(error: swg::MeshError) -> swg::InputError {
    swg::InputError::new("<result>".as_ref(), error)
}

/// Builds a grid from the cells along i, j and k, and the doubles of COORD, ZCORN and ACTNUM.
#[pyfunction]
pub fn build_corners(py: Python, shape: [usize; 3], arrays: [PyBuffer<f64>; 3]) -> PyResult<Job> {
    let [coord, zcorn, actnum] = arrays.map(|array| array.to_vec(py));
    let (coord, zcorn, active) =
        (coord?, zcorn?, Vec::from_iter(actnum?.iter().map(|&a| a != 0.0)));
    let work = move |_| {
        Ok(Corners(CornerPoints::new(shape, &coord, &zcorn, active).map_err(refusal)?.0.into()))
    };
    Job::start(None, work, |corners, py| corners.into_py_any(py))
}

#[pymethods]
impl Corners {
    /// Builds the mesh of its active cells.
    fn mesh(&self) -> PyResult<Job> {
        let grid = CornerPoints::clone(&self.0);
        Job::start(
            None,
            move |_| Ok(ResultMesh(grid.into_mesh().map_err(refusal)?)),
            |mesh, py| mesh.into_py_any(py),
        )
    }

    /// The cells with this index along axis `d`: their outlines, the axis that they are seen along, and their extent.
    fn layer(&self, py: Python, d: usize, index: usize) -> PyResult<Py<PyAny>> {
        let layer = (d < 3).then(|| Layer::new(&self.0, d, index)).flatten();
        let layer = layer.ok_or_else(|| {
            InputError::new_err("no cell there is active, so there is nothing to draw")
        })?;
        (pairs(layer.outlines), layer.normal.name(), layer.extent).into_py_any(py)
    }
}
