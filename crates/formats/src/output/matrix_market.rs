//! The face system in Matrix Market format.

use std::io::Write;
use std::path::{Path, PathBuf};

use wg_core::System;
use wg_core::internal::Numbering;

use super::Staged;
use crate::OutputError;

/// Writes K, b and the face of each row to `PREFIX-matrix.mtx`, `-rhs.mtx` and `-faces.mtx`.
pub fn export(system: &System, prefix: &Path) -> Result<[PathBuf; 3], OutputError> {
    let paths = ["matrix", "rhs", "faces"].map(|part| {
        let mut name = prefix.as_os_str().to_owned();
        name.push(format!("-{part}.mtx"));
        PathBuf::from(name)
    });
    let (operator, count) = (system.operator(), system.medium().grid().face_count());
    let numbering = Numbering::new(operator, 0..count);
    let n = numbering.total();
    let matrix = Staged::new(&paths[0], |out| {
        let mut entries = Vec::new();
        let mut lower = |row: usize| {
            numbering.row(operator, numbering.faces()[row], &mut entries);
            entries[..entries.partition_point(|entry| entry.0 <= row)].to_vec()
        };
        let stored: usize = (0..n).map(|row| lower(row).len()).sum();
        writeln!(out, "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {stored}")?;
        (0..n).try_for_each(|row| {
            lower(row).iter().try_for_each(|(column, value)| {
                writeln!(out, "{} {} {value:e}", row + 1, column + 1)
            })
        })
    })?;
    let (mut u, mut b) = (vec![0.0; count], vec![0.0; count]);
    system.impose(&mut u);
    system.residual(&u, &mut b);
    let rhs = Staged::new(&paths[1], |out| {
        writeln!(out, "%%MatrixMarket matrix array real general\n{n} 1")?;
        numbering.faces().iter().try_for_each(|&face| writeln!(out, "{:e}", b[face]))
    })?;
    let faces = Staged::new(&paths[2], |out| {
        writeln!(out, "%%MatrixMarket matrix array integer general")?;
        writeln!(
            out,
            "% The face of each row, from 0: those normal to x, then y, then z, each with x fastest.\n{n} 1"
        )?;
        numbering.faces().iter().try_for_each(|face| writeln!(out, "{face}"))
    })?;
    [matrix, rhs, faces].into_iter().try_for_each(Staged::publish)?;
    Ok(paths)
}
