//! Who runs a command: a shell, or another program that wants its results as values.

use std::{ops::ControlFlow, sync::Arc};

use serde_json::Value;
use wg_formats::internal::Attachments;

use super::{product::Product, ranks::Ranks};
use crate::Progress;

/// A program that runs a command on its own pool of threads.
pub struct Caller {
    /// What it passes in place of files.
    pub attachments: Attachments,
    /// Whether `effective` is to keep its fields.
    pub fields: bool,
    /// Is told the progress, and may cancel the work.
    pub observer: Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>,
    /// Takes each warning.
    pub warn: Box<dyn Fn(&str) + Send + Sync>,
}

#[derive(Clone, Copy)]
pub(super) struct Host<'a> {
    pub ranks: &'a Ranks,
    /// None for a shell.
    pub caller: Option<&'a Caller>,
}

/// What a command found.
pub struct Answer {
    /// For a person.
    pub text: String,
    /// For a program.
    pub json: Value,
    /// What is too large for either.
    pub product: Product,
}

impl From<String> for Answer {
    fn from(text: String) -> Self {
        Self { text, json: Value::Null, product: Product::Nothing }
    }
}
