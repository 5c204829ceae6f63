//! Why a command stops, and with which exit code.

use std::fmt;

use crate::{InputError, OutputError, SolveError};

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// A file or an option is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A file cannot be written.
    #[error(transparent)]
    Output(#[from] OutputError),
    /// A solve did not succeed.
    #[error("{0}{help}", help = help(.0))]
    Solve(#[from] SolveError),
    /// What was asked for does not go together.
    #[error("{0}")]
    Refused(String),
}

impl Failure {
    pub(crate) fn refused(message: impl fmt::Display) -> Self {
        Self::Refused(message.to_string())
    }

    /// The exit code: 2 if the input is at fault, and else 1.
    pub fn code(&self) -> u8 {
        match self {
            Self::Output(OutputError::Path { .. }) => 2,
            Self::Solve(SolveError::NotConverged { .. } | SolveError::Failed { .. }) => 1,
            Self::Output(_) => 1,
            _ => 2,
        }
    }
}

fn help(error: &SolveError) -> &'static str {
    match error {
        SolveError::NotConverged { needs_more_iterations: false, .. } => {
            "\n  = help: the solve gets no further in double precision; loosen the tolerance or the accuracy, \
             lower the contrast (a phase that hardly conducts can be 0), or try another solver"
        }
        SolveError::NotConverged { .. } => {
            "\n  = help: allow more iterations, loosen the tolerance or the accuracy, or try another solver"
        }
        _ => "",
    }
}
