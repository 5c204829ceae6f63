//! Proofs of an error. [`drainage`] and [`face_tree`] bound that of an unfinished solve, on a grid and on a mesh.
//! [`conductivity`] bounds the true effective conductivity, and so the error of the scheme too.

pub(crate) mod conductivity;
pub(crate) mod drainage;
pub(crate) mod face_tree;
