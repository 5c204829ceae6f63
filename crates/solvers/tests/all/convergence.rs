//! Orders of convergence, each with a ceiling on the error.

use wg_cases::{Case, meshes::Uneven};
use wg_core::{Condition, Method, Problem, Projection, Region, Stabilizer, Tensor};
use wg_mesh::{Axis, Direction, Grid, Side};

use crate::{formula, solve, solve_with};

fn graded(cells: [usize; 3]) -> Grid {
    Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, cells[d], [2.0, 0.4, 3.0][d])).unwrap()
}

/// The order of weak_gradient over one bisection, and its value after it.
fn order_and_error(problem: &Problem) -> (f64, f64) {
    let error = |times| {
        solve_with(&problem.refined(times).unwrap(), wg_solvers::Solver::Auto, 1e-12)
            .0
            .errors()
            .unwrap()
            .unwrap()
            .weak_gradient
    };
    let (coarse, fine) = (error(0), error(1));

    ((coarse / fine).log2(), fine)
}

fn case(number: usize, grid: Grid, method: Method) -> Problem {
    Case::ALL[number - 1].problem(grid, method).unwrap()
}

#[test]
fn the_perturbed_projection_gives_order_2() {
    let method = Method::new(Stabilizer::GlobalMax).with_projection(Projection::Perturbed);
    let (order, error) = order_and_error(&case(3, graded([12, 16, 20]), method));
    assert!((1.95..2.05).contains(&order) && error < 5e-2);
}

#[test]
fn the_l2_projection_gives_order_one_and_a_half_at_least() {
    let (order, error) =
        order_and_error(&case(4, graded([12, 16, 20]), Method::new(Stabilizer::GlobalMax)));
    assert!((1.5..1.9).contains(&order) && error < 1e-2);
}

#[test]
fn the_directional_stabilizer_needs_no_perturbation() {
    let problem = case(3, graded([24, 32, 40]), Method::default())
        .with_diffusion(Tensor::diagonal([2.0, 1.0, 0.5]));
    let (order, error) = order_and_error(&problem);
    assert!((1.95..2.05).contains(&order) && error < 5e-4);
}

#[test]
fn the_recovered_projection_gives_order_2_for_full_tensors() {
    let method = Method::default().with_projection(Projection::Recovered);
    let uniform = Grid::unit_cube([24, 32, 40]).unwrap();
    let own = Problem::new(graded([32, 32, 32]))
        .with_diffusion(Tensor::full(
            ["3 + y", "2 + x*z", "1 + x"].map(formula),
            ["1", "-z/2", "0.4*cos(x)"].map(formula),
        ))
        .with_exact(formula("exp(x*y - z) + sin(2*x + y + z)"))
        .with_method(method);
    for (problem, ceiling) in [
        (case(4, uniform.clone(), method), 1.5e-5),
        (case(8, uniform, method), 1.2e-5),
        (own, 2e-4),
    ] {
        let (order, error) = order_and_error(&problem);
        assert!(order >= 1.95 && error < ceiling, "{order} {error:e}");
    }
}

#[test]
#[ignore = "slow"]
fn every_stated_order_holds_on_uneven_grids() {
    let (paper, default) = (Method::new(Stabilizer::GlobalMax), Method::default());
    for (number, method, least, ceiling) in [
        (3, paper.with_projection(Projection::Perturbed), 1.95, 5e-3),
        (4, paper, 1.45, 2e-3),
        (3, default, 1.95, 5e-4),
        (4, default, 1.45, 5e-4),
        (4, default.with_projection(Projection::Recovered), 1.95, 5e-5),
    ] {
        for kind in Uneven::ALL {
            let [coarse, fine] = [48, 96].map(|cells| {
                let problem = case(number, kind.grid(cells).unwrap(), method);
                solve_with(&problem, wg_solvers::Solver::Auto, 1e-11)
                    .0
                    .errors()
                    .unwrap()
                    .unwrap()
                    .weak_gradient
            });
            let order = (coarse / fine).log2();
            assert!(order >= least && fine < ceiling, "{kind:?}, {method:?}: {order} {fine:e}");
        }
    }
}

#[test]
fn recovery_does_no_harm_on_a_grid_graded_for_a_layer() {
    let grid = Grid::try_from_fn(|d| Axis::graded(0.0, 1.0, 32, [100.0, 1.0, 1.0][d])).unwrap();
    let problem = case(4, grid, Method::default()).with_exact(formula("exp(-40*x) * cos(y + 2*z)"));
    let [plain, recovered] = [Projection::L2, Projection::Recovered].map(|projection| {
        let problem = problem.clone().with_method(Method::default().with_projection(projection));
        solve(&problem).errors().unwrap().unwrap().weak_gradient
    });
    assert!(recovered < 1.2 * plain, "{recovered:e} {plain:e}");
}

#[test]
fn recovery_does_not_difference_across_an_interface() {
    let layer = Region::new("layer")
        .within(Direction::X, 0.5, 1.0)
        .with_diffusion(10.0)
        .with_exact(formula("0.45 + x/10 + y"));
    let problem = Problem::new(Grid::unit_cube([6, 4, 4]).unwrap())
        .with_exact(formula("x + y"))
        .with_region(layer);
    let solution =
        solve(&problem.with_method(Method::default().with_projection(Projection::Recovered)));
    assert!(solution.errors().unwrap().unwrap().weak_gradient < 1e-11);
}

#[test]
fn probes_are_second_order_on_surfaces_edges_corners_and_interfaces() {
    // u and its flux are continuous at x = 1/2. No side is fixed, so no probe is given away.
    let shape = "cos(pi*y) * cos(pi*z)";
    let [left, right] =
        ["10*", ""].map(|slope| formula(&format!("(1 + {slope}(sin(pi*x/2 - pi/4))) * {shape}")));
    let inflow =
        |u: &wg_expr::Expr, a: f64| Condition::inflow(wg_expr::Expr::from(a) * u.derivative(0));
    let mut problem =
        Problem::new(Grid::unit_cube([8; 3]).unwrap()).with_reaction(1.0).with_exact(left.clone());
    problem = problem.with_region(
        Region::new("right")
            .within(Direction::X, 0.5, 1.0)
            .with_diffusion(10.0)
            .with_exact(right.clone()),
    );
    problem.boundary = std::array::from_fn(|_| Some(Condition::Insulated));
    problem = problem
        .with_boundary(Side::XMin, inflow(&left, -1.0))
        .with_boundary(Side::XMax, inflow(&right, 10.0));
    let solutions = [1, 2].map(|times| solve(&problem.refined(times).unwrap()));
    for point in [
        [0.25, 0.25, 0.25],
        [0.0, 0.25, 0.25],
        [1.0, 0.0, 0.25],
        [0.0, 1.0, 1.0],
        [0.5, 0.25, 0.125],
        [0.5, 0.0, 0.0],
    ] {
        let exact = if point[0] <= 0.5 { &left } else { &right }.eval(point);
        let [coarse, fine] =
            solutions.each_ref().map(|solution| (solution.probe(point).unwrap() - exact).abs());
        assert!(coarse / fine > 3.5 && fine < 1e-2, "{point:?}: {coarse:e} {fine:e}");
    }
}
