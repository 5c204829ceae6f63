//! What the caller knows of a file, and wants of it.

use super::{dtype::Dtype, held::HeldArray, voxel::ImageShape};
use crate::error::Syntax;

/// What a user says of a file, where the file does not.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hints {
    /// Whether the file is indexed `[x][y][z]` and not `[z][y][x]`.
    pub xyz: bool,
    /// The voxels of a raw file.
    pub shape: Option<ImageShape>,
    /// The type of a raw file.
    pub dtype: Option<Dtype>,
    /// The array to take from an `.npz`.
    pub array: Option<String>,
    /// The array itself, if the name is not that of a file.
    pub held: Option<HeldArray>,
    /// How a message is to name these options.
    pub syntax: Syntax,
}

impl Hints {
    /// Whether the hints state what only a file can lack.
    pub(crate) fn describes_file(&self) -> bool {
        self.shape.is_some() || self.dtype.is_some() || self.array.is_some()
    }
}

/// What is wanted of a file.
#[derive(Clone, Copy)]
pub(crate) struct ArrayRequest<'a> {
    pub hints: &'a Hints,
    /// The grid's shape, unless the file is to give it.
    pub shape: Option<[usize; 3]>,
    /// This rank and the number of ranks.
    pub share: (usize, usize),
}
