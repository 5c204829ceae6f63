//! NumPy's `.npz`: a ZIP archive of `.npy` arrays, indexed `[z][y][x]`.

use std::io::{self, BufWriter, Seek, Write};

use wg_mesh::{Direction, Grid};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::fields::{CellField, FACE_ARRAYS, Kind, write_floats};

/// Starts an array, whose values are then to be written and flushed.
fn start<'a, W: Write + Seek>(
    zip: &'a mut ZipWriter<W>,
    name: &str,
    descr: &str,
    shape: &[usize],
) -> io::Result<BufWriter<&'a mut ZipWriter<W>>> {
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
    Ok(BufWriter::with_capacity(1 << 16, zip))
}

/// Writes the cell arrays and the nodes, and those arrays on the faces that `on_faces` gives.
pub(super) fn write(
    grid: &Grid,
    fields: &[CellField],
    on_faces: &dyn Fn(&str, Direction) -> Option<Vec<f64>>,
    out: impl Write + Seek,
) -> io::Result<()> {
    let (mut zip, [nx, ny, nz]) = (ZipWriter::new(out), grid.shape());
    for field in fields {
        let shape = &[nz, ny, nx, 3][..if field.kind == Kind::Vector { 4 } else { 3 }];
        let mut array = start(
            &mut zip,
            field.name,
            if field.kind == Kind::Integer { "<i4" } else { "<f8" },
            shape,
        )?;
        (field.write)(&mut array)?;
        array.flush()?;
    }
    let mut floats = |name: String, shape: &[usize], values: &[f64]| {
        let mut array = start(&mut zip, &name, "<f8", shape)?;
        write_floats(&mut array, values.iter().copied()).and_then(|()| array.flush())
    };
    for (d, direction) in Direction::ALL.into_iter().enumerate() {
        let ([nx, ny, nz], nodes) = (grid.face_shape(d), grid.axes()[d].nodes());
        floats(direction.to_string(), &[nodes.len()], nodes)?;
        for (name, values) in
            FACE_ARRAYS.into_iter().filter_map(|name| Some((name, on_faces(name, direction)?)))
        {
            floats(format!("{name}_{direction}"), &[nz, ny, nx], &values)?;
        }
    }
    Ok(zip.finish().map(drop)?)
}
