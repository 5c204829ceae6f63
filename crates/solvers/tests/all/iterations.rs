//! Iteration counts, so that a review sees a solver get worse.

use fastrand::Rng;
use wg_cases::{Case, meshes};
use wg_core::{Method, Problem, Stabilizer};
use wg_mesh::Grid;
use wg_solvers::Solver;

use crate::{random, solve_with};

fn field(cells: usize, value: fn(f64) -> f64) -> Problem {
    let rng = &mut Rng::with_seed(1);
    random::sample([cells; 3], |_| value(random::between(rng, 0.0, 1.0)))
}

fn percolation(r: f64) -> f64 {
    if r < 0.32 { 1e6 } else { 1.0 }
}

/// Long recurrences feel the last bit of a sine or a matrix product, so large counts are rounded.
pub fn counted(iterations: usize) -> String {
    if iterations < 60 {
        iterations.to_string()
    } else {
        format!("about {:.0e}", iterations as f64)
    }
}

#[test]
fn snapshot_of_the_iterations() {
    let mut problems = Vec::new();
    for (case, stabilizer) in Case::ALL
        .into_iter()
        .flat_map(|case| [Stabilizer::GlobalMax, Stabilizer::Directional].map(|s| (case, s)))
    {
        let grid = match case.number() {
            5 => meshes::printed().unwrap().subdivided([4; 3]),
            6 => meshes::seeded(16, 1),
            _ => Grid::unit_cube([12, 16, 20]),
        };
        problems.push((
            format!("case {case}, {stabilizer}"),
            case.problem(grid.unwrap(), Method::new(stabilizer)).unwrap(),
        ));
    }
    let smooth = problems.len();
    problems.push(("four decades".into(), field(32, |r| 10f64.powi((5.0 * r) as i32))));
    problems.push(("percolation".into(), field(32, percolation)));
    problems.push(("contrast 1e10".into(), field(32, |r| if r < 0.25 { 1e10 } else { 1.0 })));
    problems.push(("voids".into(), field(32, |r| f64::from(r < 0.4))));
    let mut text = String::from("Iterations to 1e-8\n");
    for (n, (name, problem)) in problems.iter().enumerate() {
        text.push('\n');
        for solver in [Solver::Multigrid, Solver::Separable, Solver::CgJacobi]
            .into_iter()
            .take(if n < smooth { 3 } else { 1 })
        {
            let count = counted(solve_with(problem, solver, 1e-8).1.iterations);
            text += &format!("{name:22}{solver:11}{count}\n");
        }
    }
    insta::assert_snapshot!("iterations", text);
}

#[test]
fn multigrid_handles_a_million_cells_near_percolation() {
    let report = solve_with(&field(100, percolation), Solver::Auto, 1e-8).1;
    assert!(report.solver == Solver::Multigrid && report.iterations <= 80, "{report:?}");
}
