//! VTK's XML rectilinear grid, with its arrays appended as raw bytes.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::internal::Slab;

use super::fields::{CellField, Kind, write_floats};

/// The flag of `vtkGhostType` that hides a cell.
const HIDDEN_CELL: u8 = 32;
/// The attributes that name the arrays to show first.
fn active(fields: &[CellField]) -> String {
    let first =
        |kind| fields.iter().filter(move |field| field.kind == kind).map(|field| field.name);
    let vectors = first(Kind::Vector)
        .find(|name| name.starts_with("flux"))
        .map(|name| format!(r#" Vectors="{name}""#));
    format!(
        r#"Scalars="{}"{}"#,
        first(Kind::Scalar).next().unwrap_or_default(),
        vectors.unwrap_or_default()
    )
}

/// Each cell array's attributes and its bytes per cell.
fn cell_arrays(fields: &[CellField]) -> Vec<(String, usize)> {
    let fields = fields.iter().map(|CellField { name, kind, .. }| {
        let (kind, components, size) = match kind {
            Kind::Scalar => ("Float64", 1, 8),
            Kind::Vector => ("Float64", 3, 24),
            Kind::Integer => ("Int32", 1, 4),
        };
        (format!(r#"type="{kind}" Name="{name}" NumberOfComponents="{components}""#), size)
    });
    fields.chain([(r#"type="UInt8" Name="vtkGhostType""#.into(), 1)]).collect()
}

fn extent(slab: &Slab, planes: Range<usize>) -> String {
    let [nx, ny, _] = slab.grid().shape();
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
pub(super) fn write_piece(
    slab: &Slab,
    fields: &[CellField],
    is_shown: &dyn Fn([usize; 3]) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let (grid, owned, extent, active) =
        (slab.grid(), slab.owned(), extent(slab, slab.owned_by(slab.rank())), active(fields));
    let cells = grid.shape()[0] * grid.shape()[1] * owned.len();
    let nodes = [
        grid.axes()[0].nodes(),
        grid.axes()[1].nodes(),
        &grid.axes()[2].nodes()[owned.start..=owned.end],
    ];
    let mut arrays: Vec<_> = cell_arrays(fields)
        .into_iter()
        .map(|(attributes, size)| (attributes, size * cells))
        .collect();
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
        "<RectilinearGrid WholeExtent=\"{extent}\">\n<Piece Extent=\"{extent}\">\n<CellData {active}>"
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
        match (fields.get(n), n.checked_sub(first_axis)) {
            (Some(field), _) => (field.write)(out)?,
            (_, Some(d)) => write_floats(out, nodes[d].iter().copied())?,
            _ => grid.cells_in(owned.clone()).try_for_each(|cell| {
                out.write_all(&[if is_shown(cell) { 0 } else { HIDDEN_CELL }])
            })?,
        }
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// Writes the `.pvtr` that names each rank's piece.
pub(super) fn write_index(
    slab: &Slab,
    fields: &[CellField],
    pieces: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let (whole, active) = (extent(slab, 0..slab.owned_by(slab.size() - 1).end), active(fields));
    open(out, "PRectilinearGrid")?;
    writeln!(
        out,
        "<PRectilinearGrid WholeExtent=\"{whole}\" GhostLevel=\"0\">\n<PCellData {active}>"
    )?;
    cell_arrays(fields)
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
        let extent = extent(slab, slab.owned_by(rank));
        writeln!(
            out,
            r#"<Piece Extent="{extent}" Source="{}"/>"#,
            name.chars().map(escape).collect::<String>()
        )?;
    }
    writeln!(out, "</PRectilinearGrid>\n</VTKFile>")
}
