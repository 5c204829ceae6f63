//! A problem as a file gives it: a TOML problem file, a deck or an image.

mod arrays;
mod boundary;
mod document;
mod file;
mod grid;
mod image;
mod medium;
mod options;
mod phase;
mod read;
mod sections;
mod values;

pub use file::{Probe, ProblemFile, removed_cells};
pub use medium::MediumArray;
pub use options::{Attachments, ReadOptions};
pub use phase::{Phase, parse_contact};
