//! Meshes from Python's arrays, and what a result on one needs of it.

use std::path::{Path, PathBuf};

use pyo3::buffer::PyBuffer;
use pyo3::{IntoPyObjectExt, prelude::*};
use swg::cli::{Host, has_potential};
use swg::{Direction, UnknownName};
use wg_formats::internal::{HeldGroup, HeldMesh, write_mesh_arrays};
use wg_report::section;

use crate::job::{InputError, Job};

/// From a `HeldMesh` of `_meshes.py`.
pub fn held_mesh(mesh: &Bound<PyAny>) -> PyResult<HeldMesh> {
    let integers = |array: Bound<PyAny>| match array.len()? {
        0 => Ok(vec![]),
        _ => array.extract::<PyBuffer<i64>>()?.to_vec(mesh.py()),
    };
    let group = |(number, name, cells)| {
        let cells = integers(cells)?.into_iter().map(|cell| cell as usize).collect();
        Ok(HeldGroup { number, name, cells })
    };
    let points = mesh.getattr("points")?.extract::<PyBuffer<f64>>()?.to_vec(mesh.py())?;
    let groups: Vec<_> = mesh.getattr("groups")?.extract()?;
    Ok(HeldMesh {
        points: points.as_chunks().0.into(),
        types: integers(mesh.getattr("types")?)?,
        offsets: integers(mesh.getattr("offsets")?)?,
        connectivity: integers(mesh.getattr("connectivity")?)?,
        faces: integers(mesh.getattr("faces")?)?,
        groups: groups.into_iter().map(group).collect::<PyResult<_>>()?,
    })
}

/// The cells of a result.
#[pyclass(frozen, module = "swg._native")]
pub struct Mesh(pub swg::Mesh);

#[pyfunction]
pub fn build_mesh(mesh: &Bound<PyAny>) -> PyResult<Job> {
    let held = held_mesh(mesh)?;
    let work = move |_: &Host| Ok(Mesh(held.read(Path::new("<result>"), 1.0)?.mesh));
    Job::start(None, work, |mesh, py| mesh.into_py_any(py))
}

#[pymethods]
impl Mesh {
    /// Those of the box around it, along x, y and z.
    fn ends(&self) -> [[f64; 2]; 3] {
        self.0.bounding_box().axes().each_ref().map(|axis| axis.ends())
    }

    /// Finds each cell that a plane cuts, and the polygons around that cut.
    fn cut(&self, normal: &str, position: f64) -> PyResult<Job> {
        let (mesh, normal) = (self.0.clone(), UnknownName::find("axis", normal, &Direction::ALL));
        let normal = normal.map_err(|error| InputError::new_err(error.to_string()))?;
        Job::start(
            None,
            move |_| Ok(section(&mesh, normal, position)),
            |outlines, py| crate::corners::pairs(outlines).into_py_any(py),
        )
    }

    /// Writes named arrays of doubles on its cells.
    fn save(
        &self,
        py: Python,
        path: PathBuf,
        arrays: Vec<(String, PyBuffer<f64>)>,
    ) -> PyResult<Job> {
        let (mesh, copies) = (self.0.clone(), crate::files::copied(py, arrays)?);
        let write = move |_: &Host| {
            let arrays = crate::files::borrowed(&copies);
            Ok(write_mesh_arrays(&mesh, &arrays, &has_potential(&arrays), &path)?)
        };
        Job::start(None, write, |(), py| Ok(py.None()))
    }
}
