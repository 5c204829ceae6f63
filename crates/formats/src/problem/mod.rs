//! A problem from a deck, an image, a mesh, or a tree of values: a TOML file's or a Python dict's.

mod arrays;
mod boundary;
mod context;
mod document;
mod file;
mod grid;
mod image;
mod medium;
mod mesh;
mod node;
mod options;
mod phase;
mod read;
mod sections;
mod toml;
mod values;
mod voxels;

pub use document::{Document, Tree, Value, WrittenAt};
pub use file::{Probe, ProblemFile};
pub use medium::MediumArray;
pub use node::Node;
pub use options::ReadOptions;
pub use phase::{Phase, parse_contact, read_contact};
