//! Why the command stops, and with which exit code.

use std::fmt;

use crate::{InputError, OutputError, SolveError};

/// Why a command failed.
pub enum Failure {
    /// Its arguments.
    Usage(clap::Error),
    /// Something that the user stated.
    Input(String),
    /// Anything else.
    Other(String),
}

impl Failure {
    pub(super) fn input(message: impl fmt::Display) -> Self {
        Self::Input(message.to_string())
    }

    /// The exit code.
    pub fn code(&self) -> u8 {
        if matches!(self, Self::Other(_)) { 1 } else { 2 }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(error) => f.write_str(error.to_string().trim_end()),
            Self::Input(message) | Self::Other(message) => write!(f, "error: {message}"),
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::input(error)
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Self {
        if matches!(error, OutputError::Path { .. }) {
            Self::input(error)
        } else {
            Self::Other(error.to_string())
        }
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::NotConverged { needs_more_iterations: false, .. } => Self::Other(format!(
                "{error}\n  = help: the solve gets no further in double precision; loosen the tolerance or the accuracy, \
                 lower the contrast (a phase that hardly conducts can be 0), or try another solver"
            )),
            SolveError::NotConverged { .. } => Self::Other(format!(
                "{error}\n  = help: allow more iterations, loosen the tolerance or the accuracy, or try another solver"
            )),
            SolveError::Failed { .. } => Self::Other(error.to_string()),
            _ => Self::input(error),
        }
    }
}
