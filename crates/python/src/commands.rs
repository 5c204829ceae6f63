//! The four commands, and their answer.

use std::sync::Arc;

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::cli::args::{Converge, Effective, Input, Solve, SolverArgs, Upscale};
use swg::cli::{self, Failure, Host};
use wg_formats::internal::Node;

use crate::job::{Job, exception};
use crate::keywords::{self, Outcome, all, flag, image, sample};
use crate::{files::bytes_of, values::Arguments};

/// What a command found.
#[pyclass(frozen, module = "swg._native")]
pub struct Answer(Arc<cli::Answer>);

#[pymethods]
impl Answer {
    /// The text, the JSON, and the table of a study in each format.
    fn texts(&self) -> (&str, String, Vec<(String, String)>) {
        (&self.0.text, self.0.json.to_string(), self.0.product.tables())
    }

    /// The name of each array, and its sizes from the fastest index on.
    fn shapes(&self) -> Vec<(String, Vec<usize>)> {
        let mut shapes = Vec::new();
        self.0.product.arrays(&mut |name, shape, _| shapes.push((name.into(), shape.into())));
        shapes
    }

    /// Computes the doubles of one array.
    fn array(&self, name: String) -> PyResult<Job> {
        let answer = self.0.clone();
        let work = move |_: &Host| {
            let mut found = Vec::new();
            answer.product.arrays(&mut |own, _, values| found.extend((own == name).then(values)));
            Ok(found.pop().unwrap_or_default())
        };
        Job::start(None, work, |values, py| bytes_of(py, &values, f64::to_ne_bytes))
    }
}

fn start<A: Send + 'static>(
    arguments: Arguments,
    run: fn(&A, &Host) -> Result<cli::Answer, Failure>,
    read: fn(&Node, Input, SolverArgs) -> Outcome<A>,
) -> PyResult<Job> {
    let document = arguments.document()?;
    let call = &Node::root(&document);
    let solver = keywords::solver(call).map_err(exception)?;
    let threads = solver.threads;
    let args = keywords::input(call).and_then(|input| read(call, input, solver));
    let work = move |host: &Host| Ok(Answer(run(&args?, host)?.into()));
    Job::start(threads, work, |answer, py| answer.into_py_any(py))
}

#[pyfunction]
pub fn solve(arguments: Arguments) -> PyResult<Job> {
    start(arguments, cli::solve, |_, input, solver| Ok(Solve { input, solver, ..Solve::default() }))
}

#[pyfunction]
pub fn converge(arguments: Arguments) -> PyResult<Job> {
    start(arguments, cli::converge, |call, input, solver| {
        let levels = call.optional("levels", |node| node.within(1, 64))?.unwrap_or(4);
        let meshes = all(call, "meshes", |node| Ok(node.string()?.into()))?;
        Ok(Converge { input, solver, levels, meshes, ..Converge::default() })
    })
}

#[pyfunction]
pub fn effective(arguments: Arguments) -> PyResult<Job> {
    start(arguments, cli::effective, |call, input, solver| {
        let (image, sample, fields) = (image(call)?, sample(call)?, flag(call, "fields")?);
        Ok(Effective { input, solver, image, sample, fields, ..Effective::default() })
    })
}

#[pyfunction]
pub fn upscale(arguments: Arguments) -> PyResult<Job> {
    start(arguments, cli::upscale, |call, input, solver| {
        let (image, sample, cells) = (image(call)?, sample(call)?, call.require("cells")?.shape()?);
        Ok(Upscale { input, solver, image, sample, cells, ..Upscale::default() })
    })
}
