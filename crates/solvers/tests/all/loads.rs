//! Many systems on one set-up: other loads, other conditions, a first guess, and a nearby operator.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use proptest::prelude::*;
use wg_cases::Family;
use wg_core::{
    Condition, Contact, Domain, Field, Method, Problem, Projection, Region, SidePart, Solution,
    System, Tensor,
};
use wg_mesh::{Direction, Grid, Side};
use wg_solvers::{Options, Prepared, SolveError, Solver, Stage, solve_system};

use crate::{distance, formula, general, random, seeded};

/// A grid on the lattice and above degree 1, and a mesh at both degrees.
fn domains() -> Vec<(Domain, usize)> {
    let (grid, mesh) = (Grid::unit_cube([7, 6, 5]).unwrap(), Family::Random.mesh(4).unwrap());
    [1, 2]
        .into_iter()
        .flat_map(|degree| [(grid.clone().into(), degree), (mesh.clone().into(), degree)])
        .collect()
}

/// The n-th load on one operator: another source, fixed value, inflow and ambient value.
fn loaded(medium: &Problem, n: usize) -> Problem {
    let n = n as f64;
    medium
        .clone()
        .with_source(formula(&format!("{n} * cos({n} * x * y)")))
        .with_boundary(Side::XMin, Condition::value(formula(&format!("273 + {n} * z"))))
        .with_boundary(Side::XMax, Condition::transfer(3.0, 280.0 - n))
        .with_boundary(Side::ZMax, Condition::inflow(n - 4.0))
}

fn medium(domain: &Domain, degree: usize) -> Problem {
    Problem::new(domain.clone())
        .with_diffusion(formula("exp(2*x*y + z)"))
        .with_method(Method::default().with_degree(degree))
}

fn flows(solution: &Solution) -> Vec<f64> {
    solution.balance().surfaces.iter().map(|surface| surface.inflow).collect()
}

/// Holds a solution against the one that a system and a factor of its own give.
fn assert_is_fresh(solution: &Solution, problem: &Problem) {
    let options = Options::default().with_solver(Solver::Cholesky).with_tolerance(1e-13);
    let (fresh, _) = solve_system(&System::new(problem).unwrap(), &options).unwrap();
    let solid =
        |solution: &Solution| Vec::from_iter(solution.u().into_iter().filter(|u| !u.is_nan()));
    assert!(distance(&solid(solution), &solid(&fresh)) < 1e-8);
    assert!(distance(&flows(solution), &flows(&fresh)) < 1e-6);
}

#[test]
fn ten_loads_take_one_set_up_on_a_grid_and_on_a_mesh() {
    for (domain, degree) in domains() {
        let (samples, set_ups) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
        let (sampled, started) = (samples.clone(), set_ups.clone());
        let medium = medium(&domain, degree).with_diffusion(Field::function(move |x, y, z| {
            sampled.fetch_add(1, Relaxed);
            (2.0 * x * y + z).exp()
        }));
        let options = Options::default().with_observer(move |progress| {
            started.fetch_add(usize::from(progress.stage == Stage::SettingUp), Relaxed);
            ControlFlow::Continue(())
        });
        let first = System::new(&loaded(&medium, 0)).unwrap();
        let mut solver = Prepared::new(&first, &options).unwrap();
        let counts = || [&samples, &set_ups].map(|count| count.load(Relaxed));
        let before = counts();
        let solve = |n: usize| {
            let system = first.restated(&loaded(&medium, n)).unwrap();
            assert!(system.shares_operator(&first));
            let (solution, report) = solver.solve(&system).unwrap();
            assert_eq!(report.setup_seconds > 0.0, n == 0);
            solution
        };
        let solutions = Vec::from_iter((0..10).map(solve));
        assert!(before[0] > 0 && before[1] > 0 && counts() == before);
        solutions
            .iter()
            .enumerate()
            .for_each(|(n, solution)| assert_is_fresh(solution, &loaded(&medium, n)));
    }
}

#[test]
fn whatever_changes_the_matrix_gives_another_operator() {
    let half = |name: &str, low: f64| Region::new(name).within(Direction::Y, low, low + 0.5);
    for (domain, degree) in domains() {
        let problem = loaded(&medium(&domain, degree), 1)
            .with_region(half("a", 0.0))
            .with_region(half("b", 0.5));
        let (first, own) = (System::new(&problem).unwrap(), || problem.clone());
        let changes = [
            own().with_diffusion(2.0),
            own().with_reaction(5.0),
            own().with_method(problem.method.with_rho(3.0)),
            own().with_region(half("c", 0.25).with_diffusion(7.0)),
            own().with_region(half("c", 0.5).with_void(Condition::value(300.0))),
            own().with_contact(Contact::regions("a", "b", 0.5)),
            own().with_boundary(Side::XMax, Condition::transfer(30.0, 1.0)),
            own().with_boundary(Side::XMax, Condition::value(1.0)),
            own().with_boundary(Side::XMin, Condition::Insulated),
            own().refined(usize::from(degree == 1) as u32).unwrap().with_reaction(1.0),
        ];
        for changed in changes {
            let system = first.restated(&changed).unwrap();
            assert!(!system.shares_operator(&first));
            assert_is_fresh(&solve_system(&system, &Options::default()).unwrap().0, &changed);
        }
    }
}

#[test]
fn every_variant_preconditions_a_nearby_operator() {
    let ring = Problem::new(Grid::unit_cube([7, 6, 5]).unwrap()).with_periodic(Direction::Y);
    let media = domains().into_iter().map(|(domain, degree)| medium(&domain, degree)).chain([ring]);
    for medium in media {
        let near =
            loaded(&medium, 2).with_diffusion(formula("exp(2*x*y + z) * (1 + 0.3*sin(5*y))"));
        let near = near.with_boundary(Side::XMax, Condition::transfer(4.0, 290.0));
        let first =
            System::new(&loaded(&medium, 1).with_diffusion(formula("exp(2*x*y + z)"))).unwrap();
        let suits = |solver: &&Solver| {
            solver.is_available()
                && (**solver != Solver::Separable
                    || medium.grid().is_some() && medium.periodic == [false; 3])
        };
        for &solver in Solver::ALL.iter().filter(suits) {
            let mut prepared =
                Prepared::new(&first, &Options::default().with_solver(solver)).unwrap();
            let (_, own) = prepared.solve(&first).unwrap();
            let (solution, report) = prepared.solve(&first.restated(&near).unwrap()).unwrap();
            assert_is_fresh(&solution, &near);
            // The diagonal of `cg-jacobi` is a preconditioner too weak to finish in time.
            assert!(report.setup_seconds == 0.0 || solver == Solver::CgJacobi, "{solver}");
            // The two matrices differ by a factor under 2, which costs an exact inverse about 13 iterations, and any other √2 times its own.
            assert!(
                report.iterations <= 15 + 3 * own.iterations / 2 || report.setup_seconds > 0.0,
                "{solver}: {} after {}",
                report.iterations,
                own.iterations
            );
        }
    }
}

#[test]
fn a_first_guess_saves_iterations() {
    for (domain, degree) in domains() {
        let problem = loaded(&medium(&domain, degree), 3);
        let system = System::new(&problem).unwrap();
        let mut solver =
            Prepared::new(&system, &Options::default().with_solver(Solver::CgJacobi)).unwrap();
        let (solution, cold) = solver.solve(&system).unwrap();
        assert_eq!(solver.solve_from(&system, solution.clone()).unwrap().1.iterations, 0);
        let near = problem.with_boundary(Side::ZMax, Condition::inflow(-1.00001));
        let (solution, warm) =
            solver.solve_from(&system.restated(&near).unwrap(), solution).unwrap();
        assert!(warm.iterations < cold.iterations);
        assert_is_fresh(&solution, &near);
    }
}

#[test]
fn other_fixed_faces_and_other_cells_are_solved() {
    for (domain, degree) in domains() {
        let problem = loaded(&medium(&domain, degree), 1);
        let system = System::new(&problem).unwrap();
        let mut solver = Prepared::new(&system, &Options::default()).unwrap();
        let (guess, _) = solver.solve(&system).unwrap();
        let other = problem
            .clone()
            .with_boundary(Side::YMin, Condition::value(270.0))
            .with_boundary(Side::XMin, Condition::Insulated);
        assert_is_fresh(
            &solver.solve_from(&system.restated(&other).unwrap(), guess.clone()).unwrap().0,
            &other,
        );
        let smaller = loaded(&medium(&Grid::unit_cube([2, 2, 2]).unwrap().into(), 1), 1);
        let system = system.restated(&smaller).unwrap();
        assert!(matches!(solver.solve_from(&system, guess), Err(SolveError::Unavailable { .. })));
        let (solution, report) = solver.solve(&system).unwrap();
        assert!(report.setup_seconds > 0.0);
        assert_is_fresh(&solution, &smaller);
    }
}

/// The images of a periodic side are no unknowns, and neither are fixed faces, but they are not the same.
#[test]
fn a_periodic_set_up_is_not_taken_for_a_fixed_side() {
    let problem = Problem::new(Grid::unit_cube([4, 4, 4]).unwrap())
        .with_source(1.0)
        .with_boundary(Side::YMin, Condition::value(0.0));
    let both = [
        problem.clone().with_periodic(Direction::X),
        problem.with_boundary(Side::XMax, Condition::value(0.0)),
    ];
    for (own, other) in [(&both[0], &both[1]), (&both[1], &both[0])] {
        let mut solver = Prepared::new(&System::new(own).unwrap(), &Options::default()).unwrap();
        assert_is_fresh(&solver.solve(&System::new(other).unwrap()).unwrap().0, other);
    }
}

#[test]
fn a_far_operator_gets_a_set_up_of_its_own() {
    let (plain, rng) = (random::sample([12, 12, 12], |_| 1.0), &mut Rng::with_seed(1));
    let rough = random::sample([12, 12, 12], |_| 10f64.powf(random::between(rng, -3.0, 3.0)));
    let mut solver = Prepared::new(&System::new(&plain).unwrap(), &Options::default()).unwrap();
    let system = System::new(&rough).unwrap();
    let [(solution, first), (_, second)] = [(); 2].map(|()| solver.solve(&system).unwrap());
    assert!(distance(&flows(&solution), &flows(&crate::solve(&rough))) < 1e-6);
    assert_eq!((first.solver, first.iterations), (Solver::Multigrid, 100 + second.iterations));
    assert!(first.setup_seconds > 0.0 && second.setup_seconds == 0.0);
}

/// The face that pins a floating piece depends on the tensor, and a reaction needs none.
#[test]
fn a_floating_body_takes_a_nearby_operator_and_a_bad_guess() {
    for (domain, degree) in domains() {
        let body = medium(&domain, degree).with_source(formula("x - 0.5"));
        let along = |diagonal: [f64; 3]| body.clone().with_diffusion(Tensor::diagonal(diagonal));
        let (first, near) = (along([1.3, 1.0, 1.0]), along([1.0, 1.0, 1.3]));
        for first in [first.clone(), first.with_reaction(1.0)] {
            let system = System::new(&first).unwrap();
            let mut solver = Prepared::new(&system, &Options::default()).unwrap();
            let (huge, _) = solver
                .solve(
                    &system
                        .restated(&first.clone().with_source(formula("1e12 * (x - 0.5)")))
                        .unwrap(),
                )
                .unwrap();
            for problem in [&first, &near] {
                let (solution, _) =
                    solver.solve_from(&system.restated(problem).unwrap(), huge.clone()).unwrap();
                let (fresh, _) =
                    solve_system(&System::new(problem).unwrap(), &Options::default()).unwrap();
                assert!(distance(&solution.u(), &fresh.u()) < 1e-7);
            }
        }
    }
}

#[test]
fn a_part_with_another_value_keeps_the_operator() {
    for (domain, degree) in domains() {
        let problem = loaded(&medium(&domain, degree), 1);
        let part = SidePart::new(Side::XMin, Condition::value(1.0)).within(Direction::Y, 0.0, 0.5);
        let (first, problem) = (System::new(&problem).unwrap(), problem.with_part(part));
        let system = first.restated(&problem).unwrap();
        assert!(system.shares_operator(&first));
        assert_is_fresh(&solve_system(&system, &Options::default()).unwrap().0, &problem);
    }
}

#[test]
fn the_recovered_projection_is_applied_once_to_each_load() {
    let method = Method::default().with_projection(Projection::Recovered);
    let problem = Problem::new(Grid::unit_cube([6, 5, 4]).unwrap()).with_method(method);
    let exact = |text: &str| problem.clone().with_exact(formula(text));
    let first = System::new(&exact("x*x*y")).unwrap();
    let mut solver = Prepared::new(&first, &Options::default()).unwrap();
    let second = exact("sin(x) * exp(y*z)");
    let (solution, _) = solver.solve(&first.restated(&second).unwrap()).unwrap();
    assert_is_fresh(&solution, &second);
    assert_is_fresh(&solver.solve(solution.system()).unwrap().0, &second);
}

proptest! {
    #![proptest_config(seeded(40))]

    /// A restated system is the new one with voids, contacts, periodic sides and pieces that float, and from one set of conditions to any other.
    #[test]
    fn a_restated_system_is_the_new_one(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let first = general::mixed(rng).with_source(0.0);
        let mut second = first.clone();
        let other = random::problem(rng);
        for side in (0..6).filter(|side| !first.periodic[side / 2]) {
            second.boundary[side] = other.boundary[side].clone();
        }
        let second = if rng.bool() { second.with_source(formula("x - y")) } else { second };
        let Ok(system) = System::new(&first) else { return Ok(()) };
        let equations = |system: Result<System, _>| system.map(|system| (system.assemble(), system.warnings())).map(|(a, warnings)| (a.matrix, a.rhs, a.faces, warnings));
        prop_assert_eq!(equations(system.restated(&second)), equations(System::new(&second)));
    }
}
