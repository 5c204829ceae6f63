//! The fields of `effective`.

use swg::{CellData, Direction, Field, Grid, Options, Problem, Request, Solver};

use crate::*;

#[test]
fn the_cells_and_the_faces_give_the_same_fields() {
    for (shape, conditions) in
        [[7, 6, 5], [8, 5, 1]].into_iter().flat_map(|shape| ALL_CONDITIONS.map(|c| (shape, c)))
    {
        let (problem, request) = (
            rough(shape, 0.15, 3),
            Request::default().with_conditions(conditions).with_fields(true),
        );
        let [found, expected] = [Solver::Auto, Solver::Cholesky].map(|solver| {
            swg::effective_with(&problem, &request, &Options::default().with_solver(solver))
                .unwrap()
        });
        for (a, b) in found.passages.iter().zip(&expected.passages) {
            let (d, a, b) = (a.direction, a.fields.as_ref().unwrap(), b.fields.as_ref().unwrap());
            assert_close(&a.u, &b.u, 1e-7);
            assert_close(a.flux.as_flattened(), b.flux.as_flattened(), 1e-7);
            assert_close(&a.energy, &b.energy, 1e-7);
            let mean: f64 = a
                .domain
                .grid()
                .unwrap()
                .cells()
                .zip(&a.flux)
                .map(|(cell, flux)| flux[d as usize] * a.domain.grid().unwrap().volume(cell) / 6.0)
                .sum();
            assert_close(
                &[a.energy.iter().sum(), mean / found.component(d, d).unwrap()],
                &[1.0; 2],
                1e-8,
            );
        }
    }
}

#[test]
fn the_shares_of_the_energy_are_the_sensitivities() {
    let (grid, mut rng) = (Grid::voxels([6, 5, 4]).unwrap(), fastrand::Rng::with_seed(2));
    let values: Vec<f64> = grid.cells().map(|_| 100f64.powf(rng.f64())).collect();
    for (conditions, resistance) in ALL_CONDITIONS.into_iter().zip([0.0, 0.2, 0.1]) {
        let solve = |n: usize, factor: f64| {
            let mut values = values.clone();
            values[n] *= factor;
            let problem = Problem::new(grid.clone())
                .with_diffusion(Field::from(CellData::new(&grid, values).unwrap()))
                .with_region(swg::Region::new("a"))
                .with_region(swg::Region::new("b").within(Direction::Y, 0.0, 2.0))
                .with_contact(swg::Contact::regions("a", "b", resistance));
            let request = Request::default()
                .with_conditions(conditions)
                .with_directions(&[Direction::Y])
                .with_fields(true);
            swg::effective_with(&problem, &request, &Options::default().with_tolerance(1e-12))
                .unwrap()
        };
        let shares = solve(0, 1.0).passages[0].fields.clone().unwrap().energy;
        for n in [0, 14, 37, 68, 119] {
            let [less, more] = [-1e-3f64, 1e-3].map(|step| {
                solve(n, step.exp()).component(Direction::Y, Direction::Y).unwrap().ln()
            });
            assert_close(&[shares[n]], &[(more - less) / 2e-3], 1e-5);
        }
    }
}

#[test]
fn the_command_writes_and_draws_them() {
    let folder = Folder::new();
    folder
        .example("composite")
        .text("effective composite.toml --axis x -o a.npz --plot a.svg --draw energy");
    let archive = String::from_utf8_lossy(&fs::read(folder.path("a.npz")).unwrap()).into_owned();
    assert!(
        ["u_x.npy", "flux_x.npy", "energy_x.npy"].iter().all(|name| archive.contains(name))
            && !archive.contains("u_y.npy")
    );
    assert!(fs::read_to_string(folder.path("a.svg")).unwrap().contains("energy density"));
    folder.refuses("effective composite.toml -o a.txt", &[".vtr or .npz"]);
}
