//! Computed tensors that are singular, made fit to be written and solved.
//!
//! A block with no path along some direction has a singular tensor, which rounding leaves a little
//! indefinite. The scheme takes a cell that is sealed along an axis, but no other singular one. So
//! an axis is sealed cleanly, and any other direction gets a trace of conductivity. Tensors are
//! judged by their correlations `a_dt / √(a_dd a_tt)`, so that a thin barrier keeps its value.

use std::f64::consts::TAU;

/// The share of a value that rounding accounts for. In an energy it is the square of this.
pub(crate) const ROUNDING: f64 = 1e-12;
/// The least eigenvalue that the matrix of correlations is given if it is singular.
const TRACE: f64 = 1e-6;
/// The share of its largest entry by which few digits or an early stop may have put a tensor off.
const SLACK: f64 = 1e-4;
/// The axes of xy, xz and yz.
const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// `a` without the couplings up to `least`, and with the others shrunk until it is definite.
fn shrunk(mut a: [f64; 6], least: f64) -> [f64; 6] {
    let [p, q, r] = [0, 1, 2].map(|n| {
        let bound = PAIRS[n].map(|d| a[d].sqrt()).iter().product::<f64>();
        let is_kept = bound > 0.0 && a[3 + n].abs() > least.max(ROUNDING * bound);
        a[3 + n] = if is_kept { a[3 + n] } else { 0.0 };
        if is_kept { a[3 + n] / bound } else { 0.0 }
    });
    let squares = p * p + q * q + r * r;
    if squares >= 3.0 || 1.0 + 2.0 * p * q * r - squares < TRACE * TRACE {
        // The eigenvalues are 1 + μ, where μ³ - squares μ - 2 p q r = 0. This is the lowest μ.
        let radius = (squares / 3.0).sqrt();
        let angle = (p * q * r / radius.powi(3)).clamp(-1.0, 1.0).acos();
        let lowest = 2.0 * radius * ((angle + TAU) / 3.0).cos();
        a[3..].iter_mut().for_each(|a| *a *= (1.0 - TRACE) / -lowest);
    }
    a
}

/// The tensor xx, yy, zz, xy, xz, yz, made definite on the axes along which it conducts and zero on
/// the others, and whether rounding explains the change. It comes from conductivities up to `largest`.
pub fn definite(stated: [f64; 6], largest: f64) -> ([f64; 6], bool) {
    let mut a = stated;
    a[..3].iter_mut().filter(|a| **a <= ROUNDING * ROUNDING * largest).for_each(|a| *a = 0.0);
    let slack = (SLACK * a[0].max(a[1]).max(a[2])).max(ROUNDING * largest);
    let is_near = |a: &[f64; 6]| a.iter().zip(stated).all(|(a, b)| (a - b).abs() <= slack);
    // Noise beside a small entry of the diagonal must not shrink the true couplings.
    let mended = Some(shrunk(a, 0.0)).filter(is_near).unwrap_or_else(|| shrunk(a, slack));
    (mended, is_near(&mended))
}
