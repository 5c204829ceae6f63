//! Effective conductivities that are known exactly, or bounded.

use swg::{CellData, Conditions, Direction, Grid, Options, Problem, Request, Solver};

use crate::*;

fn diagonal(problem: &Problem, conditions: Conditions, solver: Solver) -> [f64; 3] {
    let request = Request::default().with_conditions(conditions).with_accuracy(None);
    let result =
        swg::effective_with(problem, &request, &Options::default().with_solver(solver)).unwrap();
    Direction::ALL.map(|d| result.component(d, d).unwrap())
}

fn medium(shape: [usize; 3], value: impl FnMut([usize; 3]) -> f64) -> (Problem, Vec<f64>) {
    let grid = Grid::voxels(shape).unwrap();
    let values: Vec<f64> = grid.cells().map(value).collect();
    (
        Problem::new(grid.clone()).with_diffusion(CellData::new(&grid, values.clone()).unwrap()),
        values,
    )
}

#[test]
fn effective_stops_at_its_proof_unless_it_is_given_a_tolerance() {
    let mut rng = fastrand::Rng::with_seed(5);
    let (problem, _) = medium([15, 14, 13], |_| 1e3f64.powf(rng.f64()));
    let along_x = |result: Result<swg::Effective, _>| {
        let result = result.unwrap();
        (result.component(Direction::X, Direction::X).unwrap(), result.passages[0].report.unwrap())
    };
    let plain = |options: &Options| {
        along_x(swg::effective(&problem, Conditions::Fixed, &[Direction::X], options))
    };
    let request = Request::default().with_directions(&[Direction::X]);
    let (proved, report) = along_x(swg::effective_with(&problem, &request, &Options::default()));
    let [(found, usual), (tight, tighter)] =
        [Options::default(), Options::default().with_tolerance(1e-12)].each_ref().map(plain);
    assert_eq!((found, usual.iterations), (proved, report.iterations));
    assert!(tighter.iterations > usual.iterations && tighter.relative_residual <= 1e-12);
    assert!((found / tight - 1.0).abs() <= 1e-7);
}

/// The harmonic and the arithmetic mean.
fn means(values: &[f64]) -> [f64; 2] {
    let n = values.len() as f64;
    [n / values.iter().map(|a| 1.0 / a).sum::<f64>(), values.iter().sum::<f64>() / n]
}

#[test]
fn laminates_give_the_harmonic_and_arithmetic_means() {
    for (normal, solver) in
        (0..3).flat_map(|d| [Solver::Separable, Solver::Multigrid].map(|solver| (d, solver)))
    {
        let (problem, values) = medium([9, 11, 13], |cell| [1e-5, 3.0, 1e5][cell[normal] % 3]);
        for (d, found) in diagonal(&problem, Conditions::Fixed, solver).into_iter().enumerate() {
            assert!(
                (found / means(&values)[usize::from(d != normal)] - 1.0).abs() < 1e-8,
                "{solver}: {found}"
            );
        }
    }
}

#[test]
fn random_fields_lie_within_the_means_and_linear_conditions_give_more() {
    let mut rng = fastrand::Rng::with_seed(3);
    for shape in [[12, 9, 7], [17, 1, 20], [5, 5, 5]] {
        let (problem, values) = medium(shape, |_| 1e6f64.powf(rng.f64()));
        let [fixed, linear] = [Conditions::Fixed, Conditions::Linear]
            .map(|conditions| diagonal(&problem, conditions, Solver::Auto));
        let [harmonic, arithmetic] = means(&values);
        assert!((0..3).all(|d| harmonic < fixed[d]
            && fixed[d] <= linear[d]
            && linear[d] < arithmetic * (1.0 + 1e-12)));
    }
}

#[test]
fn random_fields_with_voids_agree_with_cholesky() {
    let mut rng = fastrand::Rng::with_seed(4);
    for conditions in [Conditions::Fixed, Conditions::Linear] {
        let (problem, _) =
            medium([15, 14, 13], |_| if rng.f64() < 0.55 { 0.0 } else { 1e4f64.powf(rng.f64()) });
        let [found, expected] = [Solver::Multigrid, Solver::Cholesky]
            .map(|solver| diagonal(&problem, conditions, solver));
        assert!((0..3).all(|d| (found[d] / expected[d] - 1.0).abs() < 1e-9));
    }
}

#[test]
fn a_loose_tolerance_or_an_absurd_contrast_gives_no_wrong_answer() {
    let along_x = |problem: &Problem, tolerance: f64| {
        let result = swg::effective(
            problem,
            Conditions::Fixed,
            &[Direction::X],
            &Options::default().with_tolerance(tolerance),
        );
        result.map(|result| result.component(Direction::X, Direction::X).unwrap())
    };
    let mut rng = fastrand::Rng::with_seed(5);
    let (grains, _) = medium([16; 3], |_| if rng.f64() < 0.2 { 1e10 } else { 1.0 });
    assert!(
        (along_x(&grains, 1e-2).unwrap() / along_x(&grains, 1e-12).unwrap() - 1.0).abs() < 1e-3
    );
    let (barrier, _) = medium([12; 3], |cell| if cell[0] == 5 { 1e-30 } else { 1.0 });
    match along_x(&barrier, 1e-10) {
        Ok(k) => assert!((k / 1.2e-29 - 1.0).abs() < 1e-3),
        Err(error) => assert!(matches!(error, swg::SolveError::NotConverged { .. }), "{error}"),
    }
}

#[test]
fn linear_conditions_give_back_a_full_tensor_from_one_set_up() {
    let tensor = "[equation]\ndiffusion = { xx = 10, yy = 2, zz = 3, xy = 3, xz = -1, yz = 0.5 }\nsource = 7\n";
    let result = Folder::new()
        .write("a.toml", [GRID, tensor].concat())
        .json("effective a.toml --conditions linear");
    for (name, expected) in
        [("xx", 10.0), ("yy", 2.0), ("zz", 3.0), ("xy", 3.0), ("xz", -1.0), ("yz", 0.5)]
    {
        assert_near(&result["tensor"][name], expected, 1e-9);
    }
    assert_eq!(result["conditions"], "linear");
    assert_eq!(result["directions"]["z"]["solver"]["setup_seconds"], 0.0);
}

#[test]
fn a_channel_has_a_tortuosity_and_a_blocked_direction_gives_exactly_zero() {
    // A straight channel along x and one closed pore, in 6 × 5 × 4 voxels.
    let image = Grid::voxels([6, 5, 4])
        .unwrap()
        .cells()
        .map(|cell| u8::from(cell[1..] == [1, 1] || cell == [3, 3, 2]));
    let folder = Folder::new();
    folder.write("a.npy", npy("|b1", false, "4, 5, 6", image));
    let result = folder.json("effective a.npy --phase 1=2");
    assert_diagonal(&result, [0.1, 0.0, 0.0], 1e-12);
    assert_near(&result["active_fraction"], 7.0 / 120.0, 1e-15);
    assert_near(&result["tortuosity"]["x"], 7.0 / 6.0, 1e-12);
    assert!(
        result["tortuosity"]["y"].is_null() && result["directions"]["x"]["isolated_pockets"] == 1
    );
    assert!(
        stderr(&folder.run("effective a.npy --phase 1=2 --axis y"))
            .contains("no connected path joins y_min and y_max")
    );
}
