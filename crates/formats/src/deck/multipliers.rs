//! Transmissibility multipliers, as resistances on the faces of a lattice.
//!
//! Each cell's half of the two-point resistance is divided by the face's multiplier m. For m < 1 that is a
//! resistance. For m > 1 the resistance would be negative and the scheme could lose its definiteness, so the cell's
//! permeability is raised instead, and a resistance on its other face takes that back.
//!
//! The upper face of the last cell and the lower face of the first are the seam. It has no
//! transmissibility, and so no multiplier, unless the axis is periodic.

use std::borrow::Cow;

use wg_mesh::Grid;

use super::factors::{FaceFactors, beside};

/// The multiplier of each cell's upper face along each direction; empty if all are 1. Only faces
/// between active cells count, since programs write anything for the others.
pub(super) fn products(factors: &FaceFactors, active: &[bool]) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|d| {
        let product = |n: usize| {
            let after = beside(factors.shape, [d, 1], n);
            if active[n] && active[after] { factors.between(n, after, d) } else { 1.0 }
        };
        let differs =
            factors.any(d, |factor| factor != 1.0) && (0..active.len()).any(|n| product(n) != 1.0);
        (0..if differs { active.len() } else { 0 }).map(product).collect()
    })
}

/// Each cell's resistances along `d`, which have the effect of these `products` once they have raised the
/// `permeability`. The seam counts only if the axis is `periodic`. `None` if that adds no multiplier.
pub(super) fn resistances(
    grid: &Grid,
    (d, periodic): (usize, bool),
    products: &[f64],
    permeability: &mut Cow<[f64]>,
) -> Option<Vec<[f64; 2]>> {
    let is_seam = |n: usize| grid.cell_at(n)[d] + 1 == grid.shape()[d];
    (0..products.len()).find(|&n| products[n] != 1.0 && is_seam(n) == periodic)?;
    let share = |(n, cell): (usize, [usize; 3])| {
        let m = [beside(grid.shape(), [d, 0], n), n]
            .map(|n| if periodic || !is_seam(n) { products[n] } else { 1.0 });
        let (half, raise) = (0.5 * grid.edges(cell)[d] / permeability[n], m[0].max(m[1]).max(1.0));
        if raise > 1.0 {
            permeability.to_mut()[n] *= raise;
        }
        // The cell above a sealed face has the whole seal.
        let m = [m[0], if m[1] == 0.0 { 1.0 } else { m[1] }];
        let [lower, upper] =
            m.map(|m| if half.is_finite() { half * (1.0 / m - 1.0 / raise) } else { 0.0 });
        [lower, upper.min(1e300)]
    };
    Some(grid.cells().enumerate().map(share).collect())
}
