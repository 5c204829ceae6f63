//! Image files as their writers lay them out, each with the values and the voxels that it means.

mod bmp;
mod headed;
mod mixed;
mod spacing;
mod writers;

use std::{fs, path::Path};

use wg_formats::{ReadOptions, internal::MediumArray};

/// What reading gave.
#[derive(Debug)]
struct Found {
    shape: [usize; 3],
    values: Vec<f64>,
    edges: Option<[f64; 3]>,
    warnings: String,
}

type Outcome = Result<Found, String>;

fn read_path(path: &Path) -> Outcome {
    let array = MediumArray::read(path, &ReadOptions::default()).map_err(|e| e.to_string())?;
    Ok(Found {
        shape: array.grid.shape(),
        values: array.values.iter().collect(),
        edges: array.voxel_size.map(|size| size.edges),
        warnings: array.warnings.join("\n"),
    })
}

/// Writes the files into an empty folder, and reads `name` there.
fn read_among(name: &str, files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    read_path(&folder.path().join(name))
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    read_among("image", &[("image", bytes)])
}

/// Reads a folder of the slices `s0`, `s1` and so on.
fn read_slices(extension: &str, slices: &[Vec<u8>]) -> Outcome {
    let names = (0..).map(|n| format!("s{n}.{extension}"));
    read_among("", &names.zip(slices).collect::<Vec<_>>())
}

impl Found {
    #[track_caller]
    fn holds<T: Copy + Into<f64>>(self, values: &[T]) -> Self {
        assert_eq!(self.values, values.iter().map(|&value| value.into()).collect::<Vec<_>>());
        self
    }

    #[track_caller]
    fn measures(self, edges: [f64; 3]) -> Self {
        let near = |found: [f64; 3]| (0..3).all(|d| (found[d] / edges[d] - 1.0).abs() < 1e-9);
        assert!(self.edges.is_some_and(near), "{:?} is not {edges:?}", self.edges);
        self
    }

    #[track_caller]
    fn warns(self, part: &str) -> Self {
        assert!(self.warnings.contains(part), "no `{part}` in `{}`", self.warnings);
        self
    }

    #[track_caller]
    fn is_quiet(&self) {
        assert_eq!(self.warnings, "");
    }
}

#[track_caller]
fn assert_refused(outcome: Outcome, part: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(part), "no `{part}` in `{message}`");
}
