//! The method's mathematics and the solver variants, on seeded random problems.

mod convergence;
mod degree;
mod dense;
mod element;
mod equivalences;
mod general;
mod iterations;
mod loads;
mod mesh_conditions;
mod mesh_solvers;
mod mesh_warnings;
mod meshes;
mod random;
mod variants;

use proptest::test_runner::{Config, RngSeed};
use wg_core::{Problem, Solution, System};
use wg_expr::Expr;
use wg_solvers::{Options, Report, Solver, solve_system};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

fn formula(text: &str) -> Expr {
    text.parse().unwrap()
}

fn solve_with(problem: &Problem, solver: Solver, tolerance: f64) -> (Solution, Report) {
    let options = Options::default().with_solver(solver).with_tolerance(tolerance);
    solve_system(&System::new(problem).unwrap(), &options).unwrap()
}

fn solve(problem: &Problem) -> Solution {
    solve_with(problem, Solver::Auto, 1e-13).0
}

/// The largest difference, relative to the largest expected value.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().chain(expected).all(|value| value.is_finite()));
    let largest = expected.iter().fold(1e-300, |largest: f64, value| largest.max(value.abs()));
    found.iter().zip(expected).map(|(a, b)| (a - b).abs() / largest).fold(0.0, f64::max)
}
