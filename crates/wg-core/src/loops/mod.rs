//! The loops over a grid: sampling, sweeps, sums, and the slabs of MPI ranks.

pub(crate) mod cell_array;
pub(crate) mod machine;
pub mod parallel;
pub(crate) mod quadrature;
pub(crate) mod sampler;
pub(crate) mod simplex;
pub(crate) mod slab;
pub(crate) mod sparse;
pub(crate) mod sweep;
pub mod union_find;
pub(crate) mod vector;
