//! What is asked of a solver, and what it tells back. A problem file can name these without the solvers.

mod error;
mod options;
mod progress;
mod solver;

pub use error::SolveError;
#[doc(hidden)]
pub use error::{Bytes, check_memory};
pub use options::Options;
pub use progress::{Progress, Stage};
pub use solver::Solver;
