//! NumPy's `.npz`: a ZIP archive of `.npy` arrays, indexed `[z][y][x]`.

use std::io::{self, BufWriter, Seek, Write};

use wg_core::Solution;
use wg_mesh::{Direction, Grid};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::fields::{CellField, Kind, write_floats};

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

/// Writes the cell arrays and the nodes, and the faces of `solution` if there is one.
pub(super) fn write(
    grid: &Grid,
    fields: &[CellField],
    solution: Option<&Solution>,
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
        let Some(solution) = solution else { continue };
        if solution.system().medium().has_films() {
            floats(
                format!("face_jump_{direction}"),
                &[nz, ny, nx],
                &solution.face_jump(direction),
            )?;
        }
        floats(format!("face_u_{direction}"), &[nz, ny, nx], &solution.face_u(direction))?;
        floats(format!("face_flux_{direction}"), &[nz, ny, nx], &solution.face_flux(direction))?;
    }
    Ok(zip.finish().map(drop)?)
}
