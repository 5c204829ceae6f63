//! Formulas in x, y and z: parse, differentiate, and evaluate on tensor grids.
//!
//! ```
//! let u: wg_expr::Expr = "-x^2 * sin(pi*y)".parse()?;
//! assert_eq!(u.derivative(0).eval([3.0, 0.5, 0.0]), -6.0);
//! # Ok::<(), wg_expr::ParseError>(())
//! ```

mod derivative;
mod error;
mod graph;
mod lex;
mod operation;
mod parse;
mod range;
mod separate;
mod tensor;

pub use error::{ParseError, nearest};
pub use graph::Expr;
pub use parse::{MAX_DEPTH, MAX_LENGTH};
#[doc(hidden)]
pub use tensor::TensorEvaluator;
