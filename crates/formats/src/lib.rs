//! Problem files, arrays, images and decks in; VTK, NumPy, tables and plots out.

mod array;
mod deck;
mod error;
mod kind;
mod memory;
mod output;
mod problem;
mod text;

pub use array::VoxelSize;
pub use error::{InputError, OutputError};
pub use output::write_solution;
pub use problem::{Probe, ProblemFile};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::array::{Dtype, Hints, Shape};
    pub use crate::memory::{available_memory, share_memory_among};
    pub use crate::output::matrix_market::export;
    pub use crate::output::plot::{LogLog, Series};
    pub use crate::output::slice::Slice;
    pub use crate::output::staged::discard_unfinished_files;
    pub use crate::output::table::{Cell, Format, Table, scientific};
    pub use crate::output::{check_destination, check_solution_path, write_text};
    pub use crate::problem::{Phase, ReadOptions};
}
