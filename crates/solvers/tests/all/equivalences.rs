//! Three other schemes, written out from their definitions with dense matrices.

use fastrand::Rng;
use proptest::prelude::*;
use wg_core::{Condition, Method, Problem, Solution, Stabilizer, Tensor};
use wg_mesh::{Direction, Grid, Side};

use crate::{dense::Dense, distance, formula, random, seeded, solve};

const SOURCE: &str = "1 + 4*x - 2*y + 3*z";
const SLOPE: [f64; 3] = [4.0, -2.0, 3.0];
/// Linear on each face, so its mean there is its central value.
const FIXED: &str = "x*y - z";

fn with_fixed_sides(problem: Problem) -> Problem {
    Side::ALL.into_iter().fold(problem, |problem, side| {
        problem.with_boundary(side, Condition::value(formula(FIXED)))
    })
}

/// Each face of each cell: its direction, end and number, and its fixed value if it has one.
fn faces(
    grid: &Grid,
    cell: [usize; 3],
) -> impl Iterator<Item = (usize, usize, usize, Option<f64>)> {
    Side::ALL.into_iter().map(move |side| {
        let (d, end) = (side.normal(), side.end());
        let fixed = grid
            .neighbor(cell, d, end)
            .is_none()
            .then(|| formula(FIXED).eval(grid.face_center(cell, d, end)));
        (d, end, grid.faces_of(cell)[d][end], fixed)
    })
}

fn cell_values(solution: &Solution) -> Vec<f64> {
    solution
        .on_grid()
        .unwrap()
        .grid()
        .cells()
        .map(|cell| solution.on_grid().unwrap().cell(cell).unwrap().u)
        .collect()
}

fn flows(solution: &Solution) -> Vec<f64> {
    let faces = (0..solution.on_grid().unwrap().grid().face_count())
        .map(|face| solution.on_grid().unwrap().grid().face_at(face));
    faces.map(|(d, at)| solution.on_grid().unwrap().face_flow(Direction::ALL[d], at)).collect()
}

/// Flows and cell values of the mixed method whose mass matrix on a unit cell is `[[α, β], [β, α]]`.
fn mixed_method_equals(seed: u64, rho: f64, [alpha, beta]: [f64; 2]) -> f64 {
    let rng = &mut Rng::with_seed(seed);
    let grid = random::grid(rng, 4);
    let [ax, ay, az, f] =
        [(); 4].map(|()| random::cells(&grid, |_| random::between(rng, 0.1, 10.0)));
    let (a, n) = ([ax, ay, az], grid.face_count());
    let (mut matrix, mut rhs) =
        (Dense::zeros(n + grid.cell_count()), vec![0.0; n + grid.cell_count()]);
    for (c, cell) in (n..).zip(grid.cells()) {
        rhs[c] = grid.volume(cell) * f.eval(grid.center(cell));
        for (d, end, face, fixed) in faces(&grid, cell) {
            let resistance =
                grid.edges(cell)[d] / (a[d].eval(grid.center(cell)) * grid.area(d, cell));
            let outward = [-1.0, 1.0][end];
            matrix[(face, face)] += alpha * resistance;
            matrix[(face, grid.faces_of(cell)[d][1 - end])] += beta * resistance;
            (matrix[(face, c)], matrix[(c, face)]) = (-outward, outward);
            rhs[face] -= outward * fixed.unwrap_or(0.0);
        }
    }
    let expected = matrix.solve(&rhs);
    let problem = Problem::new(grid)
        .with_diffusion(Tensor::diagonal(a))
        .with_source(f)
        .with_method(Method::default().with_rho(rho));
    let solution = solve(&with_fixed_sides(problem));
    distance(&flows(&solution), &expected[..n])
        .max(distance(&cell_values(&solution), &expected[n..]))
}

proptest! {
    #![proptest_config(seeded(24))]

    /// The paper's first algorithm: a linear function in each cell and a constant on each face.
    #[test]
    fn the_unreduced_scheme_has_the_same_solution(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (grid, a, rho) = (random::grid(rng, 4), random::matrix(rng), random::between(rng, 0.5, 8.0));
        let (n, sigma) = (grid.face_count(), rho / grid.max_edge());
        let size = n + 4 * grid.cell_count();
        let (mut matrix, mut rhs) = (Dense::zeros(size), vec![0.0; size]);
        for (c, cell) in (n..).step_by(4).zip(grid.cells()) {
            let (e, volume) = (grid.edges(cell), grid.volume(cell));
            rhs[c] = volume * formula(SOURCE).eval(grid.center(cell));
            for (d, end, face, _) in faces(&grid, cell) {
                let outward = [-1.0, 1.0][end];
                rhs[c + 1 + d] = volume * SLOPE[d] * e[d] * e[d] / 12.0;
                for (t, other_end, other, _) in faces(&grid, cell) {
                    matrix[(face, other)] += volume * a[d][t] * outward / e[d] * [-1.0, 1.0][other_end] / e[t];
                }
                let jump = [(c, 1.0), (c + 1 + d, outward * e[d] / 2.0), (face, -1.0)];
                for ((i, u), (j, v)) in jump.iter().flat_map(|u| jump.iter().map(move |v| (*u, *v))) {
                    matrix[(i, j)] += sigma * grid.area(d, cell) * u * v;
                }
            }
        }
        for (_, _, face, fixed) in grid.cells().flat_map(|cell| faces(&grid, cell)) {
            if let Some(value) = fixed {
                (0..size).for_each(|j| matrix[(face, j)] = f64::from(j == face));
                rhs[face] = value;
            }
        }
        let full = matrix.solve(&rhs);
        let problem = Problem::new(grid.clone()).with_diffusion(random::tensor(a)).with_source(formula(SOURCE));
        let solution = solve(&with_fixed_sides(problem.with_method(Method::new(Stabilizer::GlobalMax).with_rho(rho))));
        prop_assert!(distance(solution.face_values(), &full[..n]) < 1e-10);
        prop_assert!(distance(&cell_values(&solution), &full[n..].iter().step_by(4).copied().collect::<Vec<_>>()) < 1e-10);
        let found = flows(&solution);
        for (c, cell) in (n..).step_by(4).zip(grid.cells()) {
            let (e, numbers) = (grid.edges(cell), grid.faces_of(cell));
            for (d, end, face, _) in faces(&grid, cell) {
                let outward = [-1.0, 1.0][end];
                let jump = full[c] + outward * e[d] / 2.0 * full[c + 1 + d] - full[face];
                let q: f64 = (0..3).map(|t| a[d][t] * (full[numbers[t][1]] - full[numbers[t][0]]) / e[t]).sum();
                prop_assert!((found[face] - grid.area(d, cell) * (outward * sigma * jump - q)).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn rho_6_is_the_raviart_thomas_method(seed: u64) {
        prop_assert!(mixed_method_equals(seed, 6.0, [1.0 / 3.0, 1.0 / 6.0]) < 1e-10);
    }

    #[test]
    fn rho_2_is_two_point_finite_volumes(seed: u64) {
        prop_assert!(mixed_method_equals(seed, 2.0, [0.5, 0.0]) < 1e-10);
    }
}
