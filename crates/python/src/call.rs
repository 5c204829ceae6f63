//! One run of a command, and its answer.

use std::{collections::HashMap, ffi::OsString, ops::ControlFlow, sync::Arc};

use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use swg::cli::{self, Caller, Product};

use crate::attach::{self, attachments};
use crate::files::bytes_of;
use crate::task::{Task, exception, lock, quietly};

/// What a command found.
#[pyclass(frozen, module = "swg._native")]
pub struct Answer {
    #[pyo3(get)]
    text: String,
    #[pyo3(get)]
    json: String,
    product: Arc<Product>,
}

#[pymethods]
impl Answer {
    /// The name and the dimensions of each array, apart from a vector's components.
    fn shapes(&self) -> Vec<(String, Vec<usize>)> {
        self.product.arrays().into_iter().map(|array| (array.name, array.shape)).collect()
    }

    /// The doubles of one array.
    fn array<'py>(&self, py: Python<'py>, name: String) -> PyResult<Bound<'py, PyByteArray>> {
        let product = self.product.clone();
        let values = quietly(py, move || {
            let array = product.arrays().into_iter().find(|array| array.name == name);
            array.map(|array| (array.values)().into_owned()).ok_or(name)
        })?;
        bytes_of(py, &values.map_err(PyKeyError::new_err)?, f64::to_ne_bytes)
    }

    /// The table of a study, by format.
    fn tables(&self) -> Vec<(&'static str, String)> {
        self.product.tables()
    }
}

/// What a command takes in place of files.
#[derive(FromPyObject)]
pub struct Attached {
    text: Option<String>,
    arrays: HashMap<String, attach::Array>,
    functions: HashMap<String, Py<PyAny>>,
}

/// Runs a command. `progress` is told how far it is, and `warn` takes its warnings, even if it fails.
#[pyfunction]
pub fn call(
    py: Python,
    arguments: Vec<OsString>,
    attached: Attached,
    threads: usize,
    fields: bool,
    progress: &Bound<PyAny>,
    warn: &Bound<PyAny>,
) -> PyResult<Answer> {
    let task = Arc::new(Task::default());
    *lock(&task.progress) = "reading".into();
    let (observed, warned) = (task.clone(), task.clone());
    let caller = Caller {
        attachments: attachments(&task, attached.text, attached.arrays, attached.functions)?,
        fields,
        observer: Arc::new(move |step| {
            *lock(&observed.progress) = step.to_string();
            if observed.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }),
        warn: Box::new(move |warning| lock(&warned.warnings).push(warning.into())),
    };
    let tick = || {
        let stage = lock(&task.progress).clone();
        progress.call1((stage,)).map(drop)
    };
    let result = task.run(py, threads, tick, move || cli::call(&arguments, &caller))?;
    let warnings = std::mem::take(&mut *lock(&task.warnings));
    warnings.into_iter().try_for_each(|warning| warn.call1((warning,)).map(drop))?;
    let cli::Answer { text, json, product } = result.map_err(exception)?;
    Ok(Answer { text, json: json.to_string(), product: Arc::new(product) })
}
