//! What a problem states and its mesh does not represent.

use wg_cases::{Case, Family};
use wg_core::{Condition, Method, Problem, Region, SidePart, System, Warning};
use wg_mesh::{Direction, Grid, Side};

use crate::{formula, solve};

fn warnings(problem: &Problem) -> Vec<Warning> {
    System::new(problem).unwrap().warnings()
}

fn unresolved(problem: &Problem) -> Vec<&'static str> {
    let key =
        |warning| if let Warning::Unresolved { key, .. } = warning { Some(key) } else { None };
    let mut keys: Vec<_> = warnings(problem).into_iter().filter_map(key).collect();
    // Each side speaks for itself.
    keys.dedup();
    keys
}

fn grounded(family: Family, n: usize, map: fn([f64; 3]) -> [f64; 3]) -> Problem {
    Problem::on_mesh(family.mapped(n, map).unwrap()).with_remaining(Condition::value(0.0))
}

fn with_formula(problem: Problem, key: &str, text: &str) -> Problem {
    match key {
        "source" => problem.with_source(formula(text)),
        "diffusion" => problem.with_diffusion(formula(text)),
        "reaction" => problem.with_reaction(formula(text)),
        "inflow" => problem.with_boundary(Side::XMax, Condition::inflow(formula(text))),
        _ => problem.with_remaining(Condition::value(formula(text))),
    }
}

#[test]
fn only_unresolved_formulas_get_a_warning() {
    for &family in Family::ALL {
        let found = |key, text| unresolved(&with_formula(grounded(family, 6, |x| x), key, text));
        for (key, text) in [
            ("source", "1 + 1e9*exp(-((x-.31)^2+(y-.52)^2)/1e-7)"),
            ("diffusion", "1 - 0.999*step(x-0.4001)*step(0.4003-x)"),
            ("diffusion", "1 + 99*step(x-0.43)"),
            ("reaction", "1 + sin(90*y)"),
            ("inflow", "step(1e-6 - (y-.41)^2)"),
            ("value", "cos(90*y)"),
        ] {
            assert_eq!(found(key, text), [key], "{family}: {text}");
        }
        for (key, text) in [
            ("diffusion", "y^2"),
            ("source", "exp(4*x)*sin(pi*y)"),
            ("value", "sqrt(y) + abs(x - 0.3)"),
        ] {
            assert_eq!(found(key, text), [""; 0], "{family}: {text}");
        }
    }
}

#[test]
fn a_jump_between_cells_and_a_peak_outside_them_are_no_fault() {
    let left = Region::new("left")
        .within(Direction::X, 0.0, 0.5)
        .with_diffusion(formula("1 + x + 99*step(x-0.5)"));
    let problem = grounded(Family::Tetrahedra, 4, |x| x).with_source(formula("step(y-0.25)"));
    assert_eq!(unresolved(&problem.with_region(left)), [""; 0]);
    // Half a pipe, whose box holds its axis.
    let pipe = || {
        grounded(Family::Tetrahedra, 10, |[x, y, z]| {
            [(1.0 + x) * (3.2 * y).cos(), (1.0 + x) * (3.2 * y).sin(), z]
        })
    };
    for key in ["source", "diffusion", "value"] {
        assert_eq!(unresolved(&with_formula(pipe(), key, "1/(x^2+y^2)")), [""; 0], "{key}");
    }
    // A narrow spot on its true wall, which the flat faces miss.
    let spot = "exp(-((x-2*cos(1))^2+(y-2*sin(1))^2)/1e-3-(z-.43)^2/1e-5)";
    assert_eq!(unresolved(&with_formula(pipe(), "value", spot)), ["value"]);
}

#[test]
fn the_papers_cases_are_resolved() {
    for (case, family) in Case::ALL
        .into_iter()
        .flat_map(|case| [Family::RandomTetrahedra, Family::Voronoi].map(|family| (case, family)))
    {
        let on_grid = case.problem(Grid::unit_cube([1; 3]).unwrap(), Method::default()).unwrap();
        assert_eq!(
            unresolved(&on_grid.with_mesh(family.mesh(4).unwrap())),
            [""; 0],
            "{case}, {family}"
        );
    }
}

#[test]
fn ranges_that_cut_through_cells_or_faces_get_a_warning() {
    for family in [Family::Tetrahedra, Family::Wedges, Family::Cubes] {
        let problem = || grounded(family, 4, |x| x);
        let block = |to: f64| {
            Region::new("a").within(Direction::X, 0.25, to).within(Direction::Y, -1.0, 0.5)
        };
        let part = |to: f64| {
            SidePart::new(Side::XMin, Condition::inflow(1.0)).within(Direction::Y, 0.25, to)
        };
        for to in [0.75, 0.75 + 1e-7, 1.0] {
            assert_eq!(
                warnings(&problem().with_region(block(to)).with_part(part(to))),
                [],
                "{family}"
            );
        }
        // The first holds a little of the next cells, and the second nearly all.
        for (to, acts_to) in [(0.76, 0.75), (0.99, 1.0)] {
            let found = warnings(&problem().with_region(block(to)).with_part(part(to)));
            let [Warning::CutCells { volume, .. }, Warning::CutFaces { area, .. }] = found[..]
            else {
                panic!("{family}: {found:?}")
            };
            assert!(
                (volume - 0.5 * (acts_to - 0.25)).abs() < 1e-12
                    && (area - (acts_to - 0.25)).abs() < 1e-12
            );
        }
        let cover = Region::new("b").within(Direction::X, 0.75, 1.0);
        assert_eq!(warnings(&problem().with_region(block(0.8)).with_region(cover)), [], "{family}");
    }
    for family in [Family::Triangles, Family::Voronoi] {
        let across = |from, to| {
            warnings(&grounded(family, 4, |x| x).with_region(Region::new("a").within(
                Direction::X,
                from,
                to,
            )))
        };
        assert!(
            matches!(across(0.0, 0.4)[..], [Warning::CutCells { .. }])
                && across(0.0, 1.0).is_empty()
        );
    }
}

#[test]
fn a_side_takes_faces_that_miss_it_by_noise_and_warns_of_near_misses() {
    let driven = |noise: f64| {
        let moved =
            |x: [f64; 3]| x.map(|own| own + noise * (1e3 * (x[0] + 2.0 * x[1] + 5.0 * x[2])).sin());
        Problem::on_mesh(Family::Tetrahedra.mapped(4, moved).unwrap())
            .with_boundary(Side::XMin, Condition::value(1.0))
            .with_boundary(Side::XMax, Condition::value(0.0))
    };
    for problem in [driven(1e-5), driven(1e-5).refined(2).unwrap()] {
        assert_eq!(warnings(&problem), []);
        assert!((solve(&problem).balance().inflow("x_min").unwrap() - 1.0).abs() < 1e-4);
    }
    let missed = |warning: &&Warning| matches!(warning, Warning::MissedSide { .. });
    assert_eq!(warnings(&driven(5e-4)).iter().filter(missed).count(), 2);
}
