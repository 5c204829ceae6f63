//! Which solver runs, and the memory that it needs.

pub(crate) mod auto;
pub(crate) mod memory;
