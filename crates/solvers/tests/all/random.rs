//! Random grids, tensors and problems.

use fastrand::Rng;
use wg_core::{CellData, Condition, Field, Method, Problem, Region, Stabilizer, Tensor};
use wg_mesh::{Axis, Direction, Grid, Side};

use crate::formula;

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * (rng.u64(..) >> 11) as f64 / (1u64 << 53) as f64
}

/// The unit cube with up to `most` cells of random widths along each axis.
pub fn grid(rng: &mut Rng, most: usize) -> Grid {
    let axis = |_| {
        let mut nodes = vec![0.0];
        for i in 0..rng.usize(1..=most) {
            nodes.push(nodes[i] + between(rng, 0.2, 1.0));
        }
        Axis::new(nodes.iter().map(|x| x / nodes[nodes.len() - 1]).collect::<Vec<_>>())
    };
    Grid::try_from_fn(axis).unwrap()
}

/// `B Bᵀ + I / 4`.
pub fn matrix(rng: &mut Rng) -> [[f64; 3]; 3] {
    let b = [[(); 3]; 3].map(|row| row.map(|()| between(rng, -1.0, 1.0)));
    [0, 1, 2].map(|i| {
        [0, 1, 2].map(|j| (0..3).map(|k| b[i][k] * b[j][k]).sum::<f64>() + f64::from(i == j) / 4.0)
    })
}

pub fn tensor(a: [[f64; 3]; 3]) -> Tensor {
    Tensor::full([a[0][0], a[1][1], a[2][2]], [a[0][1], a[0][2], a[1][2]])
}

pub fn method(rng: &mut Rng) -> Method {
    Method::new(Stabilizer::ALL[rng.usize(..4)]).with_rho(between(rng, 0.5, 8.0))
}

pub fn cells(grid: &Grid, value: impl FnMut([usize; 3]) -> f64) -> Field {
    CellData::new(grid, grid.cells().map(value).collect()).unwrap().into()
}

/// Any kind of coefficient, with any kinds of condition, and perhaps reaction and a void.
pub fn problem(rng: &mut Rng) -> Problem {
    let grid = grid(rng, 9);
    let rough = |rng: &mut Rng| cells(&grid, |_| 10f64.powf(between(rng, -2.0, 2.0)));
    let diffusion = match rng.usize(..6) {
        0 => Tensor::diagonal([(); 3].map(|()| between(rng, 0.1, 10.0))),
        1 => tensor(matrix(rng)),
        2 => formula(["exp(3*x)", "exp(3*y)", "exp(3*z)"][rng.usize(..3)]).into(),
        3 => Tensor::diagonal([(); 3].map(|()| rough(rng))),
        4 => {
            let all: Vec<_> =
                grid.cells().map(|_| (matrix(rng), 10f64.powf(between(rng, -2.0, 2.0)))).collect();
            let part = |(i, j): (usize, usize)| {
                cells(&grid, |cell| {
                    all[grid.cell_index(cell)].0[i][j] * all[grid.cell_index(cell)].1
                })
            };
            Tensor::full([(0, 0), (1, 1), (2, 2)].map(part), [(0, 1), (0, 2), (1, 2)].map(part))
        }
        _ => 1.0.into(),
    };
    let condition = |rng: &mut Rng| match rng.usize(..4) {
        0 => Condition::Insulated,
        1 => Condition::inflow(formula("1 + x*z")),
        2 => Condition::transfer(between(rng, 0.1, 10.0), formula("y - z")),
        _ => Condition::value(formula("sin(x + 2*y + 3*z)")),
    };
    let mut problem = Problem::new(grid.clone())
        .with_diffusion(diffusion)
        .with_method(method(rng))
        .with_source(formula("cos(3*x*y) + z"));
    for side in Side::ALL {
        problem = problem.with_boundary(side, condition(rng));
    }
    problem = problem.with_boundary(
        Side::XMin,
        if rng.bool() { Condition::value(1.0) } else { Condition::transfer(2.0, 1.0) },
    );
    if rng.usize(..3) == 0 {
        problem = problem.with_reaction(10f64.powf(between(rng, -1.0, 4.0)));
    }
    if rng.usize(..3) == 0 && grid.shape().iter().all(|&n| n > 4) {
        let hole =
            Region::new("hole").within(Direction::X, 0.4, 1.0).within(Direction::Y, 0.4, 0.7);
        problem = problem.with_region(hole.with_void(condition(rng)));
    }
    problem
}

/// A flow along x through cubes whose conductivity is `value`.
pub fn sample(shape: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> Problem {
    let grid = Grid::voxels(shape).unwrap();
    let problem = Problem::new(grid.clone()).with_diffusion(cells(&grid, value));
    problem
        .with_boundary(Side::XMin, Condition::value(1.0))
        .with_boundary(Side::XMax, Condition::value(0.0))
}
