//! The effective conductivity of a mesh.

use swg::Direction::{X, Y, Z};
use swg::{CellData, Conditions, Contact, Direction, Effective, Grid, Method, Options, Problem};
use swg::{Region, Request, Solver, Tensor};
use wg_cases::Family;

use crate::*;

fn with_fields(problem: &Problem, conditions: Conditions) -> Effective {
    let request = Request::default().with_conditions(conditions).with_fields(true);
    swg::effective_with(problem, &request, &Options::default().with_tolerance(1e-12)).unwrap()
}

#[test]
fn a_uniform_tensor_comes_back_on_any_cells_at_any_degree() {
    let tensor = Tensor::full([3.0, 2.0, 1.0], [0.5, -0.3, 0.2]);
    let expected = [3.0, 0.5, -0.3, 0.5, 2.0, 0.2, -0.3, 0.2, 1.0];
    for (family, conditions, degree) in [
        (Family::Voronoi, Conditions::Linear, 1),
        (Family::Random, Conditions::Linear, 2),
        (Family::Notched, Conditions::Linear, 1),
        (Family::RandomTetrahedra, Conditions::Periodic, 1),
        (Family::Pyramids, Conditions::Periodic, 3),
    ] {
        let problem = Problem::on_mesh(family.mesh(2).unwrap()).with_diffusion(tensor.clone());
        let problem = problem.with_method(Method::default().with_degree(degree));
        assert_close(&tensor_of(&problem, conditions, Solver::Auto), &expected, 1e-9);
    }
}

#[test]
fn layers_with_a_contact_give_their_means() {
    for (family, degree) in [(Family::Tetrahedra, 1), (Family::Wedges, 2)] {
        let problem = Problem::on_mesh(family.mapped(4, |p| p.map(|x| 2.0 * x - 5.0)).unwrap())
            .with_method(Method::default().with_degree(degree))
            .with_region(Region::new("a"))
            .with_region(Region::new("b").within(X, -5.0, -4.5).with_diffusion(9.0))
            .with_contact(Contact::regions("a", "b", 0.3));
        // A period has a second contact, on its seam.
        for (conditions, contacts) in [(Conditions::Fixed, 0.3), (Conditions::Periodic, 0.6)] {
            let across = 2.0 / (0.5 / 9.0 + 1.5 + contacts);
            let expected = [across, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 3.0];
            assert_close(&tensor_of(&problem, conditions, Solver::Auto), &expected, 1e-9);
        }
    }
}

#[test]
fn a_porous_grid_gives_the_same_as_hexahedra() {
    let (grid, mut rng) =
        (rough([6, 5, 4], 0.0, 1).grid().unwrap().clone(), fastrand::Rng::with_seed(4));
    let values: Vec<f64> =
        grid.cells().map(|_| f64::from(rng.f64() < 0.5) * (1.0 + 9.0 * rng.f64())).collect();
    let mesh = hexahedra(&grid, |_| true).build().unwrap();
    let on_mesh = Problem::on_mesh(mesh.clone())
        .with_diffusion(CellData::on_mesh(&mesh, values.clone()).unwrap());
    let on_grid = Problem::new(grid.clone()).with_diffusion(CellData::new(&grid, values).unwrap());
    for conditions in ALL_CONDITIONS {
        let [found, expected] =
            [&on_mesh, &on_grid].map(|p| tensor_of(p, conditions, Solver::Auto));
        assert_close(&found, &expected, 1e-8);
        let [found, expected] = [&on_mesh, &on_grid].map(|p| with_fields(p, conditions));
        assert_close(&[found.active_fraction], &[expected.active_fraction], 1e-12);
        assert!(conditions != Conditions::Fixed || found.passages[0].isolated_pockets > 0);
        for (a, b) in found.passages.iter().zip(&expected.passages) {
            let counts = [a, b].map(|p| (p.has_path, p.isolated_pockets, p.isolated_cells));
            assert_eq!(counts[0], counts[1], "{conditions}");
            let [a, b] = [a, b].map(|passage| passage.fields.as_ref().unwrap());
            assert_close(&a.u, &b.u, 1e-7);
            assert_close(a.flux.as_flattened(), b.flux.as_flattened(), 1e-7);
            assert_close(&a.energy, &b.energy, 1e-7);
        }
    }
}

#[test]
fn pores_that_are_not_meshed_are_voids() {
    let grid = Grid::unit_cube([4, 4, 4]).unwrap();
    // One pore inside, and a channel that is open at both ends.
    let is_solid = |[i, j, k]: [usize; 3]| [i, j] != [1, 1] && [i, j, k] != [2, 2, 2];
    let values = grid.cells().map(|cell| f64::from(is_solid(cell))).collect();
    let on_grid = Problem::new(grid.clone()).with_diffusion(CellData::new(&grid, values).unwrap());
    let on_mesh = Problem::on_mesh(hexahedra(&grid, is_solid).build().unwrap());
    for conditions in ALL_CONDITIONS {
        let figures = |problem| {
            let result = with_fields(problem, conditions);
            let tortuosities = result.passages.iter().map(|p| p.tortuosity.unwrap());
            tortuosities.chain([result.active_fraction]).collect::<Vec<_>>()
        };
        assert_close(&figures(&on_mesh), &figures(&on_grid), 1e-8);
    }
}

#[test]
fn a_sealed_contact_or_a_void_leaves_no_path() {
    let cube = Problem::on_mesh(Family::Tetrahedra.mesh(4).unwrap()).with_region(Region::new("a"));
    let wall = Region::new("b").within(Y, 0.25, 0.5);
    let sealed = cube.clone().with_region(wall.clone()).with_contact(Contact::regions(
        "a",
        "b",
        f64::INFINITY,
    ));
    for (problem, along) in
        [(sealed, 1.0), (cube.clone().with_region(wall.with_diffusion(0.0)), 0.75)]
    {
        for conditions in [Conditions::Fixed, Conditions::Periodic] {
            let result = with_fields(&problem, conditions);
            assert!(result.component(Y, Y) == Some(0.0) && result.passages[1].report.is_none());
            assert_close(&[result.component(Z, Z).unwrap()], &[along], 1e-9);
        }
    }
    let nothing = with_fields(&cube.with_diffusion(0.0), Conditions::Fixed);
    assert!(nothing.active_fraction == 0.0 && nothing.component(X, X) == Some(0.0));
}

#[test]
fn a_flat_mesh_has_two_directions() {
    let problem = Problem::on_mesh(Family::Triangles.mesh(5).unwrap())
        .with_diffusion(Tensor::full([3.0, 2.0, 1.0], [0.5, 0.0, 0.0]));
    for conditions in [Conditions::Linear, Conditions::Periodic] {
        let expected = [3.0, 0.5, 0.0, 0.5, 2.0, 0.0, 0.0, 0.0, 0.0];
        assert_close(&tensor_of(&problem, conditions, Solver::Auto), &expected, 1e-9);
    }
    let of =
        |directions| swg::effective(&problem, Conditions::Fixed, directions, &Options::default());
    assert_eq!(of(&Direction::ALL).unwrap().component(Z, Z), None);
    assert!(of(&[Z]).unwrap_err().to_string().contains("along z"));
}

#[test]
fn the_command_prints_writes_and_draws() {
    let folder = Folder::new();
    let file = "[grid]\nfile = 'a.vtu'\n[[region]]\nz = [0, 0.5]\ndiffusion = 3\n[boundary]\ndefault = { value = 7 }\n";
    folder.mesh("a.vtu", Family::Wedges.mesh(2).unwrap()).write("a.toml", file);
    let result = folder.json("effective a.toml --bounds -o fields.vtu --plot k.svg --slice x");
    assert_diagonal(&result, [2.0, 2.0, 1.5], 1e-9);
    assert!(result["mesh"]["shapes"]["wedge"] == 16 && result["active_fraction"] == 1.0);
    assert!(
        result["bounds"].is_null() && result["warnings"][0].as_str().unwrap().contains("a mesh")
    );
    assert_eq!(swg::read_mesh(folder.path("fields.vtu")).unwrap().mesh.cell_count(), 16);
    folder.text("effective a.toml --axis z --plot e.svg --draw energy --slice x");
    for picture in ["k.svg", "e.svg"] {
        assert_eq!(fs::read_to_string(folder.path(picture)).unwrap().matches("<path").count(), 2);
    }
    let notched = hexahedra(&Grid::voxels([2, 2, 2]).unwrap(), |cell| cell != [0; 3]);
    let text = folder.mesh("b.vtu", notched.build().unwrap()).text("effective b.vtu");
    assert!(text.contains("7 hexahedra") && text.contains("not meshed  0.125000"), "{text}");
    folder.refuses("effective a.toml -o a.vtr", &[".vtu"]);
    folder.text("example flange -o .");
    folder.refuses("effective flange.toml", &["does not fill a box"]);
}

#[test]
fn the_bound_on_the_error_holds() {
    let mut rng = fastrand::Rng::with_seed(7);
    let families = [Family::RandomTetrahedra, Family::Pyramids, Family::Wedges, Family::Tetrahedra];
    for (family, decades) in families.into_iter().zip([0.0, 3.0, 6.0, 9.0]) {
        let mesh = family.mapped(5, |[x, y, z]| [x, 3.0 * y, 0.1 * z]).unwrap();
        let values = (0..mesh.cell_count())
            .map(|_| f64::from(rng.f64() > 0.1) * 10f64.powf(decades * rng.f64()));
        let problem = Problem::on_mesh(mesh.clone())
            .with_diffusion(CellData::on_mesh(&mesh, values.collect()).unwrap())
            .with_region(Region::new("a"))
            .with_region(Region::new("b").within(X, 0.0, 0.4))
            .with_contact(Contact::regions("a", "b", 0.3));
        for conditions in ALL_CONDITIONS {
            let (exact, request) = (
                tensor_of(&problem, conditions, Solver::Cholesky),
                Request::default().with_conditions(conditions),
            );
            let loose = swg::effective_with(
                &problem,
                &request.with_accuracy(0.5),
                &Options::default().with_tolerance(1e-3),
            )
            .unwrap();
            for passage in &loose.passages {
                let (d, bound) = (passage.direction, passage.estimated_error.unwrap());
                let error = loose.component(d, d).unwrap() / exact[4 * d as usize] - 1.0;
                // A periodic cell drains to a single face, which gives a much looser bound.
                let looseness = if conditions == Conditions::Periodic { 1e6 } else { 1e4 };
                assert!(
                    error <= bound + 1e-12 && bound <= looseness * error + 1e-9,
                    "{family:?} {conditions} {d}: {error} {bound}"
                );
            }
        }
    }
}
