//! VTK's XML unstructured grid.

use std::io::{self, Write};

use super::vtk::{cell_data, open, write_sections};
use super::{array::NamedArray, listing::Listing};

/// Writes a `.vtu`. Polyhedra take the older layout, which every version of VTK reads.
pub(super) fn write(
    listing: Listing,
    on_cells: Vec<NamedArray>,
    is_shown: &dyn Fn(usize) -> bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let Listing { points, types, offsets, connectivity, faces, face_offsets } = listing;
    let count = types.len();
    let coordinates = NamedArray::stored("Points", &[points.len(), 3], points.as_flattened());
    let mut cells = vec![
        NamedArray::new("connectivity", &[connectivity.len()], connectivity),
        NamedArray::new("offsets", &[count], offsets),
        NamedArray::new("types", &[count], types),
    ];
    if !faces.is_empty() {
        cells.push(NamedArray::new("faces", &[faces.len()], faces));
        cells.push(NamedArray::new("faceoffsets", &[count], face_offsets));
    }
    open(out, "UnstructuredGrid")?;
    writeln!(out, "<UnstructuredGrid>")?;
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{count}">"#, points.len())?;
    let sections = vec![
        cell_data(on_cells, 0..count, is_shown),
        ("Points".into(), vec![coordinates]),
        ("Cells".into(), cells),
    ];
    write_sections(out, "UnstructuredGrid", sections)
}
