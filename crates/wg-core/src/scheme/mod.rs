//! The scheme, whatever the cells. Start with [`definition`], which states it as the paper does.
//!
//! [`linear`] is all that a solver may ask of the equations, and [`results`] all that a solution may ask.
//! [`general`] implements both from local matrices, at any degree.

pub(crate) mod budget;
pub(crate) mod coefficients;
pub(crate) mod definition;
pub(crate) mod drive;
pub(crate) mod general;
pub(crate) mod linear;
pub(crate) mod meeting;
pub(crate) mod resolution;
pub(crate) mod results;
pub(crate) mod sparse;
