//! `swg._native`, the compiled part of the Python package. It is empty without the `module` feature.
//!
//! Keywords become a command of `swg::command`, and a dict the tree of values that a problem
//! file also gives. From there on, Python and the command take one path.
#![cfg(feature = "module")]

mod buffers;
mod commands;
mod corners;
mod files;
mod job;
mod keywords;
mod meshes;
mod saving;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::commands::{AnyAnswer, converge, effective, solve, upscale};
    #[pymodule_export]
    use crate::corners::{Corners, build_corners};
    #[pymodule_export]
    use crate::files::read;
    #[pymodule_export]
    use crate::job::Job;
    #[pymodule_export]
    use crate::meshes::{ResultMesh, build_mesh};
    #[pymodule_export]
    use crate::saving::{check_output, save, save_npz};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command as this process, and returns its exit code.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| swg::cli::main(arguments))
    }
}
