//! The four commands, and their answer.

use std::sync::Arc;

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::cli::{self, Failure, Host};
use wg_formats::internal::Node;

use crate::files::bytes_of;
use crate::job::{Job, exception};
use crate::{keywords, values::Arguments};

/// What a command found.
#[pyclass(frozen, module = "swg._native")]
pub struct Answer(Arc<cli::Answer>);

#[pymethods]
impl Answer {
    /// The text, the JSON, and the table of a study in each format.
    fn texts(&self) -> (&str, String, Vec<(String, String)>) {
        (&self.0.text, self.0.json.to_string(), self.0.product.tables())
    }

    /// The name and the dimensions of each array, apart from a vector's components.
    fn shapes(&self) -> Vec<(String, Vec<usize>)> {
        self.0.product.arrays().into_iter().map(|array| (array.name, array.shape)).collect()
    }

    /// Computes the doubles of one array.
    fn array(&self, name: String) -> PyResult<Job> {
        let answer = self.0.clone();
        let work = move |_: &Host| {
            let array = answer.product.arrays().into_iter().find(|array| array.name == name);
            Ok(array.map(|array| (array.values)().into_owned()).unwrap_or_default())
        };
        Job::start(None, work, |values, py| {
            bytes_of(py, &values, f64::to_ne_bytes)?.into_py_any(py)
        })
    }
}

fn start<A: Send + 'static>(
    arguments: Arguments,
    read: fn(&Node) -> Result<A, swg::InputError>,
    run: fn(&A, &Host) -> Result<cli::Answer, Failure>,
) -> PyResult<Job> {
    let document = arguments.document()?;
    let call = Node::root(&document);
    let (args, threads) =
        (read(&call).map_err(exception)?, keywords::threads(&call).map_err(exception)?);
    Job::start(
        threads,
        move |host| run(&args, host),
        |answer, py| Answer(answer.into()).into_py_any(py),
    )
}

#[pyfunction]
pub fn solve(arguments: Arguments) -> PyResult<Job> {
    start(arguments, keywords::solve, cli::solve)
}

#[pyfunction]
pub fn converge(arguments: Arguments) -> PyResult<Job> {
    start(arguments, keywords::converge, cli::converge)
}

#[pyfunction]
pub fn effective(arguments: Arguments) -> PyResult<Job> {
    start(arguments, keywords::effective, cli::effective)
}

#[pyfunction]
pub fn upscale(arguments: Arguments) -> PyResult<Job> {
    start(arguments, keywords::upscale, cli::upscale)
}
