//! The coordinates in which a positive definite matrix, such as the inertia of a cell, becomes the identity.

use wg_mesh::internal::vector::{Vector, add, dot, scale, times};

/// The Cholesky factor L of a small matrix, by rows. Those beyond its dimension are zero.
pub(super) struct Whitening {
    pub factor: [Vector; 3],
    pub inverse: [Vector; 3],
}

/// `Aᵀ x`, for the rows of A.
#[inline]
pub(super) fn combine(rows: &[Vector; 3], x: Vector) -> Vector {
    add(add(scale(x[0], rows[0]), scale(x[1], rows[1])), scale(x[2], rows[2]))
}

impl Whitening {
    // Inlined, its loop unrolls, which saves a third of its work.
    #[inline(always)]
    pub fn new(matrix: &[Vector; 3], dimension: usize) -> Self {
        let [mut factor, mut inverse] = [[[0.0; 3]; 3]; 2];
        for i in 0..dimension {
            let mut row = times(&inverse, matrix[i]);
            // A pivot that rounding has taken still leaves a valid change of coordinates.
            let pivot = (matrix[i][i] - dot(row, row)).max(f64::EPSILON * matrix[i][i]).sqrt();
            inverse[i] = scale(-1.0 / pivot, combine(&inverse, row));
            (row[i], inverse[i][i]) = (pivot, 1.0 / pivot);
            factor[i] = row;
        }
        Self { factor, inverse }
    }

    /// The product of the matrix's inverse with `b`.
    #[inline]
    pub fn solve(&self, b: Vector) -> Vector {
        combine(&self.inverse, times(&self.inverse, b))
    }
}
