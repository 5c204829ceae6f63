//! Problem files, arrays, images, decks and meshes in; VTK and NumPy out.

mod array;
mod deck;
mod definite;
mod encoding;
mod error;
mod input;
mod kind;
mod memory;
mod mesh;
mod named;
mod output;
mod problem;
mod text;

pub use array::{Dtype, ImageShape, VoxelSize};
pub use deck::PermeabilityAxes;
pub use error::InputError;
pub use mesh::{MeshFile, read_mesh};
pub use output::write_solution;
pub use problem::{Phase, Probe, ProblemFile, ReadOptions};
pub use wg_report::OutputError;

/// What the other swg crates build on. Not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::array::{HeldArray, Hints};
    pub use crate::definite::definite;
    pub use crate::error::Syntax;
    pub use crate::memory::{available_memory, share_memory_among};
    pub use crate::mesh::{HeldGroup, HeldMesh};
    pub use crate::output::matrix_market::{export, export_paths};
    pub use crate::output::{
        Dataset, NamedArray, ResultCells, check_solution_format, check_solution_path,
        solution_paths, write_deck, write_npz,
    };
    pub use crate::problem::{
        Document, MediumArray, Node, Tree, Value, WrittenAt, parse_contact, read_contact,
    };
}
