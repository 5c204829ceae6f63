//! The size of the voxels of a problem that leaves it to its arrays.

use std::path::{Path, PathBuf};

use crate::array::{Array, Spacing};
use crate::{InputError, VoxelSize};

/// The size that one array states for its voxels.
#[derive(Debug, Clone)]
pub(super) struct StatedSize {
    pub size: VoxelSize,
    /// What to tell a user whose problem takes this size.
    pub warnings: Vec<String>,
    path: PathBuf,
    spacing: Spacing,
}

impl StatedSize {
    pub fn of(path: &Path, array: &Array) -> Option<Self> {
        let spacing = array.spacing.measured();
        // Writers state unit cubes when they know nothing.
        let size =
            spacing.voxel_size().filter(|size| size.unit.is_some() || !size.agrees([1.0; 3]))?;
        let warnings = spacing.warnings(array.shape).map(|w| format!("{}: {w}", path.display()));
        Some(Self { size, warnings: warnings.collect(), path: path.into(), spacing })
    }

    /// The first of the sizes that say the most. Sizes that differ are a mistake in the `problem` file.
    /// So are units that differ, since every other length of the problem is in that unit.
    pub fn agreed<'a>(all: &'a [Self], problem: &Path) -> Result<Option<&'a Self>, InputError> {
        let Some(most) = all.iter().rev().max_by_key(|stated| stated.spacing.weight()) else {
            return Ok(None);
        };
        let differs =
            |own: &Spacing| !own.agrees(&most.spacing) || own.has_other_unit(&most.spacing);
        let Some(odd) = all.iter().find(|stated| differs(&stated.spacing)) else {
            return Ok(Some(most));
        };
        let [a, b] = [most, odd].map(|own| format!("{} in {}", own.spacing, own.path.display()));
        Err(InputError::new(problem, format!("the voxels are {a}, but {b}"))
            .help("state the size that you mean, in the unit of your other lengths, as `voxel_size` in [labels]"))
    }
}
