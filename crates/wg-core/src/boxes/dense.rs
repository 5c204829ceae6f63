//! The small matrices of one cell.

use std::ops::{Index, IndexMut, Range};

/// A matrix, stored by rows.
#[derive(Debug, Clone)]
pub struct Dense {
    width: usize,
    entries: Vec<f64>,
}

impl Index<usize> for Dense {
    type Output = [f64];

    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        &self.entries[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Dense {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.width..][..self.width]
    }
}

/// `y += a x`.
#[inline(always)]
pub(super) fn add(y: &mut [f64], a: f64, x: &[f64]) {
    if a != 0.0 {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
    }
}

impl Dense {
    pub(super) fn zeros(rows: usize, width: usize) -> Self {
        Self { width, entries: vec![0.0; rows * width] }
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.width)
    }

    pub(super) fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let entries = rows.map(|row| &self[row][columns.clone()]).collect::<Vec<_>>().concat();
        Self { width: columns.len(), entries }
    }

    pub(super) fn times(&self, x: &[f64]) -> Vec<f64> {
        self.rows().map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect()
    }

    /// `y += scale · selfᵀ x`.
    #[inline(always)]
    pub(super) fn add_transposed(&self, y: &mut [f64], scale: f64, x: &[f64]) {
        for (row, x) in self.entries.chunks_exact(self.width).zip(x) {
            add(y, scale * x, row);
        }
    }

    /// `self += scale · aᵀ b`, in its upper left corner.
    pub(super) fn add_product(&mut self, scale: f64, a: &Self, b: &Self) {
        for (a, b) in a.rows().zip(b.rows()) {
            a.iter().enumerate().for_each(|(row, a)| add(&mut self[row], scale * a, b));
        }
    }

    /// The inverse of a symmetric matrix, unless it is not positive definite.
    pub(super) fn inverse(mut self) -> Option<Self> {
        for n in 0..self.width {
            let pivot = Some(std::mem::replace(&mut self[n][n], 1.0)).filter(|&p| p > 0.0)?;
            self[n].iter_mut().for_each(|entry| *entry /= pivot);
            let row = self[n].to_vec();
            for other in (0..self.width).filter(|&other| other != n) {
                let factor = std::mem::take(&mut self[other][n]);
                add(&mut self[other], -factor, &row);
            }
        }
        Some(self)
    }
}
