//! The bound on which `effective` stops, against direct solves of slow and uneven media.

use swg::{Conditions, Direction, Method, Options, Problem, Request, SolveError, Solver};

use crate::hard::{self, Filling, medium};
use crate::*;

/// What rounding can do to two sums of an energy.
const ROUNDING: f64 = 1e-12;

fn along_x(problem: &Problem, request: Request, options: &Options) -> (f64, Option<f64>) {
    let result =
        swg::effective_with(problem, &request.with_directions(&[Direction::X]), options).unwrap();
    (result.component(Direction::X, Direction::X).unwrap(), result.passages[0].estimated_error)
}

/// Holds every entry of the tensor against a direct solve, under all conditions and at every accuracy.
fn assert_bounded(name: &str, problem: &Problem, rho: f64) {
    let problem = problem.clone().with_method(Method::default().with_rho(rho));
    for conditions in ALL_CONDITIONS {
        let solve = |accuracy: Option<f64>, options: Options| {
            let request = Request::default().with_conditions(conditions).with_accuracy(accuracy);
            swg::effective_with(&problem, &request, &options)
                .unwrap_or_else(|error| panic!("{name}, {conditions:?}, rho {rho}: {error}"))
        };
        let exact = solve(None, Options::default().with_solver(Solver::Cholesky));
        for accuracy in [1e-2, 1e-4, 1e-7, 1e-9] {
            let found = solve(Some(accuracy), Options::default().with_solver(Solver::Multigrid));
            let context = format!("{name}, {conditions:?}, rho {rho}, accuracy {accuracy:e}");
            assert!(found.warnings.is_empty(), "{context}: {:?}", found.warnings);
            let size = |d: Direction| exact.component(d, d).unwrap().sqrt();
            // The bound on the energy norm of each error. A direction without a path has no solve.
            let norm = |d: Direction| {
                let passage = &found.passages[d as usize];
                let bound = passage.report.map_or(0.0, |_| passage.estimated_error.unwrap());
                assert!(bound <= accuracy, "{context}");
                (bound + ROUNDING).sqrt() * size(d)
            };
            for (d, t) in Direction::ALL.into_iter().flat_map(|d| Direction::ALL.map(|t| (d, t))) {
                let Some((k, exact)) = found.component(d, t).zip(exact.component(d, t)) else {
                    continue;
                };
                // Off the diagonal, a residual in single precision enters to first order.
                let rounding = if d != t && accuracy > 1e-8 { f32::EPSILON.into() } else { 0.0 };
                let (error, bound) =
                    ((k - exact).abs(), norm(d) * norm(t) + rounding * size(d) * size(t));
                assert!(error <= bound, "{context}: {d}{t} is off by {error:e}, not {bound:e}");
            }
        }
    }
}

#[test]
fn the_error_is_within_its_bound_on_hard_images() {
    for (name, problem) in hard::images(11, 1) {
        [0.5, 2.0, 6.0].into_iter().for_each(|rho| assert_bounded(name, &problem, rho));
    }
}

fn assert_bounded_when_stretched(sides: [usize; 2], seed: u64) {
    for filling in [Filling::Rough, Filling::Voids, Filling::Contrast] {
        for (n, (name, problem)) in hard::stretched(sides, filling, seed).iter().enumerate() {
            assert_bounded(name, problem, [6.0, 2.0, 6.0, 1.0, 6.0][n % 5]);
        }
    }
}

#[test]
fn the_error_is_within_its_bound_on_flat_cells_and_needles() {
    assert_bounded_when_stretched([7, 6], 1);
}

#[test]
#[ignore = "slow"]
fn the_same_holds_on_several_levels() {
    assert_bounded_when_stretched([23, 18], 2);
    for (name, problem) in hard::images(24, 2) {
        [2.0, 6.0].into_iter().for_each(|rho| assert_bounded(name, &problem, rho));
    }
}

#[test]
fn a_loose_accuracy_saves_work() {
    let mut rng = fastrand::Rng::with_seed(4);
    let problem = medium([32; 3], |_| f64::from(rng.f64() < 0.7));
    let [loose, default] = [1e-2, 1e-7].map(|accuracy| {
        let request = Request::default().with_accuracy(accuracy).with_directions(&[Direction::X]);
        let result = swg::effective_with(&problem, &request, &Options::default()).unwrap();
        result.passages[0].report.unwrap().iterations
    });
    assert!(2 * loose <= default, "{loose} against {default}");
}

#[test]
fn what_rounding_denies_is_said_and_more_iterations_are_advised_only_where_they_help() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(5));
    folder.write("a.npy", npy("|u1", false, "12, 12, 12", (0..1728).map(|_| rng.u8(..6).min(1))));
    let grains = "effective a.npy --axis x --phase 0=1e21 --phase 1=1";
    let result = folder.json(&format!("{grains} --accuracy 1e-13"));
    assert!(result["directions"]["x"]["estimated_error"].as_f64().unwrap() > 1e-13);
    assert!(result["warnings"][0].as_str().unwrap().contains("proved only to"));
    folder.write("a.toml", [GRID, DRIVEN, "[equation]\ndiffusion = '1 + 100*x*y'"].concat());
    for (command, helps) in [
        (&format!("{grains} --max-iterations 2")[..], true),
        ("solve a.toml --max-iterations 2", true),
        ("solve a.toml --tolerance 1e-19", false),
        ("solve a.toml --tolerance 1e-19 --max-iterations 100 --solver multigrid", false),
    ] {
        let output = folder.run(command);
        let message = stderr(&output);
        assert!(output.status.code() == Some(1) && message.contains("help:"), "{message}");
        assert_eq!(message.contains("more iterations"), helps, "{command}: {message}");
    }
}

#[test]
fn a_solve_that_is_cut_short_gives_its_bound() {
    let (problem, options) = (&hard::images(11, 1)[1].1, Options::default().with_max_iterations(5));
    match swg::effective_with(problem, &Request::default(), &options) {
        Err(SolveError::NotConverged { error_bound: Some(bound), .. }) => assert!(bound > 1e-7),
        other => panic!("{other:?}"),
    }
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
fn a_direction_without_energy_has_no_entry_off_the_diagonal() {
    for d in 0..3 {
        // The only piece touches the lower side along d, and no other.
        let stub = medium([9; 3], |cell| {
            let [i, j, k] = [0, 1, 2].map(|t| cell[(d + t) % 3]);
            f64::from(i < 6 && (j + i / 3) % 7 > 1 && j < 7 && j > 0 && (2..6 + i % 2).contains(&k))
        });
        let request = Request::default().with_conditions(Conditions::Linear);
        let result = swg::effective_with(&stub, &request, &Options::default()).unwrap();
        let k =
            |a: usize, b: usize| result.component(Direction::ALL[a], Direction::ALL[b]).unwrap();
        assert_eq!([0, 1, 2].map(|t| k(d, t)), [0.0; 3]);
        assert!(k((d + 1) % 3, (d + 1) % 3) > 1e-3);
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
