//! hypre's conjugate gradients with BoomerAMG, and the MPI ranks that it runs on.
//!
//! This crate serves the other swg crates and has no stable interface. It is empty without the
//! `system` feature.

#![cfg(feature = "system")]
#![allow(unsafe_code)]

mod ffi;
mod pcg;
mod world;

#[doc(hidden)]
pub use {
    pcg::{Error, Matrix, Pcg, Settings},
    world::World,
};
