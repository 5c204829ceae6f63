//! The error estimate on which `effective` stops, against tight solves of slow and uneven media.

use swg::{CellData, Conditions, Direction, Grid, Method, Options, Problem, Request, Solver};

fn medium(shape: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> Problem {
    let grid = Grid::voxels(shape).unwrap();
    let data = CellData::new(&grid, grid.cells().map(value).collect()).unwrap();
    Problem::new(grid).with_diffusion(data)
}

fn along_x(problem: &Problem, request: Request, options: &Options) -> (f64, Option<f64>) {
    let result =
        swg::effective_with(problem, &request.with_directions(&[Direction::X]), options).unwrap();
    (result.component(Direction::X, Direction::X).unwrap(), result.passages[0].estimated_error)
}

/// Media of `n` cells along each axis.
fn hard_media(n: usize, seed: u64) -> Vec<(&'static str, Problem)> {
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

fn assert_estimates_hold(n: usize, seed: u64, reference: Solver) {
    let multigrid = Options::default().with_solver(Solver::Multigrid);
    for (name, problem) in hard_media(n, seed) {
        for rho in [2.0, 6.0] {
            let problem = problem.clone().with_method(Method::default().with_rho(rho));
            let tight = Options::default().with_solver(reference).with_tolerance(1e-13);
            let (exact, _) = along_x(&problem, Request::default().with_accuracy(None), &tight);
            for accuracy in [1e-4, 1e-7, 1e-9] {
                let (k, estimate) =
                    along_x(&problem, Request::default().with_accuracy(accuracy), &multigrid);
                let (error, estimate) = ((k - exact).abs(), estimate.unwrap_or(0.0));
                assert!(
                    estimate <= accuracy && error <= accuracy.min(2.0 * estimate + 1e-12) * exact,
                    "{name}, rho {rho}, seed {seed}: off by {:e}, not {estimate:e}",
                    error / exact
                );
            }
        }
    }
}

#[test]
fn the_accuracy_is_met_and_the_estimate_is_within_a_factor_2() {
    assert_estimates_hold(16, 1, Solver::Multigrid);
}

#[test]
#[ignore = "slow"]
fn the_same_holds_on_several_levels() {
    assert_estimates_hold(24, 2, Solver::Cholesky);
    assert_estimates_hold(48, 3, Solver::Multigrid);
    assert_estimates_hold(37, 4, Solver::Multigrid);
}

#[test]
fn a_few_cells_of_high_contrast_do_not_end_the_solve_early() {
    let mut worst = Vec::new();
    for seed in 0..600 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (shape, decades) = ([(); 3].map(|()| rng.usize(2..8)), rng.i32(3..10));
        let problem = medium(shape, |_| 10f64.powi(rng.i32(0..=decades)));
        let direct = Options::default().with_solver(Solver::Cholesky);
        let exact = along_x(&problem, Request::default(), &direct).0;
        let error =
            (along_x(&problem, Request::default(), &Options::default()).0 / exact - 1.0).abs();
        worst.extend((error > 1e-7).then_some((seed, error)));
    }
    assert!(worst.is_empty(), "{worst:?}");
}

#[test]
fn an_energy_that_vanishes_ends_the_solve() {
    // The only piece touches x_min and no other side.
    let stub = medium([9; 3], |[i, j, k]| {
        f64::from(i < 6 && (j + i / 3) % 7 > 1 && j < 7 && j > 0 && (2..6).contains(&k))
    });
    for accuracy in [Some(1e-7), None] {
        let request =
            Request::default().with_conditions(Conditions::Linear).with_accuracy(accuracy);
        assert!(along_x(&stub, request, &Options::default()).0 < 1e-18);
    }
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let mut rng = fastrand::Rng::with_seed(9);
    let problem = medium([47, 45, 58], |_| f64::from(rng.f64() < 0.7));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| along_x(&problem, Request::default(), &Options::default()))
    });
    assert_eq!(one, three);
}
