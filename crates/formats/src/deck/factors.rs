//! The multiplier between two cells: the product of MULTX in the one before, MULTX- in the one after, those of
//! their faults, and those of their regions.

use wg_core::internal::Stretch;
use wg_mesh::Side;

use super::properties::{Properties, Property};
use super::regions::Regions;

/// The cell before (`end` 0) or after `n` along `d`. After the last comes the first.
pub(super) fn beside(shape: [usize; 3], [d, end]: [usize; 2], n: usize) -> usize {
    let (step, count) = (shape[..d].iter().product::<usize>(), shape[d]);
    let index = n / step % count;
    n - index * step + (index + [count - 1, 1][end]) % count * step
}

#[derive(Debug)]
pub(super) struct FaceFactors {
    pub shape: [usize; 3],
    /// The multiplier on each side of each cell; empty if all are 1.
    sides: [Vec<f64>; 6],
    regions: Regions,
}

impl FaceFactors {
    /// Only active cells are checked, since programs write anything for the others.
    pub fn new(
        properties: &mut Properties,
        faults: &[(&Stretch, f64)],
        regions: Regions,
        active: &[bool],
    ) -> Result<Self, String> {
        let names = Property::MULTIPLIERS.as_flattened();
        let sides = std::array::from_fn(|side| properties.take(names[side]).unwrap_or_default());
        let mut factors = Self { shape: properties.shape, sides, regions };
        for (name, values) in names.iter().zip(&factors.sides) {
            if let Some(n) =
                (0..values.len()).find(|&n| active[n] && !(0.0..=1e30).contains(&values[n]))
            {
                let (factor, cell) = (values[n], properties.name_cell(n));
                return Err(format!(
                    "{name} is {factor:?} in cell {cell}, but must lie between 0 and 1e30"
                ));
            }
        }
        for ((_, cells, side), factor) in faults {
            properties
                .cells(cells.map(|[first, last]| first..last + 1))
                .for_each(|n| factors.set(n, *side, factors.on(n, *side) * factor));
        }
        Ok(factors)
    }

    #[inline]
    pub fn on(&self, n: usize, side: Side) -> f64 {
        self.sides[side as usize].get(n).copied().unwrap_or(1.0)
    }

    pub fn set(&mut self, n: usize, side: Side, factor: f64) {
        if factor != self.on(n, side) {
            self.sides[side as usize].resize(self.shape.iter().product(), 1.0);
            self.sides[side as usize][n] = factor;
        }
    }

    /// Whether any multiplier that may act along `d` is such.
    pub fn any(&self, d: usize, is_such: impl Fn(f64) -> bool) -> bool {
        self.sides[2 * d..][..2].iter().flatten().any(|&factor| is_such(factor))
            || self.regions.any(is_such)
    }

    /// The multiplier from the upper side of one cell along `d` to the lower side of another.
    #[inline]
    pub fn between(&self, before: usize, after: usize, d: usize) -> f64 {
        let are_neighbors = after == beside(self.shape, [d, 1], before);
        self.on(before, Side::ALL[2 * d + 1])
            * self.on(after, Side::ALL[2 * d])
            * self.regions.between([before, after], d, are_neighbors)
    }
}
