//! VTK's XML unstructured grid.

use std::io::{self, Write};

use super::fields::{CellField, write_floats};
use super::listing::Listing;
use super::vtk::{Appended, cell_data, open, write_sections};

fn integers<'a>(name: &str, values: &'a [i32]) -> Appended<'a> {
    Appended::new(format!(r#"type="Int32" Name="{name}""#), size_of_val(values), |out| {
        values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
    })
}

/// Writes a `.vtu`. Polyhedra take the older layout, which every version of VTK reads.
pub(super) fn write(
    listing: &Listing,
    fields: &[CellField],
    is_shown: &dyn Fn(usize) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let Listing { points, types, offsets, connectivity, faces, face_offsets } = listing;
    let attributes = r#"type="Float64" Name="Points" NumberOfComponents="3""#.into();
    let coordinates = Appended::new(attributes, size_of_val(&points[..]), |out| {
        write_floats(out, points.iter().flatten().copied())
    });
    let mut cells = vec![
        integers("connectivity", connectivity),
        integers("offsets", offsets),
        Appended::new(r#"type="UInt8" Name="types""#.into(), types.len(), |out| {
            out.write_all(types)
        }),
    ];
    if !faces.is_empty() {
        cells.extend([integers("faces", faces), integers("faceoffsets", face_offsets)]);
    }
    open(out, "UnstructuredGrid")?;
    writeln!(out, "<UnstructuredGrid>")?;
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#, points.len(), types.len())?;
    let sections = [
        cell_data(fields, types.len(), || (0..types.len()).map(is_shown)),
        ("Points".into(), vec![coordinates]),
        ("Cells".into(), cells),
    ];
    write_sections(out, "UnstructuredGrid", &sections)
}
