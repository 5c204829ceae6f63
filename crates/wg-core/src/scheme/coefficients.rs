//! What A and c must be at a point.

use crate::error::Bound;
use crate::problem::equation::Coefficients;
use crate::{Error, Problem};

/// Whether a conductivity lies in the range that keeps squared flows inside that of f64.
pub(crate) fn usable(a: f64) -> bool {
    (1e-60..=1e60).contains(&a)
}

/// Whether the tensor with these xx, yy, zz, xy, xz and yz is positive definite beyond rounding.
pub fn is_definite(a: [f64; 6]) -> bool {
    let [p, q, r] = [(3, 0, 1), (4, 0, 2), (5, 1, 2)].map(|(n, d, t)| a[n] / (a[d] * a[t]).sqrt());
    a[..3].iter().all(|&a| usable(a))
        && p * p < 1.0
        && 1.0 + 2.0 * p * q * r - p * p - q * q - r * r > 1e-14
}

/// Checks A and c of material `m` at a point. A may be zero.
pub(crate) fn check(
    problem: &Problem,
    m: usize,
    Coefficients { diffusion: tensor, reaction: c }: Coefficients<f64>,
    point: impl Fn() -> [f64; 3],
) -> Result<(), Error> {
    if tensor != [0.0; 6] && !is_definite(tensor) {
        let owner = problem.diffusion_of(m).owner;
        let bound = |n: usize| if n < 3 { Bound::NonNegative } else { Bound::Finite };
        return Err(match (0..6).find(|&n| !bound(n).holds(tensor[n])) {
            Some(n) => bound(n).error(owner, "diffusion", tensor[n], point()),
            None => Error::NotPositiveDefinite { owner, tensor, point: point() },
        });
    }
    match Bound::NonNegative.holds(c) {
        true => Ok(()),
        false => {
            Err(Bound::NonNegative.error(problem.reaction_of(m).owner, "reaction", c, point()))
        }
    }
}
