//! VTK's XML files, with their arrays appended as raw bytes, and its rectilinear grid.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::internal::Slab;

use super::fields::{ArrayKind, ArrayWriter, CellField, write_floats};

/// The flag of `vtkGhostType` that hides a cell.
const HIDDEN_CELL: u8 = 32;

/// `text` as the value of an attribute.
fn escaped(text: &str) -> String {
    let escape = |c: char| {
        if "&<>\"'\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() }
    };
    text.chars().map(escape).collect()
}

/// The attributes that name the arrays to show first.
fn active(fields: &[CellField]) -> String {
    let names = |kind| {
        fields.iter().filter(move |field| field.kind == kind).map(|field| escaped(field.name))
    };
    let scalars = format!(r#"Scalars="{}""#, names(ArrayKind::Scalar).next().unwrap_or_default());
    match names(ArrayKind::Vector).find(|name| name.starts_with("flux")) {
        Some(vectors) => format!(r#"{scalars} Vectors="{vectors}""#),
        None => scalars,
    }
}

/// Each cell array's attributes and its bytes per cell.
fn cell_arrays(fields: &[CellField]) -> Vec<(String, usize)> {
    let fields = fields.iter().map(|CellField { name, kind, .. }| {
        let (kind, components, size) = match kind {
            ArrayKind::Scalar => ("Float64", 1, 8),
            ArrayKind::Vector => ("Float64", 3, 24),
            ArrayKind::Integer => ("Int32", 1, 4),
        };
        let name = escaped(name);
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

pub(super) fn open(out: &mut impl Write, kind: &str) -> io::Result<()> {
    let layout = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="{kind}" {layout}>"#)
}

/// An array whose bytes follow the XML.
pub(super) struct Appended<'a> {
    attributes: String,
    bytes: usize,
    write: Box<ArrayWriter<'a>>,
}

impl<'a> Appended<'a> {
    pub fn new(
        attributes: String,
        bytes: usize,
        write: impl Fn(&mut dyn Write) -> io::Result<()> + 'a,
    ) -> Self {
        Self { attributes, bytes, write: Box::new(write) }
    }
}

/// The name of an element with its attributes, and the arrays in it.
type XmlElement<'a> = (String, Vec<Appended<'a>>);

/// The arrays on so many cells, and the one that hides those that are not `shown`.
pub(super) fn cell_data<'a, I: Iterator<Item = bool>>(
    fields: &'a [CellField],
    cells: usize,
    shown: impl Fn() -> I + Copy + 'a,
) -> XmlElement<'a> {
    let array = |(n, (attributes, size))| {
        let field: Option<&CellField> = fields.get(n);
        Appended::new(attributes, size * cells, move |out| match field {
            Some(field) => (field.write)(out),
            None => {
                shown().try_for_each(|shown| out.write_all(&[if shown { 0 } else { HIDDEN_CELL }]))
            }
        })
    };
    let arrays = cell_arrays(fields).into_iter().enumerate().map(array);
    (format!("CellData {}", active(fields)), arrays.collect())
}

/// Writes the content of an open piece, and the rest of a file of this `kind`.
pub(super) fn write_sections(
    out: &mut impl Write,
    kind: &str,
    sections: &[XmlElement],
) -> io::Result<()> {
    let mut offset = 0;
    for (element, arrays) in sections {
        writeln!(out, "<{element}>")?;
        for Appended { attributes, bytes, .. } in arrays {
            writeln!(out, r#"<DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
            offset += 8 + bytes;
        }
        writeln!(out, "</{}>", element.split(' ').next().unwrap_or_default())?;
    }
    write!(out, "</Piece>\n</{kind}>\n<AppendedData encoding=\"raw\">\n_")?;
    for array in sections.iter().flat_map(|section| &section.1) {
        out.write_all(&(array.bytes as u64).to_le_bytes())?;
        (array.write)(out)?;
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// Writes the cells that this rank owns.
pub(super) fn write_piece(
    slab: &Slab,
    fields: &[CellField],
    is_shown: &dyn Fn([usize; 3]) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let (grid, owned, extent) =
        (slab.grid(), slab.owned(), extent(slab, slab.owned_by(slab.rank())));
    let cells = grid.shape()[0] * grid.shape()[1] * owned.len();
    let mut nodes = grid.axes().each_ref().map(|axis| axis.nodes());
    nodes[2] = &nodes[2][owned.start..=owned.end];
    let coordinates = axes().into_iter().zip(nodes).map(|(attributes, nodes)| {
        Appended::new(attributes, size_of_val(nodes), |out| {
            write_floats(out, nodes.iter().copied())
        })
    });
    open(out, "RectilinearGrid")?;
    writeln!(out, r#"<RectilinearGrid WholeExtent="{extent}">"#)?;
    writeln!(out, r#"<Piece Extent="{extent}">"#)?;
    let sections = [
        cell_data(fields, cells, || grid.cells_in(owned.clone()).map(is_shown)),
        ("Coordinates".into(), coordinates.collect()),
    ];
    write_sections(out, "RectilinearGrid", &sections)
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
        let (extent, source) = (extent(slab, slab.owned_by(rank)), escaped(name));
        writeln!(out, r#"<Piece Extent="{extent}" Source="{source}"/>"#)?;
    }
    writeln!(out, "</PRectilinearGrid>\n</VTKFile>")
}
