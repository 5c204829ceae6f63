//! The files that hold blocks.

use std::path::Path;

use wg_core::internal::{GridUnit, Placement};
use wg_formats::OutputError;
use wg_formats::internal::{Dataset, ResultCells, write_deck};
use wg_mesh::Direction;
use wg_report::{check_destination, has_extension};

/// The keyword of each array in a deck.
const KEYWORDS: [(&str, &str); 10] = [
    ("PERMX", "xx"),
    ("PERMY", "yy"),
    ("PERMZ", "zz"),
    ("PERMXY", "xy"),
    ("PERMZX", "xz"),
    ("PERMYZ", "yz"),
    ("PORO", "porosity"),
    ("MULTX", "multiplier_x"),
    ("MULTY", "multiplier_y"),
    ("MULTZ", "multiplier_z"),
];

/// Checks that a result along these `directions` can be written to `path`. One that is known to be
/// on `corner_points` has fewer formats.
pub(crate) fn check_path(
    path: &Path,
    directions: impl Fn(Direction) -> bool,
    corner_points: bool,
) -> Result<(), OutputError> {
    let all = ["vtr", "grdecl", "npz", "vtu"];
    check_destination(path, &all[usize::from(corner_points)..])?;
    match has_extension(path, &["grdecl"]) && !Direction::ALL.into_iter().all(directions) {
        true => Err(OutputError::path(path, "a deck needs all three axes")),
        false => Ok(()),
    }
}

/// Writes the [arrays](super::Upscaled::arrays) of a result, and returns what the user should know of the file.
pub(crate) fn write_blocks(
    cells: ResultCells,
    (unit, placement): (Option<&GridUnit>, &Placement),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    let find = |name: &str| arrays.iter().find(|array| array.0 == name).map(|array| array.1);
    check_path(
        path,
        |d| find(&format!("{d}{d}")).is_some(),
        matches!(cells, ResultCells::Corners(_)),
    )?;
    let shares = [find("active_fraction"), find("porosity")];
    let is_active = |n: usize| match cells {
        ResultCells::Corners(grid) => grid.active()[n],
        _ => shares.iter().flatten().any(|values| values[n] > 0.0),
    };
    if !has_extension(path, &["grdecl"]) {
        return Dataset::stored(cells, arrays).write(&is_active, path).map(|()| None);
    }
    let active: Vec<f64> = (0..cells.count()).map(|n| is_active(n).into()).collect();
    let stated =
        KEYWORDS.into_iter().filter_map(|(keyword, name)| Some((keyword.into(), find(name)?)));
    let arrays: Vec<_> = [("ACTNUM".into(), &active[..])].into_iter().chain(stated).collect();
    write_deck(cells, (unit, placement), &arrays, path)?;
    Ok(find("xy").map(|_| {
        let mut values = ["xy", "xz", "yz"].into_iter().filter_map(find).flatten();
        let advice = match values.all(|&value| value == 0.0) {
            true => "they are all zero, so they can simply be deleted",
            false => "for that simulator, delete them or upscale under fixed conditions",
        };
        let file = path.display();
        format!("{file} has PERMXY, PERMZX and PERMYZ, which OPM Flow refuses; {advice}")
    }))
}
