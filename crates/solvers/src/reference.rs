//! Dense matrices and seeded media, from which the unit tests build the plain twins of the kernels.

use wg_core::internal::{Diagonal, Slab};
use wg_core::{CellData, Method, Problem, Tensor};
use wg_mesh::{Axis, Grid};

pub type Dense = Vec<Vec<f64>>;

/// The Schur complement on the unknowns in `kept`. An unknown with an empty row is passed over.
pub fn schur(mut a: Dense, kept: &[usize]) -> Dense {
    let n = a.len();
    for k in (0..n).filter(|k| !kept.contains(k)) {
        let pivot = std::mem::replace(&mut a[k], vec![0.0; n]);
        for row in a.iter_mut().filter(|row| pivot[k] > 0.0 && row[k] != 0.0) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(a, p)| *a -= factor * p);
        }
    }
    kept.iter().map(|&i| kept.iter().map(|&j| a[i][j]).collect()).collect()
}

/// `a⁻¹ b` for a positive definite matrix, with zero for the unknowns of empty rows.
pub fn solve(mut a: Dense, b: &[f64]) -> Vec<f64> {
    a.iter_mut().zip(b).for_each(|(row, &b)| row.push(b));
    for k in 0..b.len() {
        let pivot = a[k].clone();
        for (_, row) in a.iter_mut().enumerate().filter(|&(i, _)| i != k && pivot[k] > 0.0) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).for_each(|(a, p)| *a -= factor * p);
        }
    }
    a.iter()
        .enumerate()
        .map(|(k, row)| if row[k] > 0.0 { row[b.len()] / row[k] } else { 0.0 })
        .collect()
}

/// The matrix of a symmetric linear map.
pub fn matrix(n: usize, mut apply: impl FnMut(&[f64]) -> Vec<f64>) -> Dense {
    (0..n).map(|j| apply(&(0..n).map(|i| f64::from(i == j)).collect::<Vec<_>>())).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn noise(len: usize, seed: u64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.f64() - 0.5).collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let gaps: Vec<f64> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    let error = (dot(&gaps, &gaps) / dot(expected, expected)).sqrt();
    assert!(found.len() == expected.len() && error <= tolerance, "off by {error:e}");
}

pub fn uneven(shape: [usize; 3]) -> Grid {
    let axis = |d: usize| {
        let widths = noise(shape[d], d as u64).into_iter().map(|w| 1.0 + w);
        Axis::new(
            [0.0]
                .into_iter()
                .chain(widths.scan(0.0, |x, w| Some(std::mem::replace(x, *x + w) + w)))
                .collect::<Vec<_>>(),
        )
    };

    Grid::try_from_fn(axis).unwrap()
}

/// An anisotropic medium over so many decades on an uneven grid, with this share of void cells.
pub fn rough(shape: [usize; 3], decades: f64, voids: f64, rho: f64) -> Problem {
    let grid = uneven(shape);
    let component = |d: u64| {
        let cells = noise(grid.cell_count(), 10 + d).into_iter().zip(noise(grid.cell_count(), 20));
        let values = cells.map(|(a, b)| f64::from(b + 0.5 >= voids) * 10f64.powf(decades * a));
        CellData::new(&grid, values.collect()).unwrap()
    };
    let tensor = Tensor::diagonal([0, 1, 2].map(component));
    Problem::new(grid).with_diffusion(tensor).with_method(Method::default().with_rho(rho))
}

pub fn diagonal(problem: &Problem) -> Diagonal {
    Diagonal::new(problem, Slab::whole(problem.grid().unwrap())).unwrap()
}
