//! A grid and its arrays as GRDECL text, which a deck includes in its GRID section.

use std::io::{self, Write};
use std::path::Path;

use wg_core::internal::{GridUnit, Placement, Stretch};
use wg_mesh::Grid;
use wg_report::{OutputError, Staged};

use super::cells::ResultCells;

/// The first line, by which the reader knows these files.
pub(crate) const DECK_HEADER: &str = "-- Upscaled by swg, in the units of its input.";
/// Eclipse reads 132 characters of a line.
const ITEMS_IN_A_LINE: usize = 4;

/// A number of equal values, and that value.
type Repeat = (usize, f64);

fn array(out: &mut impl Write, keyword: &str, runs: Vec<Repeat>) -> io::Result<()> {
    write!(out, "\n{keyword}")?;
    for (n, (count, value)) in runs.into_iter().enumerate() {
        let separator = if n % ITEMS_IN_A_LINE == 0 { "\n " } else { " " };
        let repeat = if count > 1 { format!("{count}*") } else { String::new() };
        match value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
            true => write!(out, "{separator}{repeat}{value}")?,
            false => write!(out, "{separator}{repeat}{value:E}")?,
        }
    }
    writeln!(out, " /")
}

/// Lengths in a unit of this `length`. The digits that converting twice spoils are dropped.
fn converted(nodes: &[f64], length: f64) -> Vec<f64> {
    let rounded = |x: f64| format!("{x:.14e}").parse().unwrap_or(x);
    nodes.iter().map(|&x| if length == 1.0 { x } else { rounded(x / length) }).collect()
}

fn runs(values: &[f64]) -> Vec<Repeat> {
    values.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect()
}

/// COORD and ZCORN of a lattice, which goes back into its `frame`.
fn boxes(grid: &Grid, frame: Option<[[f64; 2]; 3]>, length: f64) -> [Vec<Repeat>; 2] {
    let ([nx, ny, nz], [x, y, z]) = (grid.shape(), grid.axes().each_ref().map(|axis| axis.nodes()));
    let placed = |x: f64, y: f64| {
        frame.map_or([x, y], |[origin, u, v]| [0, 1].map(|d| origin[d] + x * u[d] + y * v[d]))
    };
    let pillar = |[x, y]: [f64; 2]| [x, y, z[0], x, y, z[nz]];
    let coord: Vec<_> =
        y.iter().flat_map(|&y| x.iter().flat_map(move |&x| pillar(placed(x, y)))).collect();
    [
        converted(&coord, length).into_iter().map(|value| (1, value)).collect(),
        converted(z, length).windows(2).flatten().map(|&depth| (4 * nx * ny, depth)).collect(),
    ]
}

/// A name as one quoted item.
fn quoted(name: &str) -> String {
    format!("'{}'", name.replace(|c: char| c.is_control() || "'’”".contains(c), "_"))
}

fn faults(out: &mut impl Write, faults: &[Stretch]) -> io::Result<()> {
    writeln!(
        out,
        "\n-- The multipliers here already have the effect of the input's MULTFLT.\nFAULTS"
    )?;
    for (name, cells, side) in faults {
        let cells: Vec<_> =
            cells.as_flattened().iter().map(|index| (index + 1).to_string()).collect();
        let face = ["X-", "X", "Y-", "Y", "Z-", "Z"][*side as usize];
        writeln!(out, " {} {} '{face}' /", quoted(name), cells.join(" "))?;
    }
    writeln!(out, "/")
}

fn write(
    cells: ResultCells,
    unit: Option<&GridUnit>,
    placement: &Placement,
    arrays: &[(String, &[f64])],
    out: &mut impl Write,
) -> io::Result<()> {
    let length = unit.map_or(1.0, |unit| unit.length);
    let ([nx, ny, nz], [coord, zcorn]) = match cells {
        ResultCells::Grid(grid) => (grid.shape(), boxes(grid, placement.frame, length)),
        ResultCells::Corners(grid) => {
            (grid.shape(), [grid.coord(), &grid.zcorn()].map(|all| runs(&converted(all, length))))
        }
        ResultCells::Mesh(_) => return Err(io::Error::other("a deck cannot hold a mesh")),
    };
    writeln!(out, "{DECK_HEADER}\n\nSPECGRID\n {nx} {ny} {nz} 1 F /")?;
    if let Some(name) = &placement.map_units {
        writeln!(out, "\nMAPUNITS\n {} /", quoted(name))?;
    }
    if let Some(axes) = placement.map_axes {
        array(out, "MAPAXES", axes.map(|value| (1, value)).into())?;
    }
    if let Some(unit) = unit {
        writeln!(
            out,
            "\nGRIDUNIT\n {}{} /",
            quoted(&unit.name),
            if placement.is_on_map { " 'MAP'" } else { "" }
        )?;
    }
    array(out, "COORD", coord)?;
    array(out, "ZCORN", zcorn)?;
    arrays.iter().try_for_each(|(keyword, all)| array(out, keyword, runs(all)))?;
    if placement.pinches {
        writeln!(out, "\nPINCH\n/")?;
    }
    if placement.faults.is_empty() { Ok(()) } else { faults(out, &placement.faults) }
}

/// Writes a grid as GRDECL text, with one array for each keyword. Its lengths are in `unit`.
///
/// # Errors
/// If the cells are those of a mesh, or the file cannot be written.
pub fn write_deck(
    cells: ResultCells,
    (unit, placement): (Option<&GridUnit>, &Placement),
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<(), OutputError> {
    Staged::new(path, |out| write(cells, unit, placement, arrays, out))?.publish()
}
