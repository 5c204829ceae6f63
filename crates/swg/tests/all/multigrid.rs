//! The multigrid on cells and on media that make a careless one stall.

use swg::{Conditions, Direction, Options, Problem, Request, Solver};

use crate::hard::{self, Filling, medium};
use crate::*;

/// The diagonal of the tensor, and the most iterations that a direction took.
fn solved(problem: &Problem, request: &Request) -> ([f64; 3], usize) {
    let options = Options::default().with_solver(Solver::Multigrid);
    let result = swg::effective_with(problem, request, &options).unwrap();
    let iterations = result.passages.iter().filter_map(|passage| Some(passage.report?.iterations));
    (Direction::ALL.map(|d| result.component(d, d).unwrap_or(0.0)), iterations.max().unwrap_or(0))
}

fn assert_few_iterations(sides: [usize; 2], seed: u64) {
    let mut slow = Vec::new();
    for (name, problem) in hard::stretched(sides, Filling::Rough, seed) {
        for conditions in ALL_CONDITIONS {
            let (_, iterations) = solved(&problem, &Request::default().with_conditions(conditions));
            slow.extend((iterations > 40).then(|| format!("{name}, {conditions:?}: {iterations}")));
        }
    }
    assert!(slow.is_empty(), "{slow:#?}");
}

#[test]
fn rough_cells_of_any_shape_take_at_most_40_iterations() {
    assert_few_iterations([23, 18], 1);
}

#[test]
#[ignore = "slow"]
fn so_do_larger_grids() {
    (0..4).for_each(|seed| assert_few_iterations([45, 37], seed));
}

#[test]
fn necks_in_series_add_their_resistances() {
    for (neck, axis) in [(1e-6, 0), (1e-12, 1), (1e-12, 2), (1e-16, 0)] {
        let mut shape = [9; 3];
        shape[axis] = 120;
        let problem = medium(shape, |cell| if cell[axis] % 6 == 2 { neck } else { 1.0 });
        for conditions in [Conditions::Fixed, Conditions::Periodic] {
            let request = Request::default().with_conditions(conditions);
            let (k, iterations) =
                solved(&problem, &request.with_directions(&[Direction::ALL[axis]]));
            assert_close(&[k[axis] * (5.0 + 1.0 / neck)], &[6.0], 1e-7);
            assert!(iterations <= 100, "{iterations} for {neck:e} along {axis}, {conditions:?}");
        }
    }
}

#[test]
fn a_phase_that_hardly_conducts_gives_what_a_void_gives() {
    for (seed, shape) in [(1, [10, 10, 10]), (2, [17, 12, 9]), (3, [24, 24, 24])] {
        let beside = |poor: f64| {
            let mut rng = fastrand::Rng::with_seed(seed);
            medium(shape, |_| if rng.f64() < 0.45 { 1.0 } else { poor })
        };
        for conditions in ALL_CONDITIONS {
            let request = Request::default().with_conditions(conditions);
            let (expected, _) = solved(&beside(0.0), &request);
            for (poor, accuracy) in
                [1e-12, 1e-16, 1e-25].into_iter().flat_map(|k| [(k, Some(1e-7)), (k, None)])
            {
                println!("{shape:?}, {conditions:?}, {poor:e}, {accuracy:?}");
                let (k, iterations) =
                    solved(&beside(poor), &request.clone().with_accuracy(accuracy));
                assert_close(&k, &expected, 2e-7);
                assert!(iterations <= 150, "{iterations}");
            }
        }
    }
}

#[test]
fn grains_that_float_in_a_poor_phase_scale_with_it() {
    let grains = |poor: f64| {
        let wave = |i: usize, period: f64| (i as f64 * std::f64::consts::TAU / period).sin();
        let field = |[i, j, k]: [usize; 3]| {
            wave(i + 2 * j, 14.0) + wave(j + k, 7.0) * wave(i + 3 * k, 28.0)
        };
        medium([28, 21, 14], |cell| if field(cell) > 1.1 && cell[0] % 7 > 0 { 1.0 } else { poor })
    };
    for conditions in [Conditions::Fixed, Conditions::Periodic] {
        let request =
            Request::default().with_conditions(conditions).with_directions(&[Direction::X]);
        let expected = tensor_of(&grains(1e-9), conditions, Solver::Cholesky)[0] / 1e-9;
        for (poor, accuracy) in
            [1e-12, 1e-16, 1e-18].into_iter().flat_map(|k| [(k, Some(1e-7)), (k, None)])
        {
            let (k, iterations) = solved(&grains(poor), &request.clone().with_accuracy(accuracy));
            assert_close(&[k[0] / poor], &[expected], 2e-7);
            assert!(iterations <= 100, "{iterations} for {poor:e}, {conditions:?}, {accuracy:?}");
        }
    }
}

#[test]
fn the_flux_through_plates_in_series_is_the_same_in_every_cell() {
    for (poor, conditions) in [1e-9, 1e-13, 1e-16, 1e-19]
        .into_iter()
        .flat_map(|k| [(k, Conditions::Fixed), (k, Conditions::Periodic)])
    {
        let value = |[i, ..]: [usize; 3]| if i % 4 == 1 { poor } else { 1.0 };
        let request = Request::default()
            .with_conditions(conditions)
            .with_fields(true)
            .with_directions(&[Direction::X]);
        let options = Options::default().with_solver(Solver::Multigrid);
        let result = swg::effective_with(&medium([12, 5, 3], value), &request, &options).unwrap();
        let flux = result.passages[0].fields.as_ref().unwrap().flux.as_flattened();
        println!("{poor:e}, {conditions:?}");
        let scaled: Vec<f64> = flux.iter().map(|q| q * (3.0 + 1.0 / poor) / 4.0).collect();
        assert_close(&scaled, &[1.0, 0.0, 0.0].repeat(180), 3e-4);
        assert!(result.warnings.is_empty());
    }
}
