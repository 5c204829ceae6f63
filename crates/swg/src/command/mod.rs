//! The commands as typed values, with their typed results. The shell and Python are front ends to these.
//!
//! A front end fills in a command, runs it with a [`Host`] of its own, and shows the [`Answer`].
//!
//! ```
//! use std::sync::Arc;
//! use swg::command::{Host, Input, SolveCommand};
//!
//! struct Quiet;
//! impl Host for Quiet {}
//!
//! let input = Input { file: "problems/iron-bar.toml".into(), ..Input::default() };
//! let answer = SolveCommand { input, output: None, plot: None }.run(Arc::new(Quiet))?;
//! assert!(answer.found.summary.balance.imbalance().abs() < 1e-6);
//! assert_eq!(answer.keys()["degree"], answer.found.summary.method.degree);
//! # Ok::<(), swg::command::Failure>(())
//! ```

mod answer;
mod arrays;
mod cell_counts;
mod converge;
mod effective;
mod export;
mod failure;
mod figures;
mod host;
mod input;
mod placement;
mod plot;
mod session;
mod solve;
mod summary_forms;
mod upscale;

pub use answer::{Answer, Finding};
pub use arrays::save_arrays;
pub use converge::ConvergeCommand;
pub use effective::{Drawn, EffectiveCommand, Measured};
pub use export::ExportCommand;
pub use failure::Failure;
pub use host::Host;
#[cfg(feature = "cli")]
pub(crate) use input::direction;
pub use input::{Input, Question};
pub use placement::PlacementKeys;
pub use plot::{Cut, SlicePlot};
pub use solve::{SolveCommand, Solved};
pub use upscale::{Coarsened, UpscaleCommand};
