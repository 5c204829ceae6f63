//! The four commands, and their answer.

use std::{ffi::OsStr, num::NonZeroU32, sync::Arc};

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::InputError;
use swg::command::{Answer, Failure, Finding, Host, Input};
use swg::command::{ConvergeCommand, EffectiveCommand, SolveCommand, UpscaleCommand};
use wg_formats::internal::{Dataset, NamedArray, Node};
use wg_report::Format;

use crate::job::{Job, exception};
use crate::keywords::{self, all, flag, question};
use crate::{buffers::bytes_of, values::Arguments};

/// The answer of any command.
#[pyclass(frozen, name = "Answer", module = "swg._native")]
pub struct AnyAnswer(Arc<Answer<dyn Finding>>);

fn arrays(found: &dyn Finding) -> Vec<NamedArray<'_>> {
    found.dataset().map_or(vec![], Dataset::into_arrays)
}

#[pymethods]
impl AnyAnswer {
    /// The report that the command prints.
    fn text(&self) -> String {
        self.0.text()
    }

    /// The keys of the result, as a dict.
    fn keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize::pythonize(py, &self.0.keys())?)
    }

    /// The files that were read. They are plain text, so that a pickle opens on any system.
    fn inputs(&self) -> Vec<&OsStr> {
        self.0.inputs.iter().map(|path| path.as_os_str()).collect()
    }

    /// The table of a study in each format, by the name of the format.
    fn tables(&self) -> Vec<(String, String)> {
        let Some(table) = self.0.found.table() else { return vec![] };
        Format::ALL.iter().map(|&format| (format.to_string(), table.render(format))).collect()
    }

    /// The name and the shape of each array.
    fn shapes(&self) -> Vec<(String, Vec<usize>)> {
        arrays(&self.0.found).into_iter().map(|array| (array.name, array.shape)).collect()
    }

    /// Computes one array: its bytes, and NumPy's code for its type.
    fn array(&self, name: String) -> PyResult<Job> {
        let answer = self.0.clone();
        let work = move |_| {
            let array = arrays(&answer.found).into_iter().find(|array| array.name == name);
            let array =
                array.ok_or(Failure::Refused(format!("the result has no array `{name}`")))?;
            let (mut bytes, dtype) = (Vec::with_capacity(array.bytes()), array.dtype());
            array.write(&mut bytes).map_err(|error| Failure::Refused(error.to_string()))?;
            Ok((bytes, dtype))
        };
        Job::start(None, work, |(bytes, dtype), py| {
            (bytes_of(py, &bytes, u8::to_ne_bytes)?, dtype).into_py_any(py)
        })
    }
}

/// Starts the command that `read` makes of the keywords.
fn start<C: Send + 'static, T: Finding + 'static>(
    arguments: Arguments,
    run: impl FnOnce(&C, Arc<dyn Host>) -> Result<Answer<T>, Failure> + Send + 'static,
    read: fn(&Node, Input) -> Result<C, InputError>,
) -> PyResult<Job> {
    let document = arguments.document()?;
    let call = &Node::root(&document);
    let threads = call.optional("threads", |node| node.within(1, 4096)).map_err(exception)?;
    let command = keywords::input(call).and_then(|input| read(call, input)).map_err(exception)?;
    let work = move |host| Ok(AnyAnswer(Arc::new(run(&command, host)?)));
    Job::start(threads, work, |answer, py| answer.into_py_any(py))
}

#[pyfunction]
pub fn solve(arguments: Arguments) -> PyResult<Job> {
    start(arguments, SolveCommand::run, |_, input| {
        Ok(SolveCommand { input, output: None, plot: None })
    })
}

#[pyfunction]
pub fn converge(arguments: Arguments) -> PyResult<Job> {
    start(arguments, ConvergeCommand::run, |call, input| {
        let levels = call.optional("levels", |node| node.within(1, 64))?.and_then(NonZeroU32::new);
        let levels = levels.unwrap_or(ConvergeCommand::DEFAULT_LEVELS);
        let meshes = all(call, "meshes", |node| Ok(node.string()?.into()))?;
        Ok(ConvergeCommand { input, levels, meshes, plot: None })
    })
}

#[pyfunction]
pub fn effective(arguments: Arguments) -> PyResult<Job> {
    start(arguments, EffectiveCommand::run, |call, input| {
        let (question, fields) = (question(call)?, flag(call, "fields")?);
        Ok(EffectiveCommand { input, question, fields, ..EffectiveCommand::default() })
    })
}

#[pyfunction]
pub fn upscale(arguments: Arguments) -> PyResult<Job> {
    start(arguments, UpscaleCommand::run, |call, input| {
        let (question, blocks) = (question(call)?, call.require("cells")?.shape()?.0);
        Ok(UpscaleCommand { input, blocks, question, output: None, plot: None })
    })
}
