//! What a caller says of a file.

use std::path::PathBuf;

use wg_core::Contact;

use super::{document::Document, phase::Phase};
use crate::array::{Dtype, Hints, ImageShape};
use crate::deck::PermeabilityAxes;

/// The options of the `swg` command that change how a file is read.
///
/// Start from [`default`](Self::default), and pass the result to
/// [`ProblemFile::read_with`](crate::ProblemFile::read_with), which has an example.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    #[doc(hidden)]
    pub ignore_tops: bool,
    #[doc(hidden)]
    pub permeability_axes: Option<PermeabilityAxes>,
    #[doc(hidden)]
    pub phases: Vec<Phase>,
    #[doc(hidden)]
    pub contacts: Vec<Contact>,
    /// What an image does not say of itself.
    #[doc(hidden)]
    pub hints: Hints,
    /// The edges of a cube, of a pixel or of a voxel.
    #[doc(hidden)]
    pub voxel_size: Option<Vec<f64>>,
    /// This rank and the number of ranks, if arrays are to be read in part.
    #[doc(hidden)]
    pub share: Option<(usize, usize)>,
    /// The values that stand in for the problem file.
    #[doc(hidden)]
    pub document: Option<Document>,
    #[doc(hidden)]
    pub mesh: Option<PathBuf>,
}

impl ReadOptions {
    /// Lets a range of labels conduct, like `--phase`. Labels that no phase names are then void.
    /// The labels of a mesh are the numbers of its groups.
    pub fn with_phase(mut self, phase: Phase) -> Self {
        self.phases.push(phase);
        self
    }

    /// Adds a resistance between labels, like `--contact`. [`Contact::labels`] makes one.
    pub fn with_contact(mut self, contact: Contact) -> Self {
        self.contacts.push(contact);
        self
    }

    /// States the voxels of a raw file, like `--shape`.
    pub fn with_shape(mut self, shape: ImageShape) -> Self {
        self.hints.shape = Some(shape);
        self
    }

    /// States the type of the values in a raw file, like `--dtype`. The default is `uint8`.
    pub fn with_dtype(mut self, dtype: Dtype) -> Self {
        self.hints.dtype = Some(dtype);
        self
    }

    /// Picks an array of an `.npz`, or a cell array of a `.vtu`, like `--array`.
    pub fn with_array(mut self, name: impl Into<String>) -> Self {
        self.hints.array = Some(name.into());
        self
    }

    /// Replaces the edges along x, y and z that an image states for its voxels, like `--voxel-size`.
    pub fn with_voxel_size(self, edges: [f64; 3]) -> Self {
        Self { voxel_size: Some(edges.into()), ..self }
    }

    /// Takes the layers of a deck as flat, like `--ignore-tops`.
    pub fn with_ignore_tops(self, ignore_tops: bool) -> Self {
        Self { ignore_tops, ..self }
    }

    /// States the axes of a deck's permeability, like `--permeability-axes`.
    /// They replace the axes that a problem file names.
    pub fn with_permeability_axes(self, axes: PermeabilityAxes) -> Self {
        Self { permeability_axes: Some(axes), ..self }
    }

    /// Replaces the mesh that a problem file names as `grid.file`, like `converge --meshes`.
    /// Cell arrays that the problem takes from that file then come from this one too.
    pub fn with_mesh(self, path: impl Into<PathBuf>) -> Self {
        Self { mesh: Some(path.into()), ..self }
    }
}
