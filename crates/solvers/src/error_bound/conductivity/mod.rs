//! Bounds on the true effective conductivity of a medium that is constant in each cell.
//!
//! Any flux that balances in every cell gives a [`lower`] one (Thomson's principle), and any
//! continuous potential that meets the conditions an [`upper`] one (Dirichlet's principle). So a solver's
//! error can widen the interval, but cannot move it off the true value.

mod lower;
mod network;
mod upper;

pub use upper::Vertices;
