//! What a command gives back.

use std::path::PathBuf;

use serde_json::Value;
use wg_formats::internal::Dataset;
use wg_report::Table;

use crate::VoxelSize;

/// What one command found, in the forms that a front end shows.
pub trait Finding: Send + Sync {
    /// The report for a person. It names the size of the `voxels`, if there is one, since that sets the unit of length.
    fn text(&self, voxels: Option<&VoxelSize>) -> String;

    /// The figures for a program, as an object with the keys that the manual lists.
    fn keys(&self) -> Value;

    /// The arrays with their cells, if the result has any.
    fn dataset(&self) -> Option<Dataset<'_>> {
        None
    }

    /// The table of a study, which can be written in several formats.
    fn table(&self) -> Option<Table> {
        None
    }
}

/// The result of a command: its own [`Finding`], and what all commands tell.
pub struct Answer<T: ?Sized> {
    /// The size of a voxel, if an image or the user gave one.
    pub voxel_size: Option<VoxelSize>,
    /// The warnings, each once and in the order in which the host got them.
    pub warnings: Vec<String>,
    /// The files that were read, by absolute paths without links. No later output may replace one.
    pub inputs: Vec<PathBuf>,
    /// What the command found.
    pub found: T,
}

/// The line of a report that names the size of the voxels, with a label of this width; empty without a size.
pub(super) fn voxels_line(size: Option<&VoxelSize>, width: usize) -> String {
    size.map_or(String::new(), |size| format!("{:width$}{size}\n", "voxels"))
}

impl<T: Finding + ?Sized> Answer<T> {
    /// The report for a person.
    pub fn text(&self) -> String {
        self.found.text(self.voxel_size.as_ref())
    }

    /// The object that `--json` prints, whose keys are also the attributes of a result in Python.
    pub fn keys(&self) -> Value {
        let (mut keys, size) = (self.found.keys(), self.voxel_size.as_ref());
        keys["voxel_size"] = size.map(|size| size.edges.to_vec()).into();
        keys["voxel_unit"] = size.and_then(|size| size.unit.clone()).into();
        keys["warnings"] = self.warnings.clone().into();
        keys
    }
}
