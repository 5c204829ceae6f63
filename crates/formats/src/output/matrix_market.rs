//! The face system in Matrix Market format.

use std::io::Write;
use std::path::{Path, PathBuf};

use wg_core::{Assembled, System};
use wg_report::{OutputError, Staged};

/// The files of a system: `PREFIX-matrix.mtx`, `PREFIX-rhs.mtx` and `PREFIX-faces.mtx`.
pub fn export_paths(prefix: &Path) -> [PathBuf; 3] {
    ["matrix", "rhs", "faces"].map(|part| {
        let mut name = prefix.as_os_str().to_owned();
        name.push(format!("-{part}.mtx"));
        PathBuf::from(name)
    })
}

/// Writes K, b and the face of each row to the three [`export_paths`].
///
/// # Errors
/// If a file cannot be written. None appears until all are complete.
pub fn export(system: &System, paths: &[PathBuf; 3]) -> Result<(), OutputError> {
    let Assembled { matrix, rhs, faces, coefficients, .. } = system.assemble();
    let n = rhs.len();
    let matrix = Staged::new(&paths[0], |out| {
        let lower = || matrix.iter().filter(|(_, (row, column))| column <= row);
        writeln!(
            out,
            "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {}",
            lower().count()
        )?;
        lower().try_for_each(|(value, (i, j))| writeln!(out, "{} {} {value:e}", i + 1, j + 1))
    })?;
    let rhs = Staged::new(&paths[1], |out| {
        writeln!(out, "%%MatrixMarket matrix array real general\n{n} 1")?;
        rhs.iter().try_for_each(|value| writeln!(out, "{value:e}"))
    })?;
    let faces = Staged::new(&paths[2], |out| {
        writeln!(out, "%%MatrixMarket matrix array integer general")?;
        let order = match system.problem().mesh() {
            Some(_) => "its index in the face arrays of an .npz that swg writes for this mesh",
            None => "those normal to x, then y, then z, each with x fastest",
        };
        writeln!(out, "% The face of each row, from 0: {order}.")?;
        let columns = if system.problem().method.degree > 1 {
            writeln!(
                out,
                "% The second column says which coefficient on that face it is. The mean is 0."
            )?;
            vec![&faces, &coefficients]
        } else {
            vec![&faces]
        };
        writeln!(out, "{n} {}", columns.len())?;
        columns.into_iter().flatten().try_for_each(|number| writeln!(out, "{number}"))
    })?;
    [matrix, rhs, faces].into_iter().try_for_each(Staged::publish)
}
