//! The files in `data/`.

use serde::de::DeserializeOwned;

use crate::{Result, root};

/// The numbers that the paper prints.
pub const PAPER: &str = "data/paper.json";
/// The single printed values that are known to be wrong.
pub const FINDINGS: &str = "data/findings.json";
/// The tables whose printed tensor is known to be wrong.
pub const ERRATA: &str = "data/errata.json";

pub fn text(path: &str) -> Result<String> {
    Ok(std::fs::read_to_string(root(path)).map_err(|error| format!("{path}: {error}"))?)
}

/// The content of `text`, which came from the file at `path`.
pub fn parse<T: DeserializeOwned>(path: &str, text: &str) -> Result<T> {
    Ok(serde_json::from_str(text).map_err(|error| format!("{path}: {error}"))?)
}

pub fn read<T: DeserializeOwned>(path: &str) -> Result<T> {
    parse(path, &text(path)?)
}
