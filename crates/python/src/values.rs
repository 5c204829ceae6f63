//! The arguments of a call, which `_values.py` has made plain, as trees of values.

use std::{path::PathBuf, sync::Arc};

use pyo3::{buffer::PyBuffer, prelude::*};
use swg::Field;
use wg_formats::internal::{Document, HeldArray, HeldGroup, HeldMesh, Tree, Value, WrittenAt};

use crate::job::{InputError, ask};

/// A key, the argument as it was written, a kind and a content.
type PlainValue<'py> = (String, String, String, Bound<'py, PyAny>);

/// The array that an `Array` of `_arrays.py` stands for.
fn held(array: &Bound<PyAny>) -> PyResult<HeldArray> {
    let fetch = Arc::new(array.getattr("fetch")?.unbind());
    Ok(HeldArray {
        name: array.getattr("name")?.extract()?,
        dimensions: array.getattr("shape")?.extract()?,
        dtype: array.getattr("dtype")?.extract::<&str>()?.parse().map_err(InputError::new_err)?,
        spacing: array.getattr("spacing")?.extract()?,
        warnings: array.getattr("warnings")?.extract()?,
        fetch: Arc::new(move |values| ask(&fetch, (values.start, values.end))),
    })
}

/// The mesh that a `HeldMesh` of `_meshes.py` stands for.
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

/// The field that a function of Python gives. Without an answer it is NaN, which ends the work at its next check.
fn field(function: Py<PyAny>) -> Field {
    let function = Arc::new(function);
    Field::on_points(move |points| {
        let bytes: Vec<_> = points.as_flattened().iter().map(|x| x.to_ne_bytes()).collect();
        let bytes = ask(&function, bytes.into_flattened()).unwrap_or_default();
        let mut values: Vec<_> =
            bytes.as_chunks().0.iter().map(|&x| f64::from_ne_bytes(x)).collect();
        values.resize(points.len(), f64::NAN);
        values
    })
}

fn tree((name, written, kind, content): PlainValue, arrays: &[HeldArray]) -> PyResult<Tree> {
    let children = || -> PyResult<Vec<Tree>> {
        content.extract::<Vec<PlainValue>>()?.into_iter().map(|item| tree(item, arrays)).collect()
    };
    let value = match &*kind {
        "flag" => Value::Flag(content.extract()?),
        "number" => Value::Number(content.extract()?),
        "text" => Value::Text(content.extract()?),
        "list" => Value::List(children()?),
        "table" => Value::Table(children()?),
        "array" => Value::Array(arrays[content.extract::<usize>()?].clone()),
        "mesh" => Value::Mesh(held_mesh(&content)?.into()),
        _ => Value::Function(content.extract()?),
    };
    Ok(Tree { name, value, place: WrittenAt::Argument(written) })
}

#[derive(FromPyObject)]
pub struct Arguments<'py> {
    /// The file, or the name for what stands in its place.
    path: PathBuf,
    /// The keywords, and as `problem` a dict or an array.
    root: PlainValue<'py>,
    arrays: Vec<Bound<'py, PyAny>>,
    functions: Vec<Py<PyAny>>,
}

impl Arguments<'_> {
    pub fn document(self) -> PyResult<Document> {
        let arrays = self.arrays.iter().map(held).collect::<PyResult<Vec<_>>>()?;
        let root = tree(self.root, &arrays)?;
        let functions = self.functions.into_iter().map(field).collect();
        Ok(Document { path: self.path, text: String::new(), root, functions })
    }
}
