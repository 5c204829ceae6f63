//! The matrices of the elements, on the coefficients of their faces.
//!
//! A face's basis is orthonormal in the mean and starts with the constant 1. So the first coefficient
//! of a function is its mean, and the first moment of a flow is its total.

use faer::Mat;

/// An element: a cell whose `u_0` is eliminated, a contact between two faces, or a transfer on one.
///
/// A constant has no gradient and no mismatch, but rounding in the matrices would give it some. So
/// `u_b` is measured from a *level* near it, which only a reaction or a transfer sees.
#[derive(Debug, Clone, Copy)]
pub struct Local<'a> {
    /// From `u_b` to the moments of the inflow through each face, column by column. With one coefficient on each
    /// face, it is only the part above the diagonal: the flows between pairs of faces and the drain give the rest.
    matrix: &'a [f64],
    size: usize,
    /// The inflow where `u_b` is 1; empty without a sink.
    drain: &'a [f64],
    /// The conductance from each face to the element's centre. With the `sink`, this star is near the
    /// matrix of the face means.
    pub star: &'a [f64],
    /// The conductance from the centre to zero.
    pub sink: f64,
}

/// The entries that are stored for this many faces of `m` coefficients.
#[inline(always)]
fn stored(faces: usize, m: usize) -> usize {
    if m == 1 { faces * faces.saturating_sub(1) / 2 } else { (faces * m).pow(2) }
}

impl Local<'_> {
    #[inline(always)]
    fn is_in_pairs(&self) -> bool {
        self.size == self.star.len()
    }

    /// One entry of the matrix, which is symmetric.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        if !self.is_in_pairs() {
            return self.matrix[column * self.size + row];
        }
        let mut entry = 0.0;
        self.visit_column(column, |found, value| entry = if found == row { value } else { entry });
        entry
    }

    /// Visits the rows and the entries of one column.
    #[inline(always)]
    pub fn visit_column(&self, column: usize, mut visit: impl FnMut(usize, f64)) {
        if !self.is_in_pairs() {
            let entries = self.matrix[column * self.size..][..self.size].iter();
            return entries.enumerate().for_each(|(row, &entry)| visit(row, entry));
        }
        let mut diagonal = self.drain.get(column).copied().unwrap_or(0.0);
        for row in (0..self.size - 1).map(|n| n + usize::from(n >= column)) {
            let entry = self.matrix[stored(row.max(column), 1) + row.min(column)];
            visit(row, entry);
            diagonal -= entry;
        }
        visit(column, diagonal);
    }

    /// The moments of the flow into the element through each face, for `u_b = level + rest` and no source.
    #[inline(always)]
    pub(crate) fn inflow(&self, level: f64, rest: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        if !self.is_in_pairs() {
            out.iter_mut().zip(self.drain).for_each(|(out, drain)| *out = level * drain);
            for (column, x) in self.matrix.chunks_exact(self.size).zip(rest) {
                out.iter_mut().zip(column).for_each(|(out, a)| *out += x * a);
            }
            return;
        }
        for j in 1..self.size {
            for (i, a) in self.matrix[stored(j, 1)..][..j].iter().enumerate() {
                let flow = a * (rest[j] - rest[i]);
                (out[i], out[j]) = (out[i] + flow, out[j] - flow);
            }
        }
        out.iter_mut()
            .zip(self.drain.iter().zip(rest))
            .for_each(|(out, (drain, x))| *out += (level + x) * drain);
    }
}

/// Local matrices, one after the other in a single array. A mesh has one for each cell.
#[derive(Debug, Default, Clone)]
pub(crate) struct Locals {
    starts: Vec<usize>,
    /// For each: its sink, its star, its matrix and its drain.
    numbers: Vec<f64>,
}

impl Locals {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// Makes room for this many more matrices, with this many numbers in all.
    pub fn reserve(&mut self, locals: usize, numbers: usize) {
        self.starts.reserve_exact(locals);
        self.numbers.reserve_exact(numbers);
    }

    /// The numbers that a local matrix takes, with this many faces of `m` coefficients.
    pub fn size(faces: usize, m: usize, drains: bool) -> usize {
        1 + faces + stored(faces, m) + usize::from(drains) * faces * m
    }

    /// The local matrix with this number, which has so many faces of `m` coefficients.
    #[inline(always)]
    pub fn get(&self, number: usize, faces: usize, m: usize) -> Option<Local<'_>> {
        let (numbers, size) = (&self.numbers[*self.starts.get(number)?..], faces * m);
        let (sink, (star, rest)) = (numbers[0], numbers[1..].split_at(faces));
        let (matrix, rest) = rest.split_at(stored(faces, m));
        Some(Local { matrix, size, drain: &rest[..if sink == 0.0 { 0 } else { size }], star, sink })
    }

    /// Adds a local matrix with these entries, and returns its number. See [`Local`].
    pub fn push(
        &mut self,
        entry: impl Fn(usize, usize) -> f64,
        drain: impl ExactSizeIterator<Item = f64>,
        star: impl IntoIterator<Item = f64>,
        sink: f64,
    ) -> usize {
        let (start, size) = (self.numbers.len(), drain.len());
        self.starts.push(start);
        self.numbers.extend([sink].into_iter().chain(star));
        let is_in_pairs = self.numbers.len() - start == 1 + size;
        for column in 0..size {
            self.numbers
                .extend((0..if is_in_pairs { column } else { size }).map(|row| entry(row, column)));
        }
        self.numbers.extend(drain.filter(|_| sink != 0.0));
        self.len() - 1
    }

    /// Whether the last local matrix has finite entries.
    pub fn ends_finite(&self) -> bool {
        self.numbers[self.starts.last().copied().unwrap_or(0)..]
            .iter()
            .all(|entry| entry.is_finite())
    }

    /// Removes the last `count` matrices, of which there is at least one.
    pub fn remove_last(&mut self, count: usize) {
        let kept = self.len() - count;
        self.numbers.truncate(self.starts[kept]);
        self.starts.truncate(kept);
    }

    pub fn append(&mut self, other: &Self) {
        self.starts.extend(other.starts.iter().map(|start| self.numbers.len() + start));
        self.numbers.extend(&other.numbers);
    }

    /// Adds a contact with this conductance in all, between two faces with `m` coefficients each.
    pub fn push_contact(&mut self, conductance: f64, m: usize) -> usize {
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => conductance,
            apart if apart == m => -conductance,
            _ => 0.0,
        };
        self.push(entry, std::iter::repeat_n(0.0, 2 * m), [2.0 * conductance; 2], 0.0)
    }

    /// Adds a transfer, from the integrals of `h φ ψ` over its face.
    pub(super) fn push_transfer(&mut self, matrix: &Mat<f64>) -> usize {
        let twice = 2.0 * matrix[(0, 0)];
        self.push(|i, j| matrix[(i, j)], matrix.col_as_slice(0).iter().copied(), [twice], twice)
    }
}
