//! How work runs on the machine: threads, vector instructions, ordered sums, and the slabs of MPI ranks.

pub(crate) mod machine;
pub mod parallel;
pub(crate) mod slab;
pub mod union_find;
pub(crate) mod vector;
