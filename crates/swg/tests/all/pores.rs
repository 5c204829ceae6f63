//! Work that follows the pores.

use swg::{CellData, Direction, Grid, Options, Problem, Request, SolveError};

/// 96³ voxels, of which those that pass `conducts` have a conductivity of 1.
fn image(conducts: impl Fn([usize; 3]) -> bool) -> Problem {
    let grid = Grid::voxels([96; 3]).unwrap();
    let values = grid.cells().map(|cell| u8::from(conducts(cell))).collect();
    Problem::new(grid.clone()).with_diffusion(CellData::from_bytes(&grid, values).unwrap())
}

/// A straight channel along z, with teeth that lead nowhere.
fn comb([i, j, k]: [usize; 3]) -> bool {
    j == 41 && (i == 3 || i > 3 && k % 2 == 1 && k < 95)
}

#[test]
fn memory_is_asked_for_the_cells_that_conduct() {
    let request = Request::default().with_directions(&[Direction::Z]);
    let mut options = Options::default();
    options.memory_limit = Some(40_000_000);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let solve =
        |problem: Problem| pool.install(|| swg::effective_with(&problem, &request, &options));
    let k = solve(image(comb)).unwrap().component(Direction::Z, Direction::Z).unwrap();
    assert!((k * 96.0 * 96.0 - 1.0).abs() < 1e-7, "{k}");
    let refusal = solve(image(|[i, j, k]| (i + j + k) % 50 > 0));
    assert!(matches!(refusal, Err(SolveError::Memory { .. })));
}

#[test]
fn dead_ends_count_as_connected_and_have_the_potential_of_their_root() {
    let request = Request::default().with_directions(&[Direction::Z]);
    let (problem, options) = (image(comb), Options::default().with_tolerance(1e-12));
    let plain = swg::effective_with(&problem, &request, &options).unwrap();
    let cells = problem.grid().unwrap().cells().filter(|&cell| comb(cell)).count() as f64;
    assert!((plain.passages[0].connected_fraction * 96f64.powi(3) - cells).abs() < 1e-6);
    let result = swg::effective_with(&problem, &request.with_fields(true), &options).unwrap();
    let u = &result.passages[0].fields.as_ref().unwrap().u;
    for cell in problem.grid().unwrap().cells().filter(|&cell| comb(cell)) {
        assert!(
            (u[problem.grid().unwrap().cell_index(cell)] - (95.5 - cell[2] as f64)).abs() < 1e-8
        );
    }
}
