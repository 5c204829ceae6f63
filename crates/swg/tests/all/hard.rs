//! Seeded media that are hard on an iterative solver.

use swg::{Axis, CellData, Grid, Problem};

pub fn medium(shape: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> Problem {
    let grid = Grid::voxels(shape).unwrap();
    let data = CellData::new(&grid, grid.cells().map(value).collect()).unwrap();
    Problem::new(grid).with_diffusion(data)
}

/// Media of `n` cells along each axis.
pub fn images(n: usize, seed: u64) -> Vec<(&'static str, Problem)> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut random = |share: f64, inside: f64, outside: f64| {
        medium([n; 3], |_| if rng.f64() < share { inside } else { outside })
    };
    let pinholes = |plate: f64| {
        let hole = |i: usize| [1 + i * 7 % (n - 2), 1 + (i * 11 + seed as usize) % (n - 2)];
        medium([n; 3], |[i, j, k]| if i % 4 == 3 && [j, k] != hole(i) { plate } else { 1.0 })
    };
    vec![
        ("near percolation", random(0.34, 1.0, 0.0)),
        ("percolation at 1e3", random(0.31, 1e3, 1.0)),
        ("good grains", random(0.2, 1e9, 1.0)),
        ("a good network", random(0.35, 1e9, 1.0)),
        ("poor grains", random(0.3, 1e-9, 1.0)),
        ("a poor matrix", random(0.72, 1e-9, 1.0)),
        ("pinholes", pinholes(0.0)),
        ("leaking pinholes", pinholes(1e-3)),
    ]
}

/// What fills the cells of a [`stretched`] medium.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Filling {
    /// Values over two decades.
    Rough,
    /// The same, with a quarter of the cells void.
    Voids,
    /// Two phases that differ by 1e6.
    Contrast,
}

/// Media of 1 to 32 layers, whose cells are flat or needles along each axis, by up to 3000:1.
pub fn stretched(sides: [usize; 2], filling: Filling, seed: u64) -> Vec<(String, Problem)> {
    let (mut rng, mut all) = (fastrand::Rng::with_seed(seed), Vec::new());
    for (n, layers) in [1, 2, 3, 4, 5, 7, 10, 18, 32].into_iter().enumerate() {
        for (axis, is_needle) in (0..6).map(|n| (n % 3, n >= 3)) {
            let aspect: f64 = [3000.0, 10.0, 100.0, 700.0][(n + axis + seed as usize) % 4];
            let (mut shape, mut edges) = ([sides[0], sides[1], layers], [1.0; 3]);
            shape.rotate_right((axis + 1) % 3);
            edges[axis] = if is_needle { aspect } else { 1.0 / aspect };
            let grading = if rng.bool() { 1.0 } else { 3.0 };
            let along = |d: usize| Axis::graded(0.0, edges[d] * shape[d] as f64, shape[d], grading);
            let grid = Grid::try_from_fn(along).unwrap();
            let value = |_| match filling {
                Filling::Contrast => [1.0, 1e6][usize::from(rng.f64() < 0.3)],
                Filling::Voids if rng.f64() < 0.25 => 0.0,
                _ => 100f64.powf(rng.f64()),
            };
            let data = CellData::new(&grid, grid.cells().map(value).collect()).unwrap();
            let name = format!("{filling:?} {shape:?} of {edges:?}, seed {seed}");
            all.push((name, Problem::new(grid).with_diffusion(data)));
        }
    }
    all
}
