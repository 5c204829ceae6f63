//! VTK's XML rectilinear grid, with its arrays appended as raw bytes.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::internal::Slab;

use super::fields::{CellField, Kind, write_floats};

/// The flag of `vtkGhostType` that hides a cell.
const HIDDEN_CELL: u8 = 32;

/// The attributes that name the arrays to show first.
fn active(fields: &[CellField]) -> String {
    let names =
        |kind| fields.iter().filter(move |field| field.kind == kind).map(|field| field.name);
    let scalars = format!(r#"Scalars="{}""#, names(Kind::Scalar).next().unwrap_or_default());
    match names(Kind::Vector).find(|name| name.starts_with("flux")) {
        Some(vectors) => format!(r#"{scalars} Vectors="{vectors}""#),
        None => scalars,
    }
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

/// The attributes of the nodes along each axis.
fn axes() -> [String; 3] {
    ["x", "y", "z"].map(|name| format!(r#"type="Float64" Name="{name}""#))
}

fn open(out: &mut impl Write, kind: &str) -> io::Result<()> {
    let layout = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="{kind}" {layout}>"#)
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
    let mut nodes = grid.axes().each_ref().map(|axis| axis.nodes());
    nodes[2] = &nodes[2][owned.start..=owned.end];
    let mut arrays = cell_arrays(fields);
    arrays.iter_mut().for_each(|(_, bytes)| *bytes *= cells);
    let first_axis = arrays.len();
    arrays.extend(axes().into_iter().zip(nodes.map(size_of_val)));
    open(out, "RectilinearGrid")?;
    writeln!(out, r#"<RectilinearGrid WholeExtent="{extent}">"#)?;
    writeln!(out, "<Piece Extent=\"{extent}\">\n<CellData {active}>")?;
    let mut offset = 0;
    for (n, (attributes, bytes)) in arrays.iter().enumerate() {
        if n == first_axis {
            writeln!(out, "</CellData>\n<Coordinates>")?;
        }
        writeln!(out, r#"<DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
        offset += 8 + bytes;
    }
    writeln!(out, "</Coordinates>\n</Piece>\n</RectilinearGrid>")?;
    write!(out, "<AppendedData encoding=\"raw\">\n_")?;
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
    writeln!(out, r#"<PRectilinearGrid WholeExtent="{whole}" GhostLevel="0">"#)?;
    writeln!(out, "<PCellData {active}>")?;
    for (attributes, _) in cell_arrays(fields) {
        writeln!(out, "<PDataArray {attributes}/>")?;
    }
    writeln!(out, "</PCellData>\n<PCoordinates>")?;
    axes().iter().try_for_each(|attributes| writeln!(out, "<PDataArray {attributes}/>"))?;
    writeln!(out, "</PCoordinates>")?;
    for (rank, name) in pieces.iter().enumerate() {
        let escape = |c: char| {
            if "&<>\"'\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() }
        };
        let extent = extent(slab, slab.owned_by(rank));
        let source: String = name.chars().map(escape).collect();
        writeln!(out, r#"<Piece Extent="{extent}" Source="{source}"/>"#)?;
    }
    writeln!(out, "</PRectilinearGrid>\n</VTKFile>")
}
