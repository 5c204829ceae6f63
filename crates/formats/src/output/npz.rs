//! NumPy's `.npz`: a ZIP archive of `.npy` arrays. Those on a grid are indexed `[z][y][x]`.

use std::io::{self, BufWriter, Seek, Write};

use wg_mesh::{Direction, Grid};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::fields::{ArrayKind, CellField, FACE_ARRAYS, MeshArray};

/// Adds an array of `[nx, ny, nz]` entries, or of fewer dimensions.
fn add(
    zip: &mut ZipWriter<impl Write + Seek>,
    field: &CellField,
    sizes: &[usize],
) -> io::Result<()> {
    let components = (field.kind == ArrayKind::Vector).then_some(3);
    let shape: Vec<usize> = sizes.iter().rev().copied().chain(components).collect();
    let (name, descr) = (field.name, if field.kind == ArrayKind::Integer { "<i4" } else { "<f8" });
    let large = 8 * shape.iter().product::<usize>() as u64 > 1 << 31;
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    zip.start_file(format!("{name}.npy"), stored.large_file(large))?;
    let shape: String = shape.iter().map(|n| format!("{n},")).collect();
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape})}}");
    // The values start on a multiple of 64 bytes.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    zip.write_all(b"\x93NUMPY\x01\x00")?;
    zip.write_all(&(length as u16).to_le_bytes())?;
    writeln!(zip, "{header:0$}", length - 1)?;
    let mut values = BufWriter::with_capacity(1 << 16, zip);
    (field.write)(&mut values)?;
    values.flush()
}

/// Writes the cell arrays and the nodes, and those arrays on the faces that `on_faces` gives.
pub(super) fn write(
    grid: &Grid,
    fields: &[CellField],
    on_faces: &dyn Fn(&str, Direction) -> Option<Vec<f64>>,
    out: impl Write + Seek,
) -> io::Result<()> {
    let mut zip = ZipWriter::new(out);
    fields.iter().try_for_each(|field| add(&mut zip, field, &grid.shape()))?;
    let mut floats = |name: &str, values: &[f64], sizes: &[usize]| {
        add(&mut zip, &CellField::new(name, values, values.len()), sizes)
    };
    for (d, direction) in Direction::ALL.into_iter().enumerate() {
        let nodes = grid.axes()[d].nodes();
        floats(direction.name(), nodes, &[nodes.len()])?;
        for name in FACE_ARRAYS {
            let Some(values) = on_faces(name, direction) else { continue };
            floats(&format!("{name}_{direction}"), &values, &grid.face_shape(d))?;
        }
    }
    Ok(zip.finish().map(drop)?)
}

/// Writes the arrays on the cells of a mesh, which have these sizes from the fastest index on, and the `others`.
pub(super) fn write_mesh<'a>(
    cells: &[usize],
    fields: &[CellField],
    others: impl Iterator<Item = MeshArray<'a>>,
    out: impl Write + Seek,
) -> io::Result<()> {
    let mut zip = ZipWriter::new(out);
    fields.iter().try_for_each(|field| add(&mut zip, field, cells))?;
    for MeshArray { name, mut shape, is_integer, values } in others {
        let kind = if is_integer { ArrayKind::Integer } else { ArrayKind::Scalar };
        shape.reverse();
        add(&mut zip, &CellField::with(name, kind, || values().into_iter()), &shape)?;
    }
    Ok(zip.finish().map(drop)?)
}
