//! The bounds on the true effective conductivity.

use swg::{CellData, Conditions, Direction, Grid, Method, Options, Problem, Request};

use crate::*;

fn bounds(problem: &Problem, request: Request) -> [[f64; 2]; 3] {
    let result =
        swg::effective_with(problem, &request.with_bounds(true), &Options::default()).unwrap();
    Direction::ALL.map(|d| result.bounds(d).unwrap())
}

#[test]
fn they_close_in_on_the_geometric_mean_of_a_checkerboard() {
    let grid = Grid::voxels([2, 2, 1]).unwrap();
    let board = Problem::new(grid.clone())
        .with_diffusion(CellData::new(&grid, vec![1.0, 9.0, 9.0, 1.0]).unwrap());
    for conditions in [Conditions::Fixed, Conditions::Periodic] {
        let mut width = f64::INFINITY;
        for level in 0..7 {
            let [x, y, z] = bounds(
                &board.refined(level).unwrap(),
                Request::default().with_conditions(conditions),
            );
            assert!(
                [x, y]
                    .iter()
                    .all(|&[lower, upper]| lower < 3.0 && 3.0 < upper && upper - lower < width),
                "{x:?} {y:?}"
            );
            assert!(z[0] <= 5.0 && 5.0 <= z[1] && z[1] - z[0] < 1e-8);
            width = x[1] - x[0];
        }
        assert!(width < 0.15, "{width}");
    }
}

#[test]
fn every_lower_bound_stays_below_every_upper_one() {
    for (seed, shape) in
        [[5, 4, 3], [1, 3, 6], [7, 7, 1], [2, 2, 2], [6, 5, 5]].into_iter().enumerate()
    {
        for conditions in ALL_CONDITIONS {
            let problem = rough(shape, 0.12 * seed as f64, seed as u64);
            let request = Request::default().with_conditions(conditions);
            let mut all: Vec<_> = (0..3)
                .map(|level| bounds(&problem.refined(level).unwrap(), request.clone()))
                .collect();
            for d in 0..3 {
                assert!(
                    all[2][d][1] - all[2][d][0] <= 0.7 * (all[0][d][1] - all[0][d][0]) + 1e-7,
                    "{shape:?} {conditions}: {all:?}"
                );
            }
            // Neither a sloppy solve nor another scheme can break them.
            all.push(bounds(&problem.refined(2).unwrap(), request.clone().with_accuracy(0.3)));
            all.push(bounds(
                &problem.clone().with_method(Method::default().with_rho(2.0)),
                request,
            ));
            assert_close(all[4].as_flattened(), all[0].as_flattened(), 1e-5);
            for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
                assert!((0..3).all(|d| a[d][0] <= b[d][1]), "{shape:?} {conditions}: {a:?} {b:?}");
            }
        }
    }
}

/// The scheme is exact for a laminate, so an unconverged energy lies above the truth, and only the allowance for the residual brings it below.
#[test]
fn the_lower_bound_allows_for_what_the_solver_leaves() {
    let grid = Grid::voxels([41, 12, 12]).unwrap();
    let data = CellData::new(
        &grid,
        grid.cells().map(|[i, ..]| if i % 7 < 3 { 50.0 } else { 1.0 }).collect(),
    )
    .unwrap();
    let (problem, exact) = (Problem::new(grid).with_diffusion(data), 41.0 / (18.0 / 50.0 + 23.0));
    for (conditions, accuracy) in
        [(Conditions::Fixed, 1e-2), (Conditions::Periodic, 1e-2), (Conditions::Fixed, 1e-7)]
    {
        let request = Request::default()
            .with_conditions(conditions)
            .with_accuracy(accuracy)
            .with_bounds(true);
        let result = swg::effective_with(
            &problem,
            &request,
            &Options::default().with_solver(swg::Solver::Multigrid),
        )
        .unwrap();
        let [lower, upper] = result.bounds(Direction::X).unwrap();
        assert!(result.component(Direction::X, Direction::X).unwrap() > exact);
        assert!(
            lower <= exact && exact <= upper && lower > (1.0 - 1e3 * accuracy) * exact,
            "{lower} {exact} {upper}"
        );
    }
}

#[test]
fn the_command_rounds_outwards_and_says_where_there_are_none() {
    let folder = Folder::new();
    let text = folder
        .write("a.toml", [GRID, "[equation]\ndiffusion = '2/3'"].concat())
        .text("effective a.toml --bounds");
    assert!(text.contains("0.66666") && text.contains("0.66667"), "{text}");
    let [lower, upper] = [0, 1]
        .map(|end| folder.json("effective a.toml --bounds")["bounds"]["zz"][end].as_f64().unwrap());
    assert!(lower < 2.0 / 3.0 && 2.0 / 3.0 < upper);
    for (diffusion, reason) in [
        ("'1 + x'", "varies within a cell"),
        ("{ xx = 1, yy = 1, zz = 1, xy = 0.1 }", "off its diagonal"),
    ] {
        let result = folder
            .write("a.toml", format!("{GRID}[equation]\ndiffusion = {diffusion}"))
            .json("effective a.toml --bounds");
        assert!(result["bounds"].is_null() && result["warnings"].to_string().contains(reason));
    }
}
