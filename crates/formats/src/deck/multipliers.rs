//! Transmissibility multipliers, as resistances on the faces.
//!
//! A face's multiplier m is the product of MULTX in the cell before it, MULTX- in the cell after it, and
//! those of its faults. Each cell's half of the two-point resistance is divided by m. For m < 1 that is a
//! resistance. For m > 1 the resistance would be negative and the scheme could lose its definiteness, so the cell's
//! permeability is raised instead, and a resistance on its other face takes that back.
//!
//! The upper face of the last cell and the lower face of the first are the seam. It has no
//! transmissibility, and so no multiplier, unless the axis is periodic.

use std::borrow::Cow;

use wg_mesh::Grid;

use super::faults::Stretch;
use super::properties::{Properties, Property};

/// Along each direction, the multiplier of each cell's upper face; empty if all are 1. Only faces
/// between active cells count, since programs write anything for the others.
pub(super) fn products(
    properties: &mut Properties,
    faults: &[(Stretch, f64)],
    active: &[bool],
) -> Result<[Vec<f64>; 3], String> {
    let arrays = Property::MULTIPLIERS.map(|pair| pair.map(|name| properties.take(name)));
    let (shape, count, mut products) =
        (properties.shape, properties.cell_count(), [(); 3].map(|()| vec![]));
    let mut multiply = |n: usize, [d, end]: [usize; 2], factor: f64| {
        if factor != 1.0 && active[n] && active[beside(shape, [d, end], n)] {
            let before = if end == 1 { n } else { beside(shape, [d, 0], n) };
            products[d].resize(count, 1.0);
            products[d][before] *= factor;
        }
    };
    for [d, end] in (0..6).map(|side| [side / 2, side % 2]) {
        for (n, &factor) in arrays[d][end].iter().flatten().enumerate() {
            if active[n] && !(0.0..=1e30).contains(&factor) {
                let (name, cell) = (Property::MULTIPLIERS[d][end], properties.name_cell(n));
                return Err(format!(
                    "{name} is {factor:?} in cell {cell}, but must lie between 0 and 1e30"
                ));
            }
            multiply(n, [d, end], factor);
        }
    }
    for ((cells, face), factor) in faults {
        properties.cells(cells.clone()).for_each(|n| multiply(n, *face, *factor));
    }
    Ok(products)
}

/// The cell before (`end` 0) or after `n` along `d`. After the last comes the first.
fn beside(shape: [usize; 3], [d, end]: [usize; 2], n: usize) -> usize {
    let (step, count) = (shape[..d].iter().product::<usize>(), shape[d]);
    let index = n / step % count;
    n - index * step + (index + [count - 1, 1][end]) % count * step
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
