//! Formulas in x, y and z: parse, differentiate, and evaluate on tensor grids.
//!
//! ```
//! let u: wg_expr::Expr = "-x^2 * sin(pi*y)".parse()?;
//! assert_eq!(u.derivative(0).eval([3.0, 0.5, 0.0]), -6.0);
//! # Ok::<(), wg_expr::ParseError>(())
//! ```

mod derivative;
mod graph;
mod lex;
mod operation;
mod parse;
mod range;
mod separate;
mod tensor;

pub use graph::Expr;
pub use parse::{MAX_DEPTH, MAX_LENGTH, ParseError};
#[doc(hidden)]
pub use tensor::TensorEvaluator;

/// The valid name that `typed` most likely stands for, if any is close.
#[doc(hidden)]
pub fn nearest<'a>(typed: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    valid
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&typed, name), name))
        .filter(|&(distance, name)| 3 * distance <= name.len().max(typed.len()) + 1)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}
