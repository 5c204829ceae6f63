//! Symmetric tridiagonal systems along a line of cells, with one unknown on each face, as `L D Lᵀ`.

use std::ops::{Mul, Sub};

/// One step of the factorisation, at the face below a cell: the inverse pivot and the multiplier.
///
/// The cell adds `lower` and `upper` to the diagonal at its two faces, and `off` between them. `carry` is
/// what the line so far adds to this face, and then to the next. A pivot that is zero or infinite holds
/// the unknown at zero.
#[inline(always)]
pub(crate) fn eliminate([lower, upper, off]: [f64; 3], carry: &mut f64) -> [f64; 2] {
    let pivot = *carry + lower;
    let inverse = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
    *carry = upper - off * (off * inverse);
    [inverse, off * inverse]
}

/// Solves factored systems side by side and in place. `rows` has `carry.len()` of them at each of so many
/// `faces`, and `carry` starts at zero.
///
/// `factors(face)` maps a lane to its inverse pivot and multiplier, and `rhs(face)` a lane and its present
/// content to the right-hand side. `result(face)` maps a lane and the solution at this face and at the next
/// to what is stored.
#[inline(always)]
pub(crate) fn substitute<T, F, R, S>(
    (rows, faces): (&mut [T], usize),
    carry: &mut [T],
    factors: impl Fn(usize) -> F,
    rhs: impl Fn(usize) -> R,
    result: impl Fn(usize) -> S,
) where
    T: Copy + Sub<Output = T> + Mul<Output = T>,
    F: Fn(usize) -> [T; 2],
    R: Fn(usize, T) -> T,
    S: Fn(usize, T, T) -> T,
{
    let lanes = carry.len();
    for face in 0..faces {
        let (row, factors, rhs) = (&mut rows[face * lanes..][..lanes], factors(face), rhs(face));
        for n in 0..lanes {
            let ([inverse, multiplier], value) = (factors(n), rhs(n, row[n]) - carry[n]);
            (row[n], carry[n]) = (value * inverse, value * multiplier);
        }
    }
    for face in (0..faces).rev() {
        let (row, factors, result) =
            (&mut rows[face * lanes..][..lanes], factors(face), result(face));
        for n in 0..lanes {
            let value = row[n] - factors(n)[1] * carry[n];
            (row[n], carry[n]) = (result(n, value, carry[n]), value);
        }
    }
}

/// The factors of one line: for each face, the inverse pivot and the multiplier.
#[derive(Default)]
pub(crate) struct Tridiagonal(pub Vec<[f64; 2]>);

impl Tridiagonal {
    /// Factors the matrix of these cells, to whose diagonal the outside adds `ends`.
    pub fn factor(&mut self, cells: impl Iterator<Item = [f64; 3]>, [mut carry, end]: [f64; 2]) {
        self.0.clear();
        self.0.extend(cells.chain([[end, 0.0, 0.0]]).map(|cell| eliminate(cell, &mut carry)));
    }

    /// Replaces the right-hand side by the solution.
    #[inline]
    pub fn solve(&self, values: &mut [f64]) {
        let factors = |face: usize| move |_| self.0[face];
        substitute((values, self.0.len()), &mut [0.0], factors, |_| |_, b| b, |_| |_, x, _| x);
    }
}
