//! hypre's conjugate gradients with BoomerAMG, and the MPI ranks that it runs on.
//!
//! This crate serves the other swg crates and has no stable interface. It is empty without the
//! `system` feature.

#![cfg_attr(feature = "system", allow(unsafe_code))]

#[cfg(feature = "system")]
mod ffi;
#[cfg(feature = "system")]
mod pcg;
#[cfg(feature = "system")]
mod world;

#[cfg(feature = "system")]
#[doc(hidden)]
pub use {
    pcg::{Error, Matrix, Pcg, Settings},
    world::World,
};
