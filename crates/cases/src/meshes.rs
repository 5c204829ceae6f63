//! The randomly perturbed meshes of Test Cases 5 and 6.

use wg_mesh::{Axis, Grid, MeshError};

/// A number from 0 to 1. It comes from a whole one, so that no mesh depends on how the generator makes floats.
pub(crate) fn draw(rng: &mut fastrand::Rng) -> f64 {
    (rng.u64(..) >> 11) as f64 / (1u64 << 53) as f64
}

/// The grid on whose axes of `n` cells interior node `i` has moved by `0.2 (r_i - 0.5) / n`.
fn perturbed(draws: [&[f64]; 3]) -> Result<Grid, MeshError> {
    Grid::try_from_fn(|d| {
        let shifts: Vec<f64> = draws[d].iter().map(|r| 0.2 * (r - 0.5)).collect();
        Axis::uniform(0.0, 1.0, shifts.len() + 1)?.perturbed(&shifts)
    })
}

/// The 4×4×4 mesh, from the nine random numbers that the paper prints.
pub fn printed() -> Result<Grid, MeshError> {
    perturbed([
        &[0.141886, 0.933993, 0.031833],
        &[0.959492, 0.392227, 0.823457],
        &[0.421761, 0.678735, 0.276922],
    ])
}

/// The 2×2×2 mesh, which the paper does not give.
///
/// The mesh's three numbers were fitted to the ten 2×2×2 values of Tables 19 and 20, and then predicted
/// the ten 4×4×4 values. They are draws 388 to 390 of MATLAB's default generator.
pub fn inferred() -> Result<Grid, MeshError> {
    perturbed([&[0.343877], &[0.58406933], &[0.10776902]])
}

/// A mesh of `cells`³ cells, perturbed in the same way by a seeded generator.
pub fn seeded(cells: usize, seed: u64) -> Result<Grid, MeshError> {
    Axis::uniform(0.0, 1.0, cells)?;
    let mut rng = fastrand::Rng::with_seed(seed);
    let draws: [Vec<f64>; 3] =
        std::array::from_fn(|_| (1..cells).map(|_| draw(&mut rng)).collect());
    perturbed(draws.each_ref().map(Vec::as_slice))
}

/// Grids on the unit cube whose spacing jumps from cell to cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Uneven {
    /// The widths 1, 2.5 and 1.5 in turn.
    Alternating,
    /// Twelve widths drawn from 1 to 2.5, in turn.
    Random,
    /// Every width drawn anew, from this seed. Two such grids differ in more than their size.
    Redrawn(u64),
    /// Six widths drawn from 1 to 2.5, each divided evenly.
    Bisected,
}

impl Uneven {
    /// The kinds that keep their character as they are refined.
    pub const ALL: [Self; 3] = [Self::Alternating, Self::Random, Self::Bisected];

    /// The grid with this many cells along each axis, which should be a multiple of 12.
    pub fn grid(self, cells: usize) -> Result<Grid, MeshError> {
        let mut rng =
            fastrand::Rng::with_seed(if let Self::Redrawn(seed) = self { seed } else { 1 });
        let (count, parts) = if self == Self::Bisected { (6, cells / 6) } else { (cells, 1) };
        Grid::try_from_fn(|_| {
            let mut width = || 1.0 + 1.5 * draw(&mut rng);
            let widths: Vec<f64> = match self {
                Self::Alternating => vec![1.0, 2.5, 1.5],
                Self::Random => (0..12).map(|_| width()).collect(),
                _ => (0..count).map(|_| width()).collect(),
            };
            let mut nodes = vec![0.0];
            (0..count).for_each(|i| nodes.push(nodes[i] + widths[i % widths.len()]));
            Axis::new(nodes.iter().map(|x| x / nodes[count]).collect::<Vec<_>>())?.subdivided(parts)
        })
    }
}
