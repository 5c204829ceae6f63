//! Problem files, arrays, images and decks in; VTK, NumPy, tables and plots out.

mod array;
mod deck;
mod error;
mod memory;
mod output;
mod problem;
mod text;

pub use error::{InputError, OutputError};
pub use output::write_solution;
pub use problem::{Probe, ProblemFile};

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::memory::available_memory;
    pub use crate::output::matrix_market::export;
    pub use crate::output::plot::{LogLog, Series};
    pub use crate::output::slice::Slice;
    pub use crate::output::table::{Cell, Format, Table, scientific};
    pub use crate::output::{check_destination, check_solution_path, write_text};
    pub use crate::problem::{Phase, ReadOptions};
}
