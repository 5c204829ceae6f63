//! Mistakes in a formula, and the names that may have been meant.

use std::ops::Range;

/// A mistake in a formula.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}; {help}")]
#[non_exhaustive]
pub struct ParseError {
    /// The bytes of the formula that are at fault.
    pub span: Range<usize>,
    /// What is wrong with the formula.
    pub message: String,
    /// How to mend the formula.
    pub help: String,
}

impl ParseError {
    pub(crate) fn new(
        span: Range<usize>,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self { span, message: message.into(), help: help.into() }
    }
}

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
