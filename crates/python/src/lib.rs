//! `swg._native`, the compiled part of the Python package. It is empty without the `module` feature.
//!
//! A call passes the command's own arguments, with arrays and functions attached in place of files.
//! So Python and the command check their input, and get their numbers, on one path.
#![cfg(feature = "module")]

mod attach;
mod call;
mod files;
mod task;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::call::{Answer, call};
    #[pymodule_export]
    use crate::files::{read, save};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command as this process, and returns its exit code.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| swg::cli::main(arguments))
    }
}
