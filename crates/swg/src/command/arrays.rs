//! Writing the arrays of any result, when they are all that is left of it.

use std::path::Path;

use wg_core::internal::{GridUnit, Placement};
use wg_formats::internal::{Dataset, ResultCells};

use crate::{OutputError, upscale::write_blocks};

/// Writes the arrays of a result, which fit `cells`, as its command would, and returns any warning.
/// `unit` and `placement` are those of an upscaled deck.
///
/// # Errors
/// If the extension of `path` does not suit the arrays, or the file cannot be written.
pub fn save_arrays(
    cells: ResultCells,
    (unit, placement): (Option<&GridUnit>, &Placement),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    if arrays.iter().any(|(name, _)| name == "active_fraction") {
        return write_blocks(cells, (unit, placement), arrays, path);
    }
    let potentials: Vec<_> =
        arrays.iter().filter(|(name, _)| name.split('_').next() == Some("u")).collect();
    let is_shown = |cell: usize| potentials.iter().any(|(_, u)| !u[cell].is_nan());
    Dataset::stored(cells, arrays).write(&is_shown, path).map(|()| None)
}
