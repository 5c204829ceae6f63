//! VTK's XML rectilinear grid, with its arrays appended as raw bytes.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::Solution;

use super::fields::{CellField, write_floats};

/// The flag of `vtkGhostType` that hides a cell.
const HIDDEN_CELL: u8 = 32;
const ACTIVE: &str = r#"Scalars="u" Vectors="flux""#;

/// Each cell array's attributes and its bytes per cell.
fn cell_arrays() -> Vec<(String, usize)> {
    let fields = CellField::ALL.map(|field| {
        let (kind, size) = if field == CellField::Region { ("Int32", 4) } else { ("Float64", 8) };
        (
            format!(
                r#"type="{kind}" Name="{}" NumberOfComponents="{}""#,
                field.name(),
                field.components()
            ),
            size * field.components(),
        )
    });
    fields.into_iter().chain([(r#"type="UInt8" Name="vtkGhostType""#.into(), 1)]).collect()
}

fn extent(solution: &Solution, planes: Range<usize>) -> String {
    let [nx, ny, _] = solution.grid().shape();
    format!("0 {nx} 0 {ny} {} {}", planes.start, planes.end)
}

fn open(out: &mut impl Write, kind: &str) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )
}

/// Writes the cells that this rank owns.
pub(super) fn write_piece(solution: &Solution, out: &mut impl Write) -> io::Result<()> {
    let (grid, medium) = (solution.grid(), solution.system().medium());
    let (owned, extent) =
        (medium.slab().owned(), extent(solution, medium.slab().owned_by(medium.slab().rank())));
    let cells = grid.shape()[0] * grid.shape()[1] * owned.len();
    let nodes = [
        grid.axes()[0].nodes(),
        grid.axes()[1].nodes(),
        &grid.axes()[2].nodes()[owned.start..=owned.end],
    ];
    let mut arrays: Vec<_> =
        cell_arrays().into_iter().map(|(attributes, size)| (attributes, size * cells)).collect();
    let first_axis = arrays.len();
    arrays.extend(
        ["x", "y", "z"]
            .iter()
            .zip(nodes)
            .map(|(name, nodes)| (format!(r#"type="Float64" Name="{name}""#), 8 * nodes.len())),
    );
    open(out, "RectilinearGrid")?;
    writeln!(
        out,
        "<RectilinearGrid WholeExtent=\"{extent}\">\n<Piece Extent=\"{extent}\">\n<CellData {ACTIVE}>"
    )?;
    let mut offset = 0;
    for (n, (attributes, bytes)) in arrays.iter().enumerate() {
        if n == first_axis {
            writeln!(out, "</CellData>\n<Coordinates>")?;
        }
        writeln!(out, r#"<DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
        offset += 8 + bytes;
    }
    write!(
        out,
        "</Coordinates>\n</Piece>\n</RectilinearGrid>\n<AppendedData encoding=\"raw\">\n_"
    )?;
    for (n, (_, bytes)) in arrays.iter().enumerate() {
        out.write_all(&(*bytes as u64).to_le_bytes())?;
        match (CellField::ALL.get(n), n.checked_sub(first_axis)) {
            (Some(field), _) => field.write(solution, out)?,
            (_, Some(d)) => write_floats(out, nodes[d].iter().copied())?,
            _ => grid.cells_in(owned.clone()).try_for_each(|cell| {
                out.write_all(&[if medium.is_solid(cell) { 0 } else { HIDDEN_CELL }])
            })?,
        }
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// Writes the `.pvtr` that names each rank's piece.
pub(super) fn write_index(
    solution: &Solution,
    pieces: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let whole = extent(solution, 0..solution.system().problem().grid.shape()[2]);
    open(out, "PRectilinearGrid")?;
    writeln!(
        out,
        "<PRectilinearGrid WholeExtent=\"{whole}\" GhostLevel=\"0\">\n<PCellData {ACTIVE}>"
    )?;
    cell_arrays()
        .iter()
        .try_for_each(|(attributes, _)| writeln!(out, "<PDataArray {attributes}/>"))?;
    writeln!(out, "</PCellData>\n<PCoordinates>")?;
    ["x", "y", "z"]
        .iter()
        .try_for_each(|name| writeln!(out, r#"<PDataArray type="Float64" Name="{name}"/>"#))?;
    writeln!(out, "</PCoordinates>")?;
    for (rank, name) in pieces.iter().enumerate() {
        let escape = |c: char| {
            if "&<>\"'\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() }
        };
        let extent = extent(solution, solution.system().medium().slab().owned_by(rank));
        writeln!(
            out,
            r#"<Piece Extent="{extent}" Source="{}"/>"#,
            name.chars().map(escape).collect::<String>()
        )?;
    }
    writeln!(out, "</PRectilinearGrid>\n</VTKFile>")
}
