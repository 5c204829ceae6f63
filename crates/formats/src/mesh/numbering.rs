//! What a file calls its cells, so that an error can name one in the user's terms.

use std::path::Path;

use wg_core::internal::Short;
use wg_mesh::{CellFault, MeshError};

use crate::InputError;

pub(super) const NO_SOLIDS: &str = "for a solid, mesh it with `gmsh -3`, and put it in a Physical Volume: \
     Gmsh saves only the elements of physical groups, if there are any";

#[derive(Debug, Clone)]
pub(crate) struct CellTags {
    /// "element" or "cell".
    noun: &'static str,
    /// The first cell and the first tag of each run of consecutive tags.
    runs: Vec<(usize, u64)>,
    len: usize,
}

impl CellTags {
    pub(super) fn new(noun: &'static str) -> Self {
        Self { noun, runs: vec![], len: 0 }
    }

    pub(super) fn emptied(&self) -> Self {
        Self::new(self.noun)
    }

    pub(super) fn push(&mut self, tag: u64) {
        let next = |&(cell, first): &(usize, u64)| first.wrapping_add((self.len - cell) as u64);
        if self.runs.last().map(next) != Some(tag) {
            self.runs.push((self.len, tag));
        }
        self.len += 1;
    }

    pub(super) fn tag(&self, cell: usize) -> u64 {
        let run = self.runs[..self.runs.partition_point(|run| run.0 <= cell)].last();
        run.map_or(cell as u64, |&(start, first)| first.wrapping_add((cell - start) as u64))
    }

    /// The file's name for a cell, such as "element 17".
    pub fn name(&self, cell: usize) -> String {
        format!("{} {}", self.noun, self.tag(cell))
    }

    /// `error` with the file's own numbers, and its coordinates before they were multiplied by `scale`.
    pub(super) fn reword(&self, path: &Path, error: MeshError, scale: f64) -> InputError {
        let MeshError::Cell { cell, place, fault, .. } = error else {
            return InputError::new(path, error);
        };
        let place = place.map_or(String::new(), |place| {
            let [x, y, z] = place.map(|x| Short(x / scale));
            format!(", near (x, y, z) = ({x}, {y}, {z}),")
        });
        let what = match fault {
            CellFault::ThreeCells { others: [a, b], .. } => {
                format!("has a face that {} and {} have too", self.name(a), self.name(b))
            }
            CellFault::Overlap { other, .. } => format!(
                "overlaps {}: both lie on the same side of the face that they share",
                self.name(other)
            ),
            _ => fault.to_string(),
        };
        let error = InputError::new(path, format!("{}{place} {what}", self.name(cell)));
        match fault {
            CellFault::NotPlanar => error.help(format!("turn a flat mesh into a plane of x and y; {NO_SOLIDS}")),
            CellFault::Overlap { .. } | CellFault::ThreeCells { .. } if self.noun == "cell" => error.help(
                "a cell may be listed twice, as meshio lists one that is in two groups of a .msh 2.2; then name that file itself",
            ),
            _ => error,
        }
    }
}
