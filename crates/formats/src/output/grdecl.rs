//! A grid and its arrays as GRDECL text, which a deck includes in its GRID section.

use std::io::{self, Write};

use wg_core::internal::GridUnit;
use wg_mesh::Grid;

/// The first line, by which the reader knows these files.
pub(crate) const DECK_HEADER: &str = "-- Upscaled by swg, in the units of its input.";
/// Eclipse reads 132 characters of a line.
const ITEMS_IN_A_LINE: usize = 4;

/// Writes runs of equal values, each with its length.
fn array(
    out: &mut impl Write,
    keyword: &str,
    runs: impl Iterator<Item = (usize, f64)>,
) -> io::Result<()> {
    write!(out, "\n{keyword}")?;
    for (n, (count, value)) in runs.enumerate() {
        let separator = if n % ITEMS_IN_A_LINE == 0 { "\n " } else { " " };
        let repeat = if count > 1 { format!("{count}*") } else { String::new() };
        match value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
            true => write!(out, "{separator}{repeat}{value}")?,
            false => write!(out, "{separator}{repeat}{value:E}")?,
        }
    }
    writeln!(out, " /")
}

/// The nodes of an axis in a unit of this `length`. The digits that converting twice spoils are dropped.
fn converted(nodes: &[f64], length: f64) -> Vec<f64> {
    let rounded = |x: f64| format!("{x:.14e}").parse().unwrap_or(x);
    nodes.iter().map(|&x| if length == 1.0 { x } else { rounded(x / length) }).collect()
}

pub(super) fn write(
    grid: &Grid,
    unit: Option<&GridUnit>,
    arrays: &[(String, &[f64])],
    out: &mut impl Write,
) -> io::Result<()> {
    let ([nx, ny, nz], length) = (grid.shape(), unit.map_or(1.0, |unit| unit.length));
    let [x, y, z] = &grid.axes().each_ref().map(|axis| converted(axis.nodes(), length));
    writeln!(out, "{DECK_HEADER}\n\nSPECGRID\n {nx} {ny} {nz} 1 F /")?;
    if let Some(unit) = unit {
        writeln!(out, "\nGRIDUNIT\n '{}' /", unit.name)?;
    }
    let pillars = y.iter().flat_map(|&y| x.iter().flat_map(move |&x| [x, y, z[0], x, y, z[nz]]));
    array(out, "COORD", pillars.map(|value| (1, value)))?;
    array(out, "ZCORN", z.windows(2).flatten().map(|&depth| (4 * nx * ny, depth)))?;
    arrays.iter().try_for_each(|(keyword, values)| {
        array(out, keyword, values.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])))
    })
}
