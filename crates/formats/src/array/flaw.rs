//! What is wrong with a file. The readers say what, and their caller says which file.

use std::{io, path::Path};

use crate::InputError;

pub(super) type OrFlaw<T> = Result<T, Flaw>;

pub(super) struct Flaw {
    message: String,
    help: Option<String>,
}

impl Flaw {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn on_page(self, page: usize) -> Self {
        Self { message: format!("page {page}: {}", self.message), ..self }
    }

    pub fn in_file(self, path: &Path) -> InputError {
        self.help.into_iter().fold(InputError::new(path, self.message), InputError::help)
    }
}

impl From<String> for Flaw {
    fn from(message: String) -> Self {
        Self::new(message)
    }
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::new("the file is truncated"),
            _ => Self::new(format!("cannot be read: {error}")),
        }
    }
}
