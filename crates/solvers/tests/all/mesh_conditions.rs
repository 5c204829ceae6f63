//! Groups, surfaces, contacts and probes on a mesh, and what it refuses.

use wg_cases::Family;
use wg_core::{
    CellData, Condition, Contact, Error, Method, Problem, Projection, Region, SidePart, System,
    Tensor, Warning,
};
use wg_mesh::{Direction, Grid, Mesh, MeshBuilder, Shape, Side};

use crate::{formula, solve};

/// Tetrahedra in the unit cube, with the groups `left` and 2 on either side of the surface `middle`, at x = 1/2.
/// The surface `inlet` lies at x = 0, and `walls` is all the boundary.
fn halves() -> Mesh {
    let plain = Family::Tetrahedra.mesh(2).unwrap();
    let (cells, mut builder) = (0..plain.cell_count(), MeshBuilder::new(plain.points().to_vec()));
    cells
        .clone()
        .for_each(|cell| _ = builder.add_cell(Shape::Tetrahedron, &plain.corners(cell)).unwrap());
    builder.add_volume(1, Some("left"), cells.clone().filter(|&cell| plain.center(cell)[0] < 0.5));
    builder.add_volume(2, None, cells.clone().filter(|&cell| plain.center(cell)[0] > 0.5));
    let at = |d: usize, x: f64| {
        let polygons = cells.clone().flat_map(|cell| plain.polygons(cell));
        Vec::from_iter(
            polygons.filter(|face| face.iter().all(|&node| plain.points()[node][d] == x)),
        )
    };
    builder.add_surface(1, Some("walls"), (0..6).flat_map(|side| at(side / 2, (side % 2) as f64)));
    builder.add_surface(2, Some("inlet"), at(0, 0.0));
    builder.add_surface(3, Some("middle"), at(0, 0.5));
    builder.build().unwrap()
}

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-9, "{found} {expected}");
}

#[test]
fn resistances_in_series_add_up() {
    for (degree, contrast, resistance) in
        [(1, 4.0, 0.3), (2, 4.0, 0.3), (1, 1e12, 1e8), (1, 1e-9, 1e-12)]
    {
        let problem = Problem::on_mesh(halves())
            .with_region(Region::new("a").in_group("left").with_diffusion(contrast))
            .with_region(Region::new("b").in_group(2).with_diffusion(1.0))
            .with_contact(Contact::regions("a", "b", resistance))
            .with_surface("inlet", Condition::value(1.0))
            .with_boundary(Side::XMax, Condition::transfer(2.0, 0.0))
            .with_method(Method::default().with_degree(degree));
        let flow = 1.0 / (0.5 / contrast + resistance + 0.5 + 0.5);
        for problem in [problem.refined(1).unwrap(), problem] {
            let solution = solve(&problem);
            assert_eq!(solution.system().warnings(), []);
            assert_close(solution.balance().inflow("x_max").unwrap(), -flow);
            assert!((solution.balance().inflow("inlet").unwrap() / flow - 1.0).abs() < 1e-6);
            // At nodes and on edges, the two sides have different numbers of cells.
            for [y, z] in [[0.3, 0.4], [0.0, 0.0], [1.0, 0.5], [0.5, 0.2]] {
                assert_close(solution.probe([0.5, y, z]).unwrap(), flow * (1.0 + 0.5 * resistance));
            }
            assert_eq!(solution.probe([0.0, 0.3, 0.4]), Ok(1.0));
            let jump = solution
                .on_mesh()
                .unwrap()
                .face_jumps()
                .unwrap_or_default()
                .into_iter()
                .fold(0.0, |most, jump| jump.abs().max(most));
            assert!((jump - flow * resistance).abs() < 1e-12);
        }
    }
}

#[test]
fn a_face_counts_towards_what_states_its_condition() {
    let problem = Problem::on_mesh(halves())
        .with_region(
            Region::new("hole")
                .in_group(2)
                .within(Direction::Y, 0.5, 1.0)
                .with_void(Condition::inflow(2.0)),
        )
        .with_surface(3, Condition::inflow(10.0))
        .with_part(
            SidePart::new(Side::ZMin, Condition::inflow(4.0))
                .within(Direction::X, 0.0, 0.5)
                .named("pad"),
        )
        .with_boundary(Side::YMin, Condition::value(0.0))
        .with_remaining(Condition::inflow(1.0));
    let solution = solve(&problem);
    let balance = solution.balance();
    for (name, inflow) in [
        ("middle", 5.0),
        ("hole", 1.0),
        ("pad", 2.0),
        ("inlet", 1.0),
        ("walls", 2.0),
        ("y_min", -11.0),
    ] {
        assert_close(balance.inflow(name).unwrap(), inflow);
    }
    assert!(matches!(solution.system().warnings()[..], [Warning::InnerSurface { faces: 4, .. }]));
    assert!(matches!(solution.probe([0.9, 0.9, 0.5]), Err(Error::Outside { .. })));
    assert_eq!(solution.u().iter().filter(|u| u.is_nan()).count(), 12);
    assert!(solution.on_grid().is_none() && solution.system().problem().grid().is_none());
}

#[test]
fn a_probe_just_outside_takes_the_nearest_point_on_every_refinement() {
    let problem = Problem::on_mesh(halves())
        .with_exact(formula("x + y"))
        .with_boundary(Side::XMax, Condition::inflow(1.0));
    for times in 0..3 {
        let solution = solve(&problem.refined(times).unwrap());
        assert_close(solution.probe([1.04, 0.3, 0.4]).unwrap(), 1.3);
        assert!(solution.probe([1.2, 0.3, 0.4]).is_err());
    }
}

#[test]
fn a_floating_piece_balances_or_is_refused() {
    let problem =
        Problem::on_mesh(Family::Voronoi.mesh(4).unwrap()).with_source(formula("x - 0.5"));
    let (solution, mesh) = (solve(&problem), problem.mesh().unwrap());
    let mean: f64 = solution.u().iter().enumerate().map(|(cell, u)| u * mesh.volume(cell)).sum();
    assert!(
        mean.abs() < 1e-14 && (solution.probe([1.0, 0.5, 0.5]).unwrap() - 1.0 / 24.0).abs() < 3e-3
    );
    assert!(matches!(System::new(&problem.with_source(1.0)), Err(Error::Imbalance { .. })));
}

#[test]
fn what_has_no_effect_is_warned_of() {
    let warnings = |problem: Problem| {
        System::new(&problem.with_remaining(Condition::value(0.0))).unwrap().warnings()
    };
    let hidden = Problem::on_mesh(halves())
        .with_surface("inlet", Condition::value(1.0))
        .with_surface("walls", Condition::value(0.0))
        .with_boundary(Side::XMax, Condition::value(2.0))
        .with_region(Region::new("far").within(Direction::X, 2.0, 3.0));
    assert!(matches!(
        warnings(hidden)[..],
        [Warning::Empty { .. }, Warning::UnusedSurface { .. }, Warning::UnusedSurface { .. }]
    ));
    let twice = Problem::on_mesh(halves())
        .with_surface("inlet", Condition::value(1.0))
        .with_surface(2, Condition::value(5.0));
    assert!(
        matches!(&warnings(twice)[..], [Warning::UnusedSurface { name, .. }] if name == "inlet")
    );
    let half =
        Problem::on_mesh(halves()).with_region(Region::new("a").in_group(1).with_diffusion(5.0));
    assert!(warnings(half)[0].to_string().contains("for 24 cells, such as those of group `2`"));
    let thin = Family::Wedges.mapped(2, |[x, y, z]| [x, y, 1e-6 * z]).unwrap();
    assert!(matches!(warnings(Problem::on_mesh(thin))[..], [Warning::ThinCell { .. }]));
    assert!(matches!(
        warnings(Problem::on_mesh(halves()).with_reaction(1e6))[..],
        [Warning::ThinLayer { .. }]
    ));
}

#[test]
fn what_a_mesh_cannot_have_is_refused_by_name() {
    let (solid, flat) =
        (|| Problem::on_mesh(halves()), || Problem::on_mesh(Family::Triangles.mesh(2).unwrap()));
    let array = || CellData::on_mesh(&halves(), vec![1.0; 48]).unwrap();
    let on_grid = || Problem::new(Grid::unit_cube([2; 3]).unwrap());
    for (problem, words) in [
        (
            solid().with_method(Method::default().with_projection(Projection::Perturbed)),
            "the perturbed projection",
        ),
        (
            solid().with_method(Method::default().with_projection(Projection::Recovered)),
            "the recovered projection",
        ),
        (
            solid().with_region(Region::new("r").in_group("lft")),
            "no group of cells `lft`; it has left, 2",
        ),
        (
            solid().with_surface("outlet", Condition::Insulated),
            "no surface `outlet`; it has walls, inlet, middle",
        ),
        (
            solid().with_surface("inlet", Condition::value(formula("1/x"))),
            "`value` of surface `inlet` is inf",
        ),
        (
            solid().with_remaining(Condition::transfer(-1.0, 0.0)),
            "`transfer` of surface `default` is -1",
        ),
        (solid().with_diffusion(Tensor::diagonal([1.0, 1.0, 0.0])), "not positive definite"),
        (solid().with_diffusion(formula("x - 0.5")), "must be zero or positive"),
        (solid().with_contact(Contact::regions("left", "2", 1.0)), "needs a region of its own"),
        (solid().with_diffusion(0.0), "nothing to solve"),
        (solid().with_source(formula("log(x - 0.5)")), "`source` of the equation is NaN"),
        (flat().with_diffusion(array()), "other cells"),
        (on_grid().with_diffusion(array()), "other cells"),
        (on_grid().with_remaining(Condition::Insulated), "cannot be combined with a grid"),
        (flat().with_source(formula("z")), "a formula in z"),
        (flat().with_boundary(Side::ZMin, Condition::value(1.0)), "z_min or z_max"),
        (
            Problem::on_mesh(Family::Voronoi.mesh(2).unwrap()).with_periodic(Direction::Y),
            "no copy on the opposite side",
        ),
    ] {
        let error = System::new(&problem).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(solid().refined(40).is_err());
}
