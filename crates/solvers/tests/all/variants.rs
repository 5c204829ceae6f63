//! Every variant runs the same problems.

use fastrand::Rng;
use proptest::prelude::*;
use wg_core::{Condition, Error, Problem, Region, System, Tensor};
use wg_mesh::{Axis, Direction, Grid, Side};
use wg_solvers::{Options, SolveError, Solver, solve_system};

use crate::{distance, formula, random, seeded, solve, solve_with};

fn variants() -> impl Iterator<Item = Solver> {
    Solver::ALL.iter().copied().filter(|solver| solver.is_available())
}

fn assert_agree(problem: &Problem, solvers: impl IntoIterator<Item = Solver>, within: f64) {
    let expected = solve_with(problem, Solver::Cholesky, 1e-13).0;
    for solver in solvers {
        let gap =
            distance(solve_with(problem, solver, 1e-13).0.face_values(), expected.face_values());
        assert!(gap < within, "{solver}: {gap:e}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn all_variants_agree(seed: u64) {
        assert_agree(&random::problem(&mut Rng::with_seed(seed)), variants(), 1e-8);
    }

    #[test]
    fn multigrid_agrees_on_random_fields_with_voids(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (shape, voids) = ([rng.usize(1..20), rng.usize(1..20), rng.usize(1..12)], random::between(rng, 0.0, 0.7));
        let mut problem = random::sample(shape, |_| 1.0);
        let solid: Vec<bool> = (0..problem.grid().unwrap().cell_count()).map(|n| n == 0 || random::between(rng, 0.0, 1.0) > voids).collect();
        let grid = problem.grid().unwrap().clone();
        // Some solid cells are sealed along z as well.
        let diagonal = [0.0, 0.0, 0.2].map(|sealed| random::cells(&grid, |cell| {
            let conducts = solid[grid.cell_index(cell)] && random::between(rng, 0.0, 1.0) >= sealed;
            f64::from(conducts) * 10f64.powf(random::between(rng, -3.0, 3.0))
        }));
        problem = problem.with_diffusion(Tensor::diagonal(diagonal));
        assert_agree(&problem, [Solver::Multigrid], 1e-7);
    }

    #[test]
    fn separable_is_direct_for_layers_along_any_axis(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let (grid, d) = (random::grid(rng, 12), rng.usize(..3));
        let layers = [(); 3].map(|()| {
            let values = [(); 12].map(|()| 10f64.powf(random::between(rng, -1.0, 1.0)));
            random::cells(&grid, |cell| values[cell[d]])
        });
        let mut problem = Problem::new(grid.clone()).with_diffusion(Tensor::diagonal(layers)).with_source(formula("x*y + z"));
        problem.boundary = std::array::from_fn(|_| Some(if rng.bool() { Condition::value(formula("x - y")) } else { Condition::inflow(1.0) }));
        let (_, report) = solve_with(&problem.with_boundary(Side::ALL[2 * d], Condition::transfer(3.0, 1.0)), Solver::Auto, 1e-10);
        prop_assert_eq!((report.solver, report.iterations), (Solver::Separable, 1));
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    // Smaller grids are solved on one thread anyway.
    let rng = &mut Rng::with_seed(1);
    let rough = random::sample([48, 40, 56], |_| 10f64.powf(random::between(rng, -2.0, 2.0)));
    let smooth = Problem::new(Grid::unit_cube([48, 40, 56]).unwrap())
        .with_diffusion(random::tensor(random::matrix(rng)))
        .with_exact(formula("sin(x*y + z)"));
    for (problem, solver) in [
        (&rough, Solver::Multigrid),
        (&smooth, Solver::Separable),
        (&smooth, Solver::Multigrid),
        (&smooth, Solver::CgJacobi),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let solution = solve_with(problem, solver, 1e-2).0;
                (solution.errors().unwrap(), solution.balance(), solution.into_face_values())
            })
        });
        assert!(one == three, "{solver}");
    }
}

#[test]
fn a_missed_tolerance_is_an_error_with_the_residual() {
    let rng = &mut Rng::with_seed(2);
    let system = System::new(&random::sample([9; 3], |_| random::between(rng, 0.1, 10.0))).unwrap();
    for solver in variants() {
        let mut attempts = vec![Options::default().with_tolerance(1e-25)];
        attempts.extend(
            (solver != Solver::Cholesky).then(|| Options::default().with_max_iterations(2)),
        );
        for options in attempts {
            let error = solve_system(&system, &options.with_solver(solver)).unwrap_err();
            assert!(
                matches!(error, SolveError::NotConverged { relative_residual, .. } if relative_residual > 1e-25),
                "{error}"
            );
        }
    }
}

#[test]
fn flows_are_right_at_a_contrast_of_1e10() {
    // A good conductor at the inlet, or afloat between poor ones: either misleads a plain residual.
    for good in [0..8, 8..16] {
        let problem =
            random::sample([24, 10, 10], |cell| if good.contains(&cell[0]) { 1e10 } else { 1.0 });
        for solver in [Solver::Separable, Solver::Multigrid, Solver::Cholesky] {
            let outflow = -solve_with(&problem, solver, 1e-10).0.balance().inflow("x_max").unwrap();
            assert!((outflow * (16.0 + 8e-10) / 100.0 - 1.0).abs() < 1e-6, "{solver}: {outflow}");
        }
    }
}

#[test]
fn extreme_gradings_and_long_axes_converge() {
    for (cells, grading) in
        [([24, 20, 16], 1e6), ([20_000, 1, 1], 1.0), ([1, 300, 40], 1e3), ([1, 1, 1], 1.0)]
    {
        let grid = Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, cells[d], grading)).unwrap();
        let problem =
            Problem::new(grid).with_source(1.0).with_boundary(Side::XMax, Condition::value(0.0));
        for solver in [Solver::Separable, Solver::Multigrid] {
            let peak = solve_with(&problem, solver, 1e-10).0.probe([0.0, 0.5, 0.5]).unwrap();
            assert!((peak - 0.5).abs() < 1e-7, "{solver} on {cells:?}: {peak}");
        }
    }
}

#[test]
fn the_gradient_is_right_in_cells_graded_1e9_to_1() {
    let grid = Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, [24, 12, 12][d], [1e9, 1.0, 1.0][d]));
    let problem =
        Problem::new(grid.unwrap()).with_exact(formula("exp(x) * cos(2*pi*y) * cos(pi*z)"));
    let [found, expected] = [Solver::Multigrid, Solver::Cholesky]
        .map(|solver| solve_with(&problem, solver, 1e-10).0.gradient());
    assert!(distance(found.as_flattened(), expected.as_flattened()) < 1e-4);
}

#[test]
fn each_floating_piece_gets_zero_mean_or_states_its_imbalance() {
    let grid =
        Grid::try_from_fn(|d| Axis::piecewise(&[0.0, 1.0, 2.0, 3.0], &[8 + d, 2, 9])).unwrap();
    let whole = Problem::new(grid.clone()).with_source(formula("pi^2 * cos(pi*x)"));
    let halves = whole.clone().with_region(
        Region::new("gap").within(Direction::X, 1.0, 2.0).with_void(Condition::Insulated),
    );
    assert_agree(&whole, variants(), 1e-9);
    assert_agree(&halves, variants(), 1e-9);
    let solution = solve(&halves);
    for (x, expected) in [(0.0, 1.0), (0.5, 0.0), (2.0, 1.0), (3.0, -1.0)] {
        assert!((solution.probe([x, 1.0, 1.0]).unwrap() - expected).abs() < 1e-2);
    }
    // The totals of both pieces cancel, but neither does on its own.
    let fed = halves
        .with_boundary(Side::XMin, Condition::inflow(2.0))
        .with_boundary(Side::XMax, Condition::inflow(-2.0));
    assert!(
        matches!(System::new(&fed), Err(Error::Imbalance { inflow, .. }) if (inflow - 18.0).abs() < 1e-9)
    );
}

#[test]
fn quadrature_error_is_not_an_imbalance() {
    let grid = Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, [4, 1, 1][d], 5.0)).unwrap();
    assert!(
        solve(&Problem::new(grid.clone()).with_source(formula("cos(3*pi*x)")))
            .balance()
            .imbalance()
            .abs()
            < 1e-14
    );
    assert!(matches!(
        System::new(&Problem::new(grid).with_source(formula("cos(3*pi*x) + 0.01"))),
        Err(Error::Imbalance { .. })
    ));
}

#[test]
fn units_do_not_change_the_solution() {
    let in_units = |conductivity: f64, length: f64, solver: Solver| {
        let grid = Grid::try_from_fn(|d| Axis::graded(0.0, length, 7 + d, 3.0)).unwrap();
        let tensor = |a: f64| Tensor::full([a * conductivity; 3], [0.3 * a * conductivity; 3]);
        let problem = Problem::new(grid)
            .with_diffusion(tensor(1.0))
            .with_region(
                Region::new("core")
                    .within(Direction::X, 0.0, 0.4 * length)
                    .within(Direction::Z, 0.0, 0.5 * length)
                    .with_diffusion(tensor(9.0)),
            )
            .with_source(conductivity / (length * length))
            .with_boundary(Side::XMin, Condition::value(1.0))
            .with_boundary(Side::YMax, Condition::transfer(2.0 * conductivity / length, 3.0));
        solve_with(&problem, solver, 1e-12).0.into_face_values()
    };
    for solver in variants() {
        let expected = in_units(1.0, 1.0, solver);
        for (conductivity, length) in [(1e-15, 1.0), (1e12, 1.0), (1e-15, 1e-9), (1e12, 1e6)] {
            assert!(
                distance(&in_units(conductivity, length, solver), &expected) < 1e-9,
                "{solver}"
            );
        }
    }
}
