//! Progress, cancelling and whole fields, as a program that embeds swg uses them.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use swg::{
    Condition, Conditions, Direction, Field, Grid, Options, Problem, Region, Side, SolveError,
    Stage, System,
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
    for (n, cell) in solution.on_grid().unwrap().grid().cells().enumerate() {
        match solution.on_grid().unwrap().cell(cell) {
            Some(own) => assert_eq!(
                (u[n], gradient[n], flux[n], regions[n]),
                (own.u, own.gradient, own.flux, 0)
            ),
            None => assert!(u[n].is_nan() && flux[n][0].is_nan() && regions[n] == 1),
        }
    }
}

/// A field that notes the size of each call, and that exists only where `is_inside`.
fn counted(is_inside: fn([f64; 3]) -> bool) -> (Field, Arc<Mutex<Vec<usize>>>) {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let log = calls.clone();
    let field = Field::on_points(move |points| {
        assert!(points.iter().all(|&point| is_inside(point)));
        log.lock().unwrap().push(points.len());
        points.iter().map(|[x, y, z]| 1.0 + x * y + z).collect()
    });
    (field, calls)
}

#[test]
fn a_function_gets_large_batches_of_its_own_points() {
    let (diffusion, in_cells) = counted(|[x, y, _]| !(0.25..0.5).contains(&x) || y > 0.5);
    let (ambient, on_faces) = counted(|[_, y, _]| y == 1.0);
    let stated = |diffusion: Field, ambient: Field| {
        let problem = holed().refined(1).unwrap().with_diffusion(diffusion);
        problem.with_boundary(Side::YMax, Condition::transfer(2.0, ambient))
    };
    let problem = stated(diffusion, ambient);
    System::new(&problem).unwrap();
    // 32 × 24 × 16 cells, of which an eighth is void. Rows would take 576 calls, and faces 512.
    let sizes = in_cells.lock().unwrap().clone();
    assert_eq!(sizes.iter().sum::<usize>(), 27 * 10_752);
    assert!(sizes.len() <= 6 && sizes.iter().all(|&size| size <= 1 << 16), "{sizes:?}");
    assert_eq!(*on_faces.lock().unwrap(), [9 * 512]);
    let formula = || Field::from("1 + x*y + z".parse::<swg::Expr>().unwrap());
    let [given, expected] = [problem, stated(formula(), formula())]
        .map(|problem| swg::solve(&problem, &Options::default()).unwrap().0.u());
    assert!(
        given.iter().zip(expected).all(|(a, b)| a.is_nan() && b.is_nan() || (a - b).abs() < 1e-8)
    );
}
