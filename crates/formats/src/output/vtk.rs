//! VTK's XML files, with their arrays appended as raw bytes, and its rectilinear grid.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::internal::Slab;

use super::array::{NamedArray, NumberType};

/// The flag of `vtkGhostType` that hides a cell.
const HIDDEN_CELL: u8 = 32;

/// `text` as the value of an attribute.
fn escaped(text: &str) -> String {
    let escape = |c: char| {
        if "&<>\"'\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() }
    };
    text.chars().map(escape).collect()
}

/// The attributes of an array. One of the shape `[tuples, components]` states its components.
fn attributes(array: &NamedArray) -> String {
    let components = array.shape.get(1).map(|count| format!(r#" NumberOfComponents="{count}""#));
    let (number_type, name) = (array.number_type(), escaped(&array.name));
    format!(r#"type="{number_type:?}" Name="{name}"{}"#, components.unwrap_or_default())
}

fn extent(slab: &Slab, planes: Range<usize>) -> String {
    let [nx, ny, _] = slab.grid().shape();
    format!("0 {nx} 0 {ny} {} {}", planes.start, planes.end)
}

pub(super) fn open(out: &mut impl Write, kind: &str) -> io::Result<()> {
    let layout = r#"version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="{kind}" {layout}>"#)
}

/// The name of an element with its attributes, and the arrays in it.
type XmlElement<'a> = (String, Vec<NamedArray<'a>>);

/// The `arrays` on these `cells`, and one that hides those that are not shown. It names the arrays to show first.
pub(super) fn cell_data<'a>(
    mut arrays: Vec<NamedArray<'a>>,
    cells: Range<usize>,
    is_shown: &'a dyn Fn(usize) -> bool,
) -> XmlElement<'a> {
    let floats = || arrays.iter().filter(|array| array.number_type() == NumberType::Float64);
    let scalars = floats().find(|array| array.shape[1] == 1);
    let vectors = floats().find(|array| array.shape[1] == 3 && array.name.starts_with("flux"));
    let first = [("Scalars", scalars), ("Vectors", vectors)].into_iter();
    let first =
        first.filter_map(|(key, array)| Some(format!(r#" {key}="{}""#, escaped(&array?.name))));
    let element = format!("CellData{}", first.collect::<String>());
    let flags = cells.clone().map(|cell| if is_shown(cell) { 0 } else { HIDDEN_CELL });
    arrays.push(NamedArray::new("vtkGhostType", &[cells.len()], flags));
    (element, arrays)
}

/// The name of an element, without its attributes.
fn tag(element: &str) -> &str {
    element.split_once(' ').map_or(element, |(tag, _)| tag)
}

/// Writes the content of an open piece, and the rest of a file of this `kind`.
pub(super) fn write_sections(
    out: &mut impl Write,
    kind: &str,
    sections: Vec<XmlElement>,
) -> io::Result<()> {
    let mut offset = 0;
    for (element, arrays) in &sections {
        writeln!(out, "<{element}>")?;
        for array in arrays {
            let attributes = attributes(array);
            writeln!(out, r#"<DataArray {attributes} format="appended" offset="{offset}"/>"#)?;
            offset += 8 + array.bytes();
        }
        writeln!(out, "</{}>", tag(element))?;
    }
    write!(out, "</Piece>\n</{kind}>\n<AppendedData encoding=\"raw\">\n_")?;
    for array in sections.into_iter().flat_map(|section| section.1) {
        out.write_all(&(array.bytes() as u64).to_le_bytes())?;
        array.write(out)?;
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")
}

/// The arrays on the cells that this rank owns, and the nodes of those cells.
fn sections<'a>(
    slab: &'a Slab,
    on_cells: Vec<NamedArray<'a>>,
    is_shown: &'a dyn Fn(usize) -> bool,
) -> Vec<XmlElement<'a>> {
    let [x, y, z] = slab.grid().axes().each_ref().map(|axis| axis.nodes());
    let coordinates = [("x", x), ("y", y), ("z", &z[slab.owned().start..=slab.owned().end])]
        .map(|(name, nodes)| NamedArray::stored(name, &[nodes.len()], nodes));
    vec![
        cell_data(on_cells, slab.owned_cells(), is_shown),
        ("Coordinates".into(), coordinates.into()),
    ]
}

/// Writes the cells that this rank owns.
pub(super) fn write_piece(
    slab: &Slab,
    on_cells: Vec<NamedArray>,
    is_shown: &dyn Fn(usize) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let extent = extent(slab, slab.owned_by(slab.rank()));
    open(out, "RectilinearGrid")?;
    writeln!(out, r#"<RectilinearGrid WholeExtent="{extent}">"#)?;
    writeln!(out, r#"<Piece Extent="{extent}">"#)?;
    write_sections(out, "RectilinearGrid", sections(slab, on_cells, is_shown))
}

/// Writes the `.pvtr` that names each rank's piece. It computes no value of the arrays.
pub(super) fn write_index(
    slab: &Slab,
    on_cells: Vec<NamedArray>,
    pieces: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let whole = extent(slab, 0..slab.owned_by(slab.size() - 1).end);
    open(out, "PRectilinearGrid")?;
    writeln!(out, r#"<PRectilinearGrid WholeExtent="{whole}" GhostLevel="0">"#)?;
    for (element, arrays) in sections(slab, on_cells, &|_| true) {
        writeln!(out, "<P{element}>")?;
        arrays.iter().try_for_each(|array| writeln!(out, "<PDataArray {}/>", attributes(array)))?;
        writeln!(out, "</P{}>", tag(&element))?;
    }
    for (rank, name) in pieces.iter().enumerate() {
        let (extent, source) = (extent(slab, slab.owned_by(rank)), escaped(name));
        writeln!(out, r#"<Piece Extent="{extent}" Source="{source}"/>"#)?;
    }
    writeln!(out, "</PRectilinearGrid>\n</VTKFile>")
}
