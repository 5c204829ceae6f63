//! Python's arrays and functions, as the readers take them.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use swg::Field;
use wg_formats::internal::{Attachments, HeldArray};

use crate::task::{InputError, Task};

/// The dimensions and the type of an array, and a function that iterates over its bytes in pieces.
pub type Array = (Vec<usize>, String, Py<PyAny>);

struct Pieces {
    task: Arc<Task>,
    iterator: Option<Py<PyAny>>,
    piece: Cursor<Vec<u8>>,
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            let next = |iterator: &Py<PyAny>| {
                self.task.python(|py| {
                    Ok(iterator.call_method0(py, "__next__")?.extract::<&[u8]>(py)?.to_vec())
                })
            };
            self.piece =
                Cursor::new(self.iterator.as_ref().and_then(next).ok_or(io::ErrorKind::Other)?);
        }
        self.piece.read(buffer)
    }
}

fn array(task: Arc<Task>, (dimensions, dtype, pieces): Array) -> PyResult<HeldArray> {
    let open = move || -> Box<dyn Read> {
        let iterator = task.python(|py| pieces.call0(py));
        Box::new(Pieces { task: task.clone(), iterator, piece: Cursor::default() })
    };
    Ok(HeldArray {
        dimensions,
        dtype: dtype.parse().map_err(InputError::new_err)?,
        open: Arc::new(open),
    })
}

/// After an exception, the field is NaN, which ends the work at its next check.
fn function(task: Arc<Task>, function: Py<PyAny>) -> Field {
    Field::on_points(move |points| {
        let call = |py: Python| {
            PyBuffer::<f64>::get(function.call1(py, (points.as_flattened(),))?.bind(py))?.to_vec(py)
        };
        task.python(call).unwrap_or_else(|| vec![f64::NAN; points.len()])
    })
}

pub fn attachments(
    task: &Arc<Task>,
    text: Option<String>,
    arrays: HashMap<String, Array>,
    functions: HashMap<String, Py<PyAny>>,
) -> PyResult<Attachments> {
    let arrays = arrays.into_iter().map(|(name, held)| Ok((name, array(task.clone(), held)?)));
    Ok(Attachments {
        text,
        arrays: arrays.collect::<PyResult<_>>()?,
        functions: functions
            .into_iter()
            .map(|(name, f)| (name, function(task.clone(), f)))
            .collect(),
    })
}
