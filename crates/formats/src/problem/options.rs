//! What a caller says of a file.

use std::collections::HashMap;

use wg_core::{Contact, Field};

use super::phase::Phase;
use crate::VoxelSize;
use crate::array::{HeldArray, Hints};

/// What a calling program passes in place of files.
#[derive(Debug, Clone, Default)]
pub struct Attachments {
    /// The text of the problem file.
    pub text: Option<String>,
    /// Arrays, by the names that stand for their paths.
    pub arrays: HashMap<String, HeldArray>,
    /// Functions, by the names that stand for their formulas.
    pub functions: HashMap<String, Field>,
}

/// What changes the reading of a file.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// Whether a deck's layers are taken as flat.
    pub ignore_tops: bool,
    /// The conducting labels. If there are any, all others are void.
    pub phases: Vec<Phase>,
    /// Resistances between labels.
    pub contacts: Vec<Contact>,
    /// What an image does not say of itself.
    pub hints: Hints,
    /// The voxel size, in place of the image's own.
    pub voxel_size: Option<VoxelSize>,
    /// This rank and the number of ranks, if arrays are to be read in part.
    pub share: Option<(usize, usize)>,
    /// What stands in for files.
    pub attachments: Attachments,
}
