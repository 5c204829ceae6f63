//! NumPy's `.npz`: a ZIP archive of `.npy` arrays.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use wg_report::{OutputError, Staged};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::array::NamedArray;

fn add(zip: &mut ZipWriter<impl Write + Seek>, array: NamedArray) -> io::Result<()> {
    let large = 8 * array.shape.iter().product::<usize>() as u64 > 1 << 31;
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    zip.start_file(format!("{}.npy", array.name), stored.large_file(large))?;
    let shape: String = array.shape.iter().map(|n| format!("{n},")).collect();
    let descr = array.dtype();
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape})}}");
    // The values start on a multiple of 64 bytes.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    zip.write_all(b"\x93NUMPY\x01\x00")?;
    zip.write_all(&(length as u16).to_le_bytes())?;
    writeln!(zip, "{header:0$}", length - 1)?;
    let mut values = BufWriter::with_capacity(1 << 16, zip);
    array.write(&mut values)?;
    values.flush()
}

/// Writes `arrays` as an `.npz` file, in their order.
///
/// # Errors
/// If the file cannot be written.
pub fn write_npz(arrays: Vec<NamedArray>, path: &Path) -> Result<(), OutputError> {
    Staged::new(path, |out| {
        let mut zip = ZipWriter::new(out);
        arrays.into_iter().try_for_each(|array| add(&mut zip, array))?;
        Ok(zip.finish().map(drop)?)
    })?
    .publish()
}
