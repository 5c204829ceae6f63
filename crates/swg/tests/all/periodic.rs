//! Periodic sides, for `effective` and for `solve`.

use swg::{
    CellData, Condition, Conditions::Periodic, Direction, Grid, Method, Options, Problem, Region,
    Solver, Tensor,
};

use crate::*;

#[test]
fn the_cell_path_agrees_with_cholesky_on_odd_and_tiny_grids() {
    let shapes = [[1, 1, 1], [2, 1, 3], [1, 4, 2], [2, 2, 2], [3, 3, 1], [7, 6, 5], [12, 9, 11]];
    for (seed, shape) in shapes.into_iter().enumerate() {
        for (voids, rho) in [(0.0, 6.0), (0.0, 2.0), (0.35, 6.0), (0.55, 2.0)] {
            let problem =
                rough(shape, voids, seed as u64).with_method(Method::default().with_rho(rho));
            let [found, expected] = [Solver::Auto, Solver::Cholesky]
                .map(|solver| tensor_of(&problem, Periodic, solver));
            assert_close(&found, &expected, 1e-8);
        }
    }
}

#[test]
fn a_result_does_not_change_when_the_sample_is_shifted_or_tiled() {
    let mut rng = fastrand::Rng::with_seed(1);
    let values: Vec<f64> =
        (0..7 * 6 * 5).map(|_| f64::from(rng.f64() > 0.3) * 100f64.powf(rng.f64())).collect();
    for coupling in [0.0, 0.3] {
        let tensor = |shape: [usize; 3], shift: [usize; 3]| {
            let grid = Grid::voxels(shape).unwrap();
            let value = |cell: [usize; 3]| {
                values[(cell[0] + shift[0]) % 7
                    + 7 * ((cell[1] + shift[1]) % 6 + 6 * ((cell[2] + shift[2]) % 5))]
            };
            let times = |factor: f64| {
                CellData::new(&grid, grid.cells().map(|cell| factor * value(cell)).collect())
                    .unwrap()
            };
            let a = if coupling == 0.0 {
                times(1.0).into()
            } else {
                Tensor::full([1.0, 2.0, 1.0].map(times), [coupling, -coupling, 0.1].map(times))
            };
            tensor_of(&Problem::new(grid.clone()).with_diffusion(a), Periodic, Solver::Auto)
        };
        let expected = tensor([7, 6, 5], [0; 3]);
        assert!(expected[1].abs() > 1e-3 * expected[0]);
        assert_close(&tensor([7, 6, 5], [3, 1, 4]), &expected, 1e-8);
        assert_close(&tensor([14, 6, 15], [0, 2, 0]), &expected, 1e-8);
    }
}

#[test]
fn only_a_piece_that_winds_conducts() {
    let of = |solid: fn(usize, usize) -> bool| {
        let grid = Grid::voxels([6, 6, 1]).unwrap();
        let data = CellData::new(&grid, grid.cells().map(|[i, j, _]| solid(i, j).into()).collect())
            .unwrap();
        tensor_of(&Problem::new(grid).with_diffusion(data), Periodic, Solver::Auto)
    };
    // It joins x_min and x_max, but its ends do not meet.
    let hook = of(|i, j| j == 1 && i < 3 || i == 2 && (1..4).contains(&j) || j == 3 && i > 1);
    assert_eq!(hook[..8], [0.0; 8]);
    assert_close(&hook[8..], &[8.0 / 36.0], 1e-12);
    // A diagonal band conducts along itself alone.
    let band = of(|i, j| (i + 6 - j) % 6 < 2);
    assert!(band[0] > 0.05);
    assert_close(&[band[1], band[4]], &[band[0]; 2], 1e-9);
}

#[test]
fn a_manufactured_solution_converges_at_order_2() {
    let file = "[grid]\nx = { breaks = [0, 0.4, 1], cells = [3, 2] }\ny = { from = 0, to = 1, cells = 5, grading = 2 }\nz = { from = 0, to = 1, cells = 3 }\n\
        [equation]\ndiffusion = { xx = '2 + sin(2*pi*x)', yy = 2, zz = 1, xy = 0.5 }\nexact = 'sin(2*pi*x + 1) * cos(2*pi*y) * exp(z)'\n";
    for periodic in ["['x', 'y']", "['y']\ndefault = { value = 'exact' }"] {
        let result = Folder::new()
            .write("a.toml", format!("{file}[boundary]\nperiodic = {periodic}"))
            .json("converge a.toml --levels 4");
        assert!(result["rates"]["l2"].as_f64().unwrap() > 1.95, "{}", result["rates"]);
        assert!(result["levels"][3]["errors"]["l2"].as_f64().unwrap() < 5e-3);
        assert!(
            periodic.contains("default")
                || result["rates"]["center_gradient"].as_f64().unwrap() > 1.9
        );
        assert_near(&result["levels"][3]["balance"]["imbalance"], 0.0, 1e-7);
    }
}

#[test]
fn all_solvers_agree_with_voids_on_the_seam_and_floating_pieces() {
    for (seed, shape) in [[5, 4, 3], [2, 1, 6], [9, 8, 2], [1, 2, 1]].into_iter().enumerate() {
        let mut floating = rough(shape, 0.0, seed as u64).with_source(0.0);
        floating.periodic = [true; 3];
        let grid = floating.grid().unwrap().clone();
        let last = grid.cell_count() - 1;
        let dipole = (0..=last)
            .map(|n| (f64::from(n == 0) - f64::from(n == last)) / grid.volume(grid.cell_at(n)));
        let floating = floating.with_source(CellData::new(&grid, dipole.collect()).unwrap());
        let edge = grid.axes()[1].nodes()[1];
        let pipe = Region::new("pipe")
            .within(Direction::Y, 0.0, edge)
            .within(Direction::X, 0.0, 0.4)
            .with_void(Condition::transfer(2.0, 1.0));
        let cooled = floating.clone().with_source(1.0).with_reaction(0.1).with_region(pipe);
        for problem in [floating, cooled] {
            let solve = |solver| {
                swg::solve(&problem, &Options::default().with_solver(solver).with_tolerance(1e-12))
                    .unwrap()
                    .0
            };
            let expected = solve(Solver::Cholesky);
            assert!(expected.balance().imbalance().abs() < 1e-10);
            for solver in [Solver::Auto, Solver::CgJacobi] {
                assert_close(solve(solver).face_values(), expected.face_values(), 1e-8);
            }
            for (cell, solution) in grid
                .cells()
                .filter_map(|cell| Some((cell, expected.on_grid().unwrap().cell(cell)?)))
            {
                let outflow = Direction::ALL.map(|d| {
                    let mut upper = cell;
                    upper[d as usize] += 1;
                    expected.on_grid().unwrap().face_flow(d, upper)
                        - expected.on_grid().unwrap().face_flow(d, cell)
                });
                let source = expected.system().on_grid().unwrap().cell_source(cell);
                assert!(
                    problem.equation.reaction.is_some()
                        || (outflow.iter().sum::<f64>() - source).abs() < 1e-9,
                    "{solution:?}"
                );
            }
        }
    }
}

#[test]
fn what_cannot_be_periodic_is_refused() {
    let folder = Folder::new();
    let refuses = |text: &str, options: &str, part: &str| {
        folder
            .write("a.toml", [GRID, text].concat())
            .refuses(&format!("solve a.toml{options}"), &[part])
    };
    refuses(&[DRIVEN, "periodic = ['x']"].concat(), "", "x_min can have no condition");
    refuses("[boundary]\nperiodic = ['w']", "", "unknown axis `w`");
    refuses("[boundary]\nperiodic = 'x'", "", "a list of axes");
    refuses(&[DRIVEN, "periodic = ['y']"].concat(), " --solver separable", "periodic sides");
}
