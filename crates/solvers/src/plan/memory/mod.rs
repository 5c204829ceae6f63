//! Upper estimates of the memory that a solve needs. A test runs the command under caps this tight.

pub(crate) mod on_cells;
pub(crate) mod on_grid;
pub(crate) mod on_mesh;

pub use wg_options::check_memory as check;

/// Buffers and work spaces that do not grow with the grid, for each thread and one more.
const FIXED_BYTES: f64 = 4e6;
