//! Numbers in vector registers.

pub(crate) mod quad;
pub(crate) mod real;
pub(crate) mod tile;
