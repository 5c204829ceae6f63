//! Arrays from our memory to Python's.

use pyo3::types::PyByteArray;
use pyo3::{IntoPyObjectExt, prelude::*};

/// Memory that Python owns, and from which NumPy makes an array without a copy.
pub fn bytes_of<T: Copy, const N: usize>(
    py: Python,
    values: &[T],
    bytes: impl Fn(T) -> [u8; N],
) -> PyResult<Py<PyAny>> {
    let fill = |out: &mut [u8]| {
        out.as_chunks_mut().0.iter_mut().zip(values).for_each(|(out, &value)| *out = bytes(value));
        Ok(())
    };
    PyByteArray::new_with(py, N * values.len(), fill)?.into_py_any(py)
}
