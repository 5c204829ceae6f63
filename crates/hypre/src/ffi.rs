//! hypre's C interface, which `build.rs` generates from the installed headers.
#![allow(dead_code, non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all)]

use mpi::ffi::MPI_Comm;

include!(concat!(env!("OUT_DIR"), "/hypre.rs"));
