//! Files that appear whole or not at all.

mod fields;
pub(crate) mod matrix_market;
mod npz;
pub(crate) mod plot;
pub(crate) mod slice;
pub(crate) mod table;
mod vtk;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use wg_core::Solution;

use crate::{OutputError, array::has_extension};

type Writer<'a> = BufWriter<&'a File>;

/// A complete file that waits under a temporary name, and is removed unless it is published.
struct Staged {
    file: NamedTempFile,
    path: PathBuf,
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Staged {
    fn new(
        path: &Path,
        write: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<Self, OutputError> {
        let stage = || {
            // Renaming onto a link would replace the link and not its target.
            let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(
                path.metadata()
                    .map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |old| {
                        old.permissions()
                    }),
            );
            let file = builder.prefix(".swg-").tempfile_in(folder(&path))?;
            let mut writer = BufWriter::with_capacity(1 << 20, file.as_file());
            write(&mut writer)?;
            writer.into_inner()?.sync_data()?;
            Ok(Self { file, path })
        };
        check_destination(path, &[])?;
        stage().map_err(|source| OutputError::Io { path: path.to_owned(), source })
    }

    fn publish(self) -> Result<(), OutputError> {
        self.file
            .persist(&self.path)
            .map(drop)
            .map_err(|error| OutputError::Io { path: self.path, source: error.error })
    }
}

/// Checks, before any work is done, that `path` can be a file with one of these extensions, if any are given.
pub fn check_destination(path: &Path, extensions: &[&str]) -> Result<(), OutputError> {
    let reason = match () {
        () if !extensions.is_empty() && !has_extension(path, extensions) => {
            format!("the name must end in .{}", extensions.join(" or ."))
        }
        () if !folder(path).is_dir() => {
            format!("the folder {} does not exist", folder(path).display())
        }
        () if path.exists() && !path.is_file() => "it exists and is not a regular file".into(),
        () => return Ok(()),
    };
    Err(OutputError::Path { path: path.to_owned(), reason })
}

/// Checks that a solution on this many ranks can be written to `path`.
pub fn check_solution_path(path: &Path, ranks: usize) -> Result<(), OutputError> {
    check_destination(path, if ranks > 1 { &["pvtr"] } else { &["vtr", "npz", "pvtr"] })
}

/// Writes a text file.
pub fn write_text(path: &Path, text: &str) -> Result<(), OutputError> {
    Staged::new(path, |out| out.write_all(text.as_bytes()))?.publish()
}

/// Writes a solution as VTK (`.vtr`, `.pvtr`) or NumPy (`.npz`), as the extension says.
pub fn write_solution(solution: &Solution, path: impl AsRef<Path>) -> Result<(), OutputError> {
    let (path, slab) = (path.as_ref(), solution.system().medium().slab());
    check_solution_path(path, slab.size())?;
    if has_extension(path, &["npz"]) {
        return Staged::new(path, |out| npz::write(solution, out))?.publish();
    }
    if has_extension(path, &["vtr"]) {
        return Staged::new(path, |out| vtk::write_piece(solution, out))?.publish();
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let pieces: Vec<String> = (0..slab.size()).map(|rank| format!("{stem}_{rank}.vtr")).collect();
    let piece = Staged::new(&path.with_file_name(&pieces[slab.rank()]), |out| {
        vtk::write_piece(solution, out)
    })?;
    let index = (slab.rank() == 0)
        .then(|| Staged::new(path, |out| vtk::write_index(solution, &pieces, out)))
        .transpose()?;
    // No piece appears until all are complete, and the index comes last.
    for staged in [Some(piece), index] {
        if slab.sum([1.0]) != [slab.size() as f64] {
            return Err(OutputError::Io {
                path: path.to_owned(),
                source: io::Error::other("another rank failed"),
            });
        }
        staged.map(Staged::publish).transpose()?;
    }
    Ok(())
}
