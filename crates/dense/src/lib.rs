//! Matrix products, symmetric eigenvectors and sparse Cholesky factors.
//!
//! The products come from `matrixmultiply`. The two factorisations are textbook ones, written here
//! because a general library for them took a third of the workspace's build time. Matrices are stored
//! by columns. This crate serves the other swg crates and has no stable interface.

mod eigen;
mod product;
mod sparse;

pub use eigen::eigenvectors;
pub use product::{product_f32, product_f64};
pub use sparse::{Pattern, SparseFactor};
