//! The general path against its tuned twin at degree 1, and its contacts and periodic sides above that.

use fastrand::Rng;
use proptest::prelude::*;
use wg_core::internal::{Medium, Slab};
use wg_core::{CellData, Condition, Contact, Method, Problem, Region, Solution, System};
use wg_mesh::{Axis, Direction, Grid, Side};
use wg_solvers::{Options, Solver, solve_system};

use crate::{distance, formula, random, seeded, solve_with};

/// A random problem with three materials and a void mixed cell by cell, contacts from perfect to
/// sealed, and some periodic axes. It leaves out what the two paths treat differently by design: a reaction.
pub fn mixed(rng: &mut Rng) -> Problem {
    let mut problem = random::problem(rng);
    problem.equation.reaction = None;
    let labels = problem.grid().unwrap().cells().map(|_| rng.u8(..7).into()).collect();
    problem.labels = Some(CellData::new(problem.grid().unwrap(), labels).unwrap());
    if rng.bool() {
        let void = [Condition::Insulated, Condition::transfer(0.5, 2.0)][rng.usize(..2)].clone();
        let mut pore = Region::new("pore").with_void(void);
        pore.levels = Some([6.0; 2]);
        problem = problem.with_region(pore);
    }
    for (a, b) in [([0.0, 1.0], [2.0, 3.0]), ([2.0, 3.0], [4.0, 5.0])] {
        let labels = problem.labels.as_ref().unwrap().values();
        let occurs = |[low, high]: [f64; 2]| labels.iter().any(|&l| l == low || l == high);
        let resistance = [0.0, 1e-15, 1e-7, 0.03, 50.0, f64::INFINITY][rng.usize(..6)];
        if occurs(a) && occurs(b) {
            problem = problem.with_contact(Contact::labels(a, b, resistance));
        }
    }
    for d in (0..3).filter(|_| rng.usize(..3) == 0) {
        problem.periodic[d] = true;
        problem.boundary[2 * d..][..2].fill(None);
    }
    problem
}

/// All that a solution reports, by name.
fn results(solution: &Solution) -> Vec<(String, Vec<f64>)> {
    let balance = solution.balance();
    let surfaces = || balance.surfaces.iter();
    // On a periodic side with a contact, the lattice has the value between the two cells.
    let periodic = solution.system().problem().periodic;
    let ends = surfaces().enumerate().filter(|(n, _)| periodic.get(n / 2) != Some(&true));
    let mut all = vec![
        ("u".into(), solution.u()),
        ("faces".into(), solution.face_values().to_vec()),
        ("flux".into(), solution.flux().into_flattened()),
        ("inflows".into(), surfaces().map(|s| s.inflow).chain([balance.source]).collect()),
        ("ranges".into(), ends.flat_map(|(_, s)| s.range.unwrap_or([f64::NAN; 2])).collect()),
        ("extremes".into(), solution.extremes().into()),
    ];
    let jumps = Direction::ALL.into_iter().flat_map(|d| solution.on_grid().unwrap().face_jump(d));
    all.push(("jumps".into(), jumps.chain(solution.extremes()).collect()));
    all.push((
        "face_u".into(),
        Direction::ALL.map(|d| solution.on_grid().unwrap().face_u(d)).concat(),
    ));
    all.push((
        "face_flux".into(),
        Direction::ALL.map(|d| solution.on_grid().unwrap().face_flux(d)).concat(),
    ));
    // A void must be one on both paths.
    all.iter_mut().flat_map(|named| &mut named.1).filter(|v| v.is_nan()).for_each(|v| *v = 0.123);
    all
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn at_degree_one_the_general_path_gives_what_the_lattice_does(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = mixed(rng);
        // Pieces that float then have a steady state, and must get the same level.
        if System::new(&problem).is_err() {
            problem.equation.source = None;
            let conditions = problem.boundary.iter_mut().chain(problem.regions.iter_mut().map(|r| &mut r.void));
            conditions.flatten().filter(|c| matches!(c, Condition::Inflow(_))).for_each(|c| *c = Condition::value(3.0));
        }
        let medium = Medium::new(&problem, Slab::whole(problem.grid().unwrap())).unwrap();
        let (Ok(lattice), Ok(general)) = (System::new(&problem), System::on_general_path(&problem, medium.clone())) else {
            prop_assert!(problem.grid().unwrap().cells().all(|cell| !medium.is_solid(cell)));
            return Ok(());
        };
        prop_assert_eq!(general.has_floating_piece(), lattice.has_floating_piece());
        let options = Options::default().with_tolerance(1e-13);
        let expected = results(&solve_system(&lattice, &options.clone().with_solver(Solver::Cholesky)).unwrap().0);
        for solver in [Solver::Auto, Solver::Cholesky] {
            let found = results(&solve_system(&general, &options.clone().with_solver(solver)).unwrap().0);
            for ((name, found), (_, expected)) in found.iter().zip(&expected) {
                let size = expected.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
                prop_assert!(distance(found, expected) * size < 1e-8 * size.max(1.0), "{solver}, {name}: {:e}", distance(found, expected));
            }
        }
    }
}

/// Two materials that meet at x = 1/2, periodic along y, with a flow across the contact that varies along it.
fn layered(cells: usize, degree: usize, resistance: f64) -> Problem {
    let axis = |d: usize| Axis::graded(0.0, 1.0, [cells, cells, 1][d], [1.0, 2.0, 1.0][d]);
    let wave = "(2 + sin(2*pi*y + 0.4))";
    // The flux towards lower x is exp(x) times the wave on both sides.
    let left = formula(&format!("exp(x) * {wave}"));
    let right = formula(&format!("(exp(x)/5 + exp(0.5)*(0.8 + {resistance:e})) * {wave}"));
    let half = Region::new("right").within(Direction::X, 0.5, 1.0).with_diffusion(5.0);
    Problem::new(Grid::try_from_fn(axis).unwrap())
        .with_method(Method::default().with_degree(degree))
        .with_region(Region::new("left").with_exact(left))
        .with_region(half.with_exact(right))
        .with_contact(Contact::regions("left", "right", resistance))
        .with_periodic(Direction::Y)
}

#[test]
fn a_contact_and_a_periodic_side_keep_the_orders() {
    for (k, resistance, ceiling) in
        [(2, 0.3, 3e-3), (3, 0.3, 1e-4), (3, 1e-10, 1e-4), (3, 0.0, 1e-4)]
    {
        let [coarse, fine] = [8, 16].map(|cells| {
            solve_with(&layered(cells, k, resistance), Solver::Auto, 1e-12)
                .0
                .errors()
                .unwrap()
                .unwrap()
        });
        let orders =
            [coarse.weak_gradient / fine.weak_gradient, coarse.l2 / fine.l2].map(f64::log2);
        assert!(orders[0] > k as f64 - 0.15 && orders[1] > k as f64 + 0.8, "{k}: {orders:?}");
        assert!(fine.l2 < ceiling, "{k}: {fine:?}");
    }
}

#[test]
fn any_resistance_gives_the_flow_of_resistances_in_series() {
    let grid = Grid::try_from_fn(|d| Axis::uniform(0.0, 1.0, [6, 3, 2][d])).unwrap();
    let cases = [(1, 1.0), (1, 1e6), (1, 1e10), (2, 1.0), (2, 1e6)];
    for (power, (degree, a)) in (-18..=14).flat_map(|power| cases.map(|case| (power, case))) {
        let resistance = 10f64.powi(power);
        let problem = Problem::new(grid.clone())
            .with_method(Method::default().with_degree(degree))
            .with_region(Region::new("a"))
            .with_region(Region::new("b").within(Direction::X, 0.5, 1.0).with_diffusion(a))
            .with_contact(Contact::regions("a", "b", resistance))
            .with_boundary(Side::XMin, Condition::value(301.0))
            .with_boundary(Side::XMax, Condition::value(300.0));
        for solver in [Solver::Multigrid, Solver::Cholesky] {
            let solution = solve_with(&problem, solver, 1e-10).0;
            let inflows = ["x_min", "x_max"].map(|side| solution.balance().inflow(side).unwrap());
            let across = 6.0 * solution.on_grid().unwrap().face_flow(Direction::X, [3, 1, 1]);
            let flow = 1.0 / (0.5 + resistance + 0.5 / a);
            let error = distance(&[inflows[0], -inflows[1], across], &[flow; 3]);
            assert!(error < 1e-5, "{solver}, degree {degree}, {a:e}, {resistance:e}: {error:e}");
        }
    }
}

#[test]
fn the_star_keeps_the_iterations_level_on_flat_cells_voids_and_contrast() {
    let iterations = |cells: usize, height: f64, contrast: f64, voids: f64| {
        let grid = Grid::try_from_fn(|d| Axis::uniform(0.0, [1.0, 1.0, height][d], cells)).unwrap();
        let rng = &mut Rng::with_seed(3);
        let a = random::cells(&grid, |_| f64::from(rng.f64() >= voids) * contrast.powf(rng.f64()));
        let problem = Problem::new(grid)
            .with_method(Method::default().with_degree(2))
            .with_diffusion(a)
            .with_periodic(Direction::Y)
            .with_periodic(Direction::Z)
            .with_boundary(Side::XMin, Condition::value(formula("sin(2*pi*y)")))
            .with_boundary(Side::XMax, Condition::value(1.0));
        solve_with(&problem, Solver::Auto, 1e-8).1.iterations
    };
    let counts = [(1.0, 2.0, 0.0), (1e-3, 2.0, 0.0), (1.0, 1e6, 0.3)]
        .map(|(height, contrast, voids)| [8, 16].map(|n| iterations(n, height, contrast, voids)));
    println!("{counts:?}");
    assert!(counts.iter().all(|&[few, more]| more <= 150 && 4 * more <= 5 * few), "{counts:?}");
}
