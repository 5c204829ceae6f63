//! All that a solver may ask of the equations `K u = b`, whatever the cells and the degree.

use std::{fmt::Debug, ops::Range};

use sprs::CsMat;

use crate::compute::parallel;
use crate::compute::slab::Slab;
use crate::scheme::sparse::matrix_by_rows;

/// The equations for the values on the faces. K is symmetric and positive definite.
///
/// A vector has [`size`](Self::size) entries, and not all of them are unknowns. In u, the others hold
/// what is given, such as the fixed values. In a residual or a correction they are zero, except that a correction on the
/// lattice [repeats](Self::copy_images) each face of a periodic side in its image.
pub trait LinearSystem: Debug + Send + Sync {
    /// The length of a vector.
    fn size(&self) -> usize;

    /// The fixed or ambient value nearest to zero. Measured from there, a residual does not depend on
    /// an offset such as 273 K.
    fn level(&self) -> f64;

    /// Makes `u` this constant throughout the solid.
    fn fill(&self, level: f64, u: &mut [f64]);

    /// Writes what is given into `u`.
    fn impose(&self, u: &mut [f64]);

    /// Renews the entries that copy others. `remainder` is empty, or what rounding took from `u`.
    fn complete(&self, _u: &mut [f64], _remainder: &mut [f64]) {}

    /// Renews the entries of a correction that copy others across a periodic side.
    fn copy_images(&self, _v: &mut [f64]) {}

    /// `out = K v`. `scratch` is worth keeping between calls.
    fn apply(&self, v: &[f64], out: &mut [f64], scratch: &mut Vec<f64>);

    /// Sets `r = b - K u`. The vector b is never stored.
    fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual;

    /// What rounding `u` to doubles can cause on its own. `scratch` is a vector.
    fn rounding(&self, u: &[f64], scratch: &mut [f64]) -> Rounding;

    /// The entries that are unknowns.
    fn numbering(&self) -> Numbering;

    /// Appends the entries and the values in one row of K. Terms of the same entry add up.
    fn row(&self, entry: usize, terms: &mut Vec<(usize, f64)>);
}

/// How far face values are from solving a system.
#[derive(Debug, Clone, Copy)]
pub struct Residual {
    /// The Euclidean norm of `b - K u`.
    pub norm: f64,
    /// The size of the sum of `b - K u`: what enters the solid and does not leave.
    pub imbalance: f64,
    /// The sum of the sizes of the sources and of the flows through the surface.
    pub turnover: f64,
}

/// The share of a [`Residual`] that may come from rounding.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rounding {
    /// The share of the norm.
    pub norm: f64,
    /// The share of the imbalance.
    pub imbalance: f64,
}

impl Rounding {
    /// The rounding, from the sum of the squares of `|K| |u|`, and from the size of the terms at the surface.
    pub(crate) fn new(squares: f64, surface: f64) -> Self {
        let unit = 2.0 * f64::EPSILON;
        Self { norm: unit * squares.sqrt(), imbalance: unit * surface }
    }
}

/// Minus the least of some values, and the greatest.
pub(crate) fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::NEG_INFINITY; 2], |[a, b], value| [a.max(-value), b.max(value)])
}

/// The number of a [`span`] that is nearest to zero.
pub(crate) fn nearest_to_zero([negated_min, max]: [f64; 2]) -> f64 {
    if -negated_min <= max { 0f64.clamp(-negated_min, max) } else { 0.0 }
}

/// The unknowns as the rows of a matrix, counted through all processes.
pub struct Numbering {
    /// The entry of each row that is owned here.
    entries: Vec<usize>,
    /// The row of each entry that is held here, if it is an unknown.
    rows: Vec<Option<usize>>,
    first: usize,
    total: usize,
}

impl Numbering {
    /// The numbering of these entries of a vector of this size, in a single process.
    pub(crate) fn new(size: usize, entries: Vec<usize>) -> Self {
        let mut rows = vec![None; size];
        entries.iter().enumerate().for_each(|(row, &entry)| rows[entry] = Some(row));
        Self { total: entries.len(), entries, rows, first: 0 }
    }

    /// The numbering continued from the slabs before this one. The entries are the faces of its grid.
    pub(crate) fn shared(mut self, slab: &Slab) -> Self {
        let counts = slab.gather(&[self.total as f64]);
        let sum = |counts: &[Vec<f64>]| counts.iter().flatten().sum::<f64>() as usize;
        (self.first, self.total) = (sum(&counts[..slab.rank()]), sum(&counts));
        self.rows.iter_mut().flatten().for_each(|row| *row += self.first);
        slab.fill_faces(&mut self.rows);
        self
    }

    /// The unknowns of a single process, in the order of a key on their entries.
    pub fn sorted(mut self, key: impl Fn(usize) -> usize) -> Self {
        self.entries.sort_by_key(|&entry| key(entry));
        Self::new(std::mem::take(&mut self.rows).len(), self.entries)
    }

    /// The entry of each owned row.
    pub fn entries(&self) -> &[usize] {
        &self.entries
    }

    /// The number of the first owned row.
    pub fn first(&self) -> usize {
        self.first
    }

    /// The number of rows in all processes.
    pub fn total(&self) -> usize {
        self.total
    }

    /// The entries of a vector that belong to the owned rows.
    pub fn gather(&self, values: &[f64]) -> Vec<f64> {
        parallel::collect(self.entries.len(), |row| values[self.entries[row]])
    }

    /// Adds the values of the owned rows to a vector.
    pub fn add_to(&self, values: &[f64], out: &mut [f64]) {
        self.entries.iter().zip(values).for_each(|(&entry, value)| out[entry] += value);
    }

    /// The owned rows of K, with the columns of all processes.
    pub fn assemble(&self, system: &dyn LinearSystem) -> CsMat<f64> {
        self.assemble_some(system, 0..self.entries.len())
    }

    /// Some of the owned rows of K.
    pub fn assemble_some(&self, system: &dyn LinearSystem, rows: Range<usize>) -> CsMat<f64> {
        let entries = &self.entries[rows];
        let row = |row: usize, terms: &mut Vec<(usize, f64)>| {
            system.row(entries[row], terms);
            terms.retain_mut(|(entry, _)| self.rows[*entry].map(|to| *entry = to).is_some());
        };
        let mut sample = Vec::new();
        entries.get(entries.len() / 2).inspect(|&&entry| system.row(entry, &mut sample));
        matrix_by_rows((entries.len(), self.total), sample.len(), &row)
    }
}
