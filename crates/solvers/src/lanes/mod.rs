//! Numbers in vector registers, in either precision.

pub(crate) mod quad;
pub(crate) mod real;
pub(crate) mod tile;
