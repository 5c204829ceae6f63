//! Progress, cancelling and whole fields, as a program that embeds swg uses them.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use swg::{
    Condition, Conditions, Direction, Grid, Options, Problem, Region, Side, SolveError, Stage,
};

fn holed() -> Problem {
    let hole = Region::new("hole").within(Direction::X, 0.25, 0.5).within(Direction::Y, 0.0, 0.5);
    Problem::new(Grid::unit_cube([16, 12, 8]).unwrap())
        .with_region(hole.with_void(Condition::Insulated))
        .with_boundary(Side::XMin, Condition::value(1.0))
        .with_boundary(Side::XMax, Condition::value(0.0))
}

#[test]
fn an_observer_sees_each_stage_and_can_stop_at_any() {
    type Run<'a> = fn(&Options) -> Result<(), SolveError>;
    let runs: [Run; 2] = [
        |options| swg::solve(&holed(), options).map(drop),
        |options| swg::effective(&holed(), Conditions::Fixed, &[Direction::X], options).map(drop),
    ];
    for run in runs {
        let observed = |last: usize| {
            let seen = Arc::new(Mutex::new(Vec::new()));
            let log = seen.clone();
            let result = run(&Options::default().with_observer(move |progress| {
                let mut log = log.lock().unwrap();
                log.push(progress.stage);
                if log.len() == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }));
            (result, seen.lock().unwrap().clone())
        };
        let (result, stages) = observed(0);
        assert!(
            result.is_ok()
                && stages.contains(&Stage::SettingUp)
                && stages.contains(&Stage::Solving)
        );
        for last in 1..=stages.len() {
            assert_eq!(observed(last), (Err(SolveError::Cancelled), stages[..last].to_vec()));
        }
    }
}

#[test]
fn whole_fields_are_the_cells_in_order() {
    let (solution, _) = swg::solve(&holed(), &Options::default()).unwrap();
    let (u, gradient, flux, regions) =
        (solution.u(), solution.gradient(), solution.flux(), solution.regions());
    for (n, cell) in solution.grid().cells().enumerate() {
        match solution.cell(cell) {
            Some(own) => assert_eq!(
                (u[n], gradient[n], flux[n], regions[n]),
                (own.u, own.gradient, own.flux, 0)
            ),
            None => assert!(u[n].is_nan() && flux[n][0].is_nan() && regions[n] == 1),
        }
    }
}
