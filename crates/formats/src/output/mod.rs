//! The files that hold a result or a system.

mod array;
mod cells;
mod dataset;
mod grdecl;
mod listing;
pub(crate) mod matrix_market;
mod npz;
mod solution;
mod vtk;
mod vtu;

pub use array::NamedArray;
pub use cells::ResultCells;
pub use dataset::Dataset;
pub(crate) use grdecl::DECK_HEADER;
pub use grdecl::write_deck;
pub use npz::write_npz;
pub use solution::{check_solution_format, check_solution_path, solution_paths, write_solution};
