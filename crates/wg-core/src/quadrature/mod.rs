//! Rules of integration: on the intervals of a grid, and on simplices.

pub(crate) mod gauss;
pub(crate) mod simplex;
