//! The spaces of section 3, as products of Legendre polynomials in `ξ = (x - centre) / e`.
//!
//! Each product has a mean square of 1 on the cell and is orthogonal to the others. So an L2
//! projection is a list of means, and the first coefficient of a function is its own mean.

use crate::scheme::general::{Mode, modes};

/// `L_n(ξ)` on [-1/2, 1/2].
pub fn legendre(n: usize, xi: f64) -> f64 {
    let (mut previous, mut current) = (0.0, 1.0);
    for m in (1..=n).map(|m| m as f64) {
        (previous, current) =
            (current, ((2.0 * m - 1.0) * 2.0 * xi * current - (m - 1.0) * previous) / m);
    }
    ((2 * n + 1) as f64).sqrt() * current
}

/// The mean of `L_m L_n'`.
pub fn slope(m: usize, n: usize) -> f64 {
    if n > m && (n - m) % 2 == 1 { 2.0 * (((2 * m + 1) * (2 * n + 1)) as f64).sqrt() } else { 0.0 }
}

/// The value of a product.
pub fn value(mode: Mode, xi: [f64; 3]) -> f64 {
    (0..3).map(|d| legendre(mode[d], xi[d])).product()
}

/// The value of the function with these coefficients.
pub fn evaluate(modes: &[Mode], coefficients: &[f64], xi: [f64; 3]) -> f64 {
    modes.iter().zip(coefficients).map(|(&mode, c)| c * value(mode, xi)).sum()
}

/// Whether two products differ along `d` at most.
pub fn agree_across(a: Mode, b: Mode, d: usize) -> bool {
    (0..3).all(|t| t == d || a[t] == b[t])
}

/// The bases for degree k.
#[derive(Debug)]
pub struct BoxSpaces {
    /// `P_k(T)`, for `v_0`.
    pub interior: Vec<Mode>,
    /// `P_{k-1}(F)` on the faces normal to each direction, for `v_b`.
    pub faces: [Vec<Mode>; 3],
    /// `P_{k-1}(T)`, for each component of the weak gradient.
    pub gradient: Vec<Mode>,
}

impl BoxSpaces {
    pub fn new(k: usize) -> Self {
        let gradient = modes(k - 1, 3);
        let flat = |d: usize| gradient.iter().copied().filter(|mode| mode[d] == 0).collect();
        Self { interior: modes(k, 3), faces: [0, 1, 2].map(flat), gradient }
    }

    /// The coefficients of `v_b` on one face.
    pub fn per_face(&self) -> usize {
        self.faces[0].len()
    }

    /// The coefficients of a weak function on a cell: `v_0`, then `v_b` on each of the six faces.
    pub fn per_cell(&self) -> usize {
        self.interior.len() + 6 * self.per_face()
    }
}
