//! An image or a deck as one array, for a caller who wants to see or change it.

use std::path::Path;

use wg_core::internal::{Diagonal, Numbers, Slab};
use wg_mesh::Grid;

use super::read::{Content, refuse_hints};
use super::{context::Context, image, options::ReadOptions};
use crate::deck::{self, Deck, DeckOptions};
use crate::{InputError, VoxelSize};

/// The values in the cells of an image or a deck.
pub struct MediumArray {
    /// The cells.
    pub grid: Grid,
    /// One value for each voxel of an image, or xx, yy and zz for each cell of a deck.
    pub values: Numbers,
    /// Whether the file has floats, however whole they are.
    pub is_float: bool,
    /// The voxel size that the file states.
    pub voxel_size: Option<VoxelSize>,
    /// What the values may not show.
    pub warnings: Vec<String>,
}

impl MediumArray {
    /// Reads the file or the folder at `path`.
    ///
    /// # Errors
    ///
    /// The path names no image and no deck, or one that cannot be read.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self, InputError> {
        let context = Context::new(options);
        let path = &context.inputs.path(path);
        let content = Content::of(path, options)?;
        if content == Content::Image {
            let array = context.array(path, &options.hints, None)?;
            let voxel_size = array.spacing.voxel_size();
            let grid = image::voxels(path, &array, voxel_size.as_ref())?;
            let (warnings, is_float) = (array.warnings_with_spacing(true), array.is_float);
            return Ok(Self { grid, values: array.values, is_float, voxel_size, warnings });
        }
        if content != Content::Deck {
            return Err(InputError::new(path, "this is neither an image nor a deck"));
        }
        refuse_hints(path, options)?;
        let Deck { problem, mut warnings, .. } =
            deck::read(path, DeckOptions { as_arrays: true, ..context.deck_options() })?;
        let grid = problem
            .grid()
            .ok_or(InputError::new(path, "the cells of this deck form no grid"))?
            .clone();
        if !problem.outline().diagonal {
            warnings.push("the array leaves out the deck's permeabilities off the diagonal".into());
        }
        let diagonal = Diagonal::new(&problem, Slab::whole(&grid));
        let diagonal = diagonal.map_err(|error| InputError::new(path, error))?;
        let values = Numbers::Doubles(grid.cells().flat_map(|cell| diagonal.at(cell)).collect());
        Ok(Self { grid, values, is_float: true, voxel_size: None, warnings })
    }
}
