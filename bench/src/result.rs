//! The result of any step. Its error is only printed.

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
