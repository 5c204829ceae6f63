//! The solvers on meshes.

use fastrand::Rng;
use wg_cases::Family;
use wg_core::{CellData, Condition, Method, Problem, System};
use wg_mesh::{Mesh, Side};
use wg_solvers::{Options, SolveError, Solver, solve_system};

use crate::{distance, random, solve_with};

/// A flow along x, with a conductivity in each cell that is drawn from so many decades.
fn sample(mesh: Mesh, decades: f64, degree: usize) -> Problem {
    let rng = &mut Rng::with_seed(1);
    let values = (0..mesh.cell_count()).map(|_| 10f64.powf(random::between(rng, 0.0, decades)));
    Problem::on_mesh(mesh.clone())
        .with_diffusion(CellData::on_mesh(&mesh, values.collect()).unwrap())
        .with_source(1.0)
        .with_boundary(Side::XMin, Condition::value(1.0))
        .with_boundary(Side::XMax, Condition::transfer(3.0, 0.0))
        .with_method(Method::default().with_degree(degree))
}

#[test]
fn the_variants_agree() {
    for (&family, degree) in Family::ALL.iter().flat_map(|family| [(family, 1), (family, 2)]) {
        let problem = sample(family.mesh(4).unwrap(), 3.0, degree);
        let expected = solve_with(&problem, Solver::Cholesky, 1e-12).0.u();
        for &solver in Solver::ALL
            .iter()
            .filter(|&&solver| solver != Solver::Separable && solver.is_available())
        {
            let (solution, report) = solve_with(&problem, solver, 1e-12);
            assert!(distance(&solution.u(), &expected) < 1e-8, "{family}, {degree}, {solver}");
            assert_eq!(
                report.solver,
                if solver == Solver::Auto { Solver::Multigrid } else { solver }
            );
        }
        let refused = solve_system(
            &System::new(&problem).unwrap(),
            &Options::default().with_solver(Solver::Separable),
        );
        assert!(matches!(refused, Err(SolveError::Unavailable { .. })));
    }
}

#[test]
fn results_do_not_depend_on_the_threads() {
    for (family, n, degree) in [(Family::RandomTetrahedra, 18, 1), (Family::Wedges, 13, 2)] {
        let problem =
            sample(family.mesh(n).unwrap(), 4.0, degree).with_source(crate::formula("sin(x*y)"));
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let solution = pool.install(|| solve_with(&problem, Solver::Auto, 1e-6).0);
            (solution.balance(), solution.into_face_values())
        });
        assert!(one == three, "{family}");
    }
}

#[test]
fn snapshot_of_the_iterations_on_meshes() {
    use Family::*;
    let mut text = String::new();
    for family in [Cubes, Random, Kershaw, RandomTetrahedra, Wedges, Voronoi] {
        text.push('\n');
        for (name, n, degree, decades, thickness) in [
            ("6³", 6, 1, 0.0, 1.0),
            ("18³", 18, 1, 0.0, 1.0),
            ("12³, six decades", 12, 1, 6.0, 1.0),
            ("6³, flattened 100:1", 6, 1, 0.0, 0.01),
            ("6³, degree 2", 6, 2, 0.0, 1.0),
        ] {
            let mesh = family.mapped(n, |[x, y, z]| [x, y, thickness * z]).unwrap();
            let report = solve_with(&sample(mesh, decades, degree), Solver::Auto, 1e-8).1;
            text +=
                &format!("{family:19}{name:21}{}\n", crate::iterations::counted(report.iterations));
        }
    }
    insta::assert_snapshot!("iterations", text);
}
