//! The arrays that a problem names, and how they fit its grid.

use std::path::{Path, PathBuf};

use wg_core::CellData;
use wg_mesh::Grid;

use super::node::Node;
use crate::InputError;
use crate::array::{Array, Hints};
use crate::error::Outcome;

/// The keys that name an array.
pub(super) const ARRAY_KEYS: [&str; 5] = ["file", "axes", "shape", "dtype", "array"];

/// The path of an array, and what its table says of it.
pub(super) fn array_name(node: &Node) -> Outcome<(PathBuf, Hints)> {
    let file = node.require("file")?;
    let axes = node.get("axes").filter(|axes| axes.as_str() != Some("zyx"));
    if let Some(axes) = axes.as_ref().filter(|axes| axes.as_str() != Some("xyz")) {
        return Err(axes.expected("\"zyx\" or \"xyz\""));
    }
    let hints = Hints {
        xyz: axes.is_some(),
        shape: node.optional("shape", Node::shape)?,
        dtype: node.optional("dtype", Node::choice)?,
        array: node.optional("array", Node::string)?.map(String::from),
        held: file.as_array().cloned(),
        syntax: node.syntax(),
    };
    match &hints.held {
        Some(held) => Ok((format!("<{}>", held.name).into(), hints)),
        None => Ok((file.existing_path()?, hints)),
    }
}

/// The planes of an array that were read, on their part of `grid`.
pub(super) fn on_grid(path: &Path, grid: &Grid, array: Array) -> Outcome<CellData> {
    let part = grid.planes(array.planes).map_err(|error| InputError::new(path, error))?;
    CellData::from_numbers(part, array.values).map_err(|error| InputError::new(path, error))
}

/// The warnings of an array that a problem file names, and one if its voxels are not shaped like the cells.
pub(super) fn warnings_on_grid(path: &Path, array: &Array, grid: &Grid) -> Vec<String> {
    let mut warnings = array.warnings.clone();
    if let Some(size) = array.spacing.voxel_size() {
        let scales = (0..3).filter(|&d| array.shape[d] > 1 && array.spacing.edges[d].is_some());
        let scales =
            scales.map(|d| grid.axes()[d].length() / (array.shape[d] as f64 * size.edges[d]));
        let [least, most] =
            [f64::min, f64::max].map(|pick| scales.clone().reduce(pick).unwrap_or(1.0));
        // Writers state unit cubes when they know nothing.
        if most > 1.01 * least && !size.agrees([1.0; 3]) {
            warnings.push(format!(
                "it states a spacing of {}, but the grid's cells have other proportions",
                array.spacing
            ));
        }
    }
    warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()
}
