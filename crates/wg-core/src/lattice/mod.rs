//! The scheme at degree 1 on a grid, with no table and no stored matrix.

pub(crate) mod floating;
pub(crate) mod flows;
pub(crate) mod norms;
pub(crate) mod recovery;
pub(crate) mod rows;
