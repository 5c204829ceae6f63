//! Arrays between Python's memory and ours.

use pyo3::buffer::PyBuffer;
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

/// Named arrays, as the writers take them.
pub fn borrowed(arrays: &[(String, Vec<f64>)]) -> Vec<(String, &[f64])> {
    arrays.iter().map(|(name, values)| (name.clone(), &values[..])).collect()
}

/// Copies of Python's named arrays, for another thread.
pub fn copied(
    py: Python,
    arrays: Vec<(String, PyBuffer<f64>)>,
) -> PyResult<Vec<(String, Vec<f64>)>> {
    arrays.into_iter().map(|(name, buffer)| Ok((name, buffer.to_vec(py)?))).collect()
}
