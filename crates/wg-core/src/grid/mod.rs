//! A problem on a rectilinear grid.
//!
//! [`medium`] samples the coefficients, and [`boundary`] the conditions. At degree 1, the [`lattice`] then
//! applies the closed-form [`element`] along the rows of the grid. Above that, [`boxes`] gives the
//! [general](crate::scheme::general) path its local matrices.

pub(crate) mod boundary;
pub(crate) mod boxes;
pub(crate) mod cell_array;
pub(crate) mod contact_cell;
pub(crate) mod contacts;
pub(crate) mod diagonal;
pub(crate) mod element;
pub(crate) mod lattice;
pub(crate) mod links;
pub(crate) mod materials;
pub(crate) mod medium;
pub(crate) mod operator;
pub(crate) mod pieces;
mod probe;
pub(crate) mod resolution;
pub(crate) mod sampler;
pub(crate) mod sweep;
pub(crate) mod system;
mod warnings;
