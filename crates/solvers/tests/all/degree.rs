//! The scheme at any degree.

use wg_cases::Case;
use wg_core::{CellData, Condition, Method, Problem, Region, System, Tensor};
use wg_mesh::{Axis, Direction, Grid, Side};
use wg_solvers::{Options, SolveError, Solver, solve_system};

use super::{distance, formula, solve, solve_with};

/// The widths 1, 2, 1, 2 and so on, on the unit cube.
fn alternating(cells: usize) -> Grid {
    let nodes: Vec<f64> =
        (0..=cells).map(|i| (3 * (i / 2) + i % 2) as f64 / (1.5 * cells as f64)).collect();
    Grid::try_from_fn(|_| Axis::new(&nodes[..])).unwrap()
}

fn uneven() -> Grid {
    Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, [5, 3, 4][d], [3.0, 0.4, 2.0][d])).unwrap()
}

fn degree(k: usize) -> Method {
    Method::default().with_degree(k)
}

fn smooth(grid: Grid, k: usize) -> Problem {
    Case::ALL[3]
        .problem(grid, degree(k).with_quadrature(6))
        .unwrap()
        .with_exact(formula("exp(x - y/2) * cos(y + 2*z)"))
}

fn variable_tensor() -> Tensor {
    Tensor::full(["2+x*x", "1+y", "1+z*x"].map(formula), ["x*y/4", "0.2", "y*z/4"].map(formula))
}

/// Every kind of condition, two materials and a hole.
fn mixed(method: Method) -> Problem {
    let hole = Region::new("hole").within(Direction::X, 0.3, 0.6).within(Direction::Z, 0.0, 0.4);
    Problem::new(uneven())
        .with_method(method)
        .with_diffusion(variable_tensor())
        .with_source(formula("sin(3*x*y) + z"))
        .with_region(Region::new("metal").within(Direction::Y, 0.7, 1.0).with_diffusion(1e4))
        .with_region(hole.with_void(Condition::transfer(3.0, formula("y"))))
        .with_boundary(Side::XMin, Condition::value(formula("cos(y + z)")))
        .with_boundary(Side::ZMax, Condition::inflow(formula("x*x - y")))
}

/// The expected values come from an independent implementation in SciPy.
#[test]
fn errors_agree_with_a_second_implementation() {
    for (k, expected) in [(2, [1.9589e-4, 1.5722e-3]), (3, [7.0027e-6, 1.2777e-4])] {
        let errors = solve(&smooth(alternating(8), k)).errors().unwrap().unwrap();
        for (found, expected) in [errors.l2, errors.weak_gradient].into_iter().zip(expected) {
            assert!((found / expected - 1.0).abs() < 1e-4, "k = {k}: {found:e}");
        }
    }
}

#[test]
fn polynomials_of_the_degree_are_exact_under_every_condition() {
    for k in 2..=5 {
        let u = formula(&format!("(0.3 + x - 0.7*y + 0.5*z)^{k} + x*y"));
        let a = [[10.0, 3.0, 1.0], [3.0, 2.0, 1.0], [1.0, 1.0, 2.0]];
        let flux = |d: usize| {
            (0..3)
                .map(|t| wg_expr::Expr::from(a[d][t]) * u.derivative(t))
                .reduce(|a, b| a + b)
                .unwrap()
        };
        let problem = Case::ALL[3]
            .problem(uneven(), degree(k))
            .unwrap()
            .with_exact(u.clone())
            .with_reaction(formula("1 + x*z"))
            .with_region(
                Region::new("hole")
                    .within(Direction::X, 0.3, 0.6)
                    .within(Direction::Y, 0.0, 0.5)
                    .with_void(Condition::Exact),
            )
            .with_boundary(Side::XMax, Condition::inflow(flux(0)))
            .with_boundary(Side::ZMax, Condition::transfer(2.0, u.clone() + flux(2) * 0.5.into()));
        // Q_b takes a part of u off, on which a transfer must not act. A constant one does not.
        let solution = solve(&problem);
        assert!(
            solution.errors().unwrap().unwrap().to_array()[..3].iter().all(|&e| e < 1e-9),
            "k = {k}"
        );
        let (point, cell) = ([0.83, 0.71, 0.37], [4, 2, 1]);
        assert!((solution.probe(point).unwrap() - u.eval(point)).abs() < 1e-9);
        let (found, center) = (
            solution.on_grid().unwrap().center(cell).unwrap(),
            problem.grid().unwrap().center(cell),
        );
        assert!(distance(&found.flux, &[0, 1, 2].map(|d| -flux(d).eval(center))) < 1e-9);
    }
}

#[test]
fn each_cell_balances_and_the_solvers_agree() {
    for k in [2, 3] {
        let problem = mixed(degree(k));
        let [solution, reference] =
            [Solver::Auto, Solver::Cholesky].map(|solver| solve_with(&problem, solver, 1e-13).0);
        assert!(distance(solution.face_values(), reference.face_values()) < 1e-9);
        for cell in problem
            .grid()
            .unwrap()
            .cells()
            .filter(|&cell| solution.on_grid().unwrap().cell(cell).is_some())
        {
            let outflow = |d: Direction| {
                let mut upper = cell;
                upper[d as usize] += 1;
                solution.on_grid().unwrap().face_flow(d, upper)
                    - solution.on_grid().unwrap().face_flow(d, cell)
            };
            let total: f64 = Direction::ALL.into_iter().map(outflow).sum();
            assert!(
                (total - solution.system().on_grid().unwrap().cell_source(cell)).abs() < 1e-8,
                "{cell:?}"
            );
        }
        let reacting = problem
            .with_reaction(formula("5*x"))
            .with_boundary(Side::YMin, Condition::transfer(formula("x*z"), 2.0));
        let balance = solve(&reacting).balance();
        assert!(balance.absorbed > 0.1 && balance.imbalance().abs() < 1e-8, "{balance:?}");
    }
}

#[test]
fn the_orders_are_k_and_k_plus_one_on_uneven_grids() {
    for (k, cells, ceiling) in [(2, 8, 4e-4), (3, 4, 3e-4), (4, 4, 2e-5)] {
        let errors = |cells| {
            let problem = smooth(alternating(cells), k)
                .with_diffusion(variable_tensor())
                .with_reaction(formula("1+y"));
            solve_with(&problem, Solver::Auto, 1e-12).0.errors().unwrap().unwrap()
        };
        let (coarse, fine) = (errors(cells), errors(2 * cells));
        let orders =
            [coarse.weak_gradient / fine.weak_gradient, coarse.h1 / fine.h1, coarse.l2 / fine.l2]
                .map(f64::log2);
        let k = k as f64;
        assert!(
            orders[0] > k - 0.1 && orders[1] > k - 0.15 && orders[2] > k + 0.85,
            "{k}: {orders:?}"
        );
        assert!(fine.weak_gradient < ceiling, "{k}: {fine:?}");
    }
}

#[test]
fn a_floating_solid_gets_zero_mean() {
    let u = formula("cos(pi*x) * cos(pi*z)");
    let problem = Side::ALL.into_iter().fold(Problem::new(uneven()), |problem, side| {
        problem.with_boundary(side, Condition::Insulated)
    });
    for solver in [Solver::Auto, Solver::Multigrid, Solver::Cholesky] {
        let solution = solve_with(
            &problem.clone().with_exact(u.clone()).with_method(degree(4)),
            solver,
            1e-11,
        )
        .0;
        assert!(solution.errors().unwrap().unwrap().l2 < 2e-4, "{solver}");
    }
}

#[test]
fn iterations_grow_neither_with_the_grid_nor_with_flat_cells_or_contrast() {
    let iterations = |problem: &Problem| solve_with(problem, Solver::Auto, 1e-8).1.iterations;
    let counts = [8, 16, 24].map(|cells| iterations(&smooth(alternating(cells), 2)));
    assert!(counts.iter().all(|&count| count <= 100) && counts[2] <= counts[1] + 5, "{counts:?}");
    let flat =
        Grid::try_from_fn(|d| Axis::uniform(0.0, [1.0, 1.0, 1e-3][d], [8, 8, 40][d])).unwrap();
    let driven = |grid: &Grid| {
        Problem::new(grid.clone())
            .with_method(degree(2))
            .with_boundary(Side::XMin, Condition::value(formula("y*y")))
            .with_boundary(Side::XMax, Condition::value(0.0))
    };
    let (grid, mut rng) = (alternating(12), fastrand::Rng::with_seed(1));
    let values =
        grid.cells().map(|_| f64::from(rng.f64() > 0.2) * 1e6f64.powf(rng.f64())).collect();
    let counts =
        [driven(&flat), driven(&grid).with_diffusion(CellData::new(&grid, values).unwrap())]
            .map(|problem| iterations(&problem));
    assert!(counts.iter().all(|&count| count <= 200), "{counts:?}");
}

#[test]
fn the_width_of_a_flat_axis_does_not_count_and_slivers_are_refused() {
    let problem = |width: f64, layers: usize| {
        let grid =
            Grid::try_from_fn(|d| Axis::uniform(0.0, [1.0, 1.0, width][d], [8, 8, layers][d]));
        Problem::new(grid.unwrap()).with_method(degree(3)).with_exact(formula("sin(x + y*y)"))
    };
    let errors = |width: f64, layers| {
        solve(&problem(width, layers)).errors().unwrap().unwrap().l2 / width.sqrt()
    };
    assert!(distance(&[errors(1e-7, 1), errors(1e5, 1)], &[errors(0.1, 1); 2]) < 1e-6);
    assert!(errors(0.1, 1) < 1e-5);
    assert!(System::new(&problem(1e-7, 2)).unwrap_err().to_string().contains("more than 1e8"));
}

#[test]
fn equal_cells_share_their_matrices() {
    let count = |problem: Problem| System::new(&problem).unwrap().elements().unwrap().local_count();
    assert_eq!(count(smooth(alternating(12), 2)), 8);
    assert_eq!(count(smooth(alternating(12), 2).with_diffusion(formula("1+x"))), 12 * 4);
}

#[test]
fn a_stabilizer_that_swamps_the_diffusion_is_named_and_memory_follows_the_degree() {
    let stiff = smooth(uneven(), 2).with_method(degree(2).with_rho(1e20));
    assert!(System::new(&stiff).unwrap_err().to_string().contains("stabiliser over 1e14"));
    let mut options = Options::default().with_solver(Solver::CgJacobi);
    options.memory_limit = Some(20_000_000);
    let solved = |k| solve_system(&System::new(&smooth(alternating(8), k)).unwrap(), &options);
    assert!(solved(1).is_ok() && matches!(solved(5), Err(SolveError::Memory { .. })));
}
