//! What a caller says of a file.

use std::path::{Path, PathBuf};

use wg_core::Contact;

use super::{document::Document, node::Outcome, phase::Phase};
use crate::array::{self, Array, Hints, Request};
use crate::deck::{PermeabilityAxes, Reading};

/// What changes the reading of a file.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// Whether a deck's layers are taken as flat.
    pub ignore_tops: bool,
    /// The axes of its permeability, in place of those that a problem file names.
    pub permeability_axes: Option<PermeabilityAxes>,
    /// The conducting labels. If there are any, all others are void.
    pub phases: Vec<Phase>,
    /// Resistances between labels.
    pub contacts: Vec<Contact>,
    /// What an image does not say of itself.
    pub hints: Hints,
    /// The edges of a voxel or of a pixel, in place of the image's own.
    pub voxel_size: Option<Vec<f64>>,
    /// This rank and the number of ranks, if arrays are to be read in part.
    pub share: Option<(usize, usize)>,
    /// What stands in for the problem file.
    pub document: Option<Document>,
    /// The mesh file that takes the place of `grid.file`, also where arrays are read from that.
    pub mesh: Option<PathBuf>,
}

impl ReadOptions {
    pub(super) fn of_deck(&self) -> Reading {
        let (axes, syntax) = (self.permeability_axes.unwrap_or_default(), self.hints.syntax);
        Reading { ignore_tops: self.ignore_tops, axes, as_arrays: false, syntax }
    }

    pub(super) fn share(&self) -> (usize, usize) {
        self.share.unwrap_or((0, 1))
    }

    /// Reads this rank's part of an array, which must have `shape` if there is one.
    pub(super) fn array(
        &self,
        path: &Path,
        hints: &Hints,
        shape: Option<[usize; 3]>,
    ) -> Outcome<Array> {
        array::read(path, Request { hints, shape, share: self.share() })
    }
}
