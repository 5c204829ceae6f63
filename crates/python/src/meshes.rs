//! The mesh of a result, from its arrays, and what the result needs of it.

use std::path::Path;

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::{Direction, Domain, UnknownName};
use wg_report::{CellCut, section};

use crate::job::{InputError, Job};
use crate::values::held_mesh;

/// Each cell with the polygons around it.
pub fn pairs(outlines: Vec<CellCut>) -> Vec<(usize, Vec<Vec<[f64; 2]>>)> {
    outlines.into_iter().map(|CellCut { cell, rings }| (cell, rings)).collect()
}

/// The cells of a result.
#[pyclass(frozen, from_py_object, name = "Mesh", module = "swg._native")]
#[derive(Clone)]
pub struct ResultMesh(pub swg::Mesh);

#[pyfunction]
pub fn build_mesh(mesh: &Bound<PyAny>) -> PyResult<Job> {
    let held = held_mesh(mesh)?;
    let work = move |_| Ok(ResultMesh(held.read(Path::new("<result>"), 1.0)?.mesh));
    Job::start(None, work, |mesh, py| mesh.into_py_any(py))
}

#[pymethods]
impl ResultMesh {
    /// The ends of the box around the mesh, along x, y and z.
    fn ends(&self) -> [[f64; 2]; 3] {
        Domain::Mesh(self.0.clone()).extent()
    }

    /// Finds each cell that a plane cuts, and the polygons around that cut.
    fn cut(&self, normal: &str, position: f64) -> PyResult<Job> {
        let (mesh, normal) = (self.0.clone(), UnknownName::find("axis", normal, &Direction::ALL));
        let normal = normal.map_err(|error| InputError::new_err(error.to_string()))?;
        Job::start(
            None,
            move |_| Ok(section(&mesh, normal, position)),
            |outlines, py| pairs(outlines).into_py_any(py),
        )
    }
}
