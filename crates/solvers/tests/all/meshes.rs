//! The scheme on polyhedra: against its definition, polynomials, smooth solutions and the lattice.

use fastrand::Rng;
use wg_cases::{Case, Family};
use wg_core::internal::{Cell, Face, Linear};
use wg_core::{Condition, Contact, Method, Problem, Region, Solution, System, Tensor};
use wg_expr::Expr;
use wg_mesh::internal::vector::{dot, norm, scale, sub, times};
use wg_mesh::{Direction, Grid, Mesh, MeshBuilder, Shape, Side};
use wg_solvers::Solver;

use crate::{distance, formula, random, solve, solve_with};

fn direct(problem: &Problem) -> Solution {
    solve_with(problem, Solver::Cholesky, 1e-13).0
}

/// A full tensor that a mesh of this dimension can have.
fn tensor(dimension: usize) -> Tensor {
    let out_of_plane = f64::from(dimension == 3);
    Tensor::full([3.0, 2.0, 1.0], [0.5, 0.3 * out_of_plane, -0.2 * out_of_plane])
}

/// A polynomial with every monomial up to degree k.
fn polynomial(k: usize, dimension: usize) -> Expr {
    let z = if dimension == 3 { "z" } else { "0" };
    formula(&format!("(0.3 + x - 0.7*y + 0.4*{z})^{k} + (0.5 - 0.2*x + y - {z})^{k} + 2"))
}

#[test]
fn the_element_is_the_definition() {
    let rng = &mut Rng::with_seed(1);
    for &family in Family::ALL.iter().filter(|family| family.dimension() == 3) {
        let (whole, map) = (family.mesh(3).unwrap(), random::matrix(rng));
        for cell in [0, whole.cell_count() / 2] {
            let mut builder =
                MeshBuilder::new(whole.points().iter().map(|&p| times(&map, p)).collect());
            builder.add_polyhedron(&whole.polygons(cell)).unwrap();
            let mesh = builder.build().unwrap();
            let (moments, diffusion, rho) =
                (mesh.topology().moments(Default::default()), random::matrix(rng), 2.5);
            let face = |face: usize| {
                let facet = mesh.facet(face);
                let square = |matrix| dot(facet.normal, times(matrix, facet.normal));
                let conductance = square(&diffusion)
                    / (12.0 * square(&moments.inertia)).sqrt().min(moments.volume);
                let offset = sub(facet.center, moments.center);
                Face { normal: facet.normal, offset, sigma: rho * conductance / facet.area() }
            };
            let faces = (0..mesh.face_count()).map(face).collect();
            let plain = Cell {
                volume: moments.volume,
                inertia: moments.inertia,
                faces,
                diffusion,
                reaction: 7.0,
            };
            let problem = Problem::on_mesh(mesh.clone())
                .with_diffusion(random::tensor(diffusion))
                .with_reaction(7.0)
                .with_source(formula("1 + 2*x - y + 3*z"))
                .with_method(Method::default().with_rho(rho));
            let f = Linear {
                center: 1.0 + dot([2.0, -1.0, 3.0], moments.center),
                gradient: [2.0, -1.0, 3.0],
            };
            let found = System::new(&problem).unwrap().assemble();
            let unit = |i: usize| Vec::from_iter((0..mesh.face_count()).map(|j| f64::from(i == j)));
            let (mut entries, mut expected) = (vec![], vec![]);
            for (&entry, (i, j)) in found.matrix.iter() {
                entries.push(entry);
                expected.push(plain.bilinear_form(&unit(found.faces[i]), &unit(found.faces[j])));
            }
            assert_eq!(entries.len(), mesh.face_count().pow(2));
            assert!(distance(&entries, &expected) < 1e-12, "{family}");
            let loads: Vec<_> =
                found.faces.iter().map(|&face| plain.load(f, &unit(face))).collect();
            assert!(distance(&found.rhs, &loads) < 1e-12, "{family}");
        }
    }
}

#[test]
fn polynomials_of_the_degree_are_exact_under_every_condition() {
    for (&family, k) in Family::ALL.iter().flat_map(|family| [1, 2, 3].map(|k| (family, k))) {
        let (dimension, u) = (family.dimension(), polynomial(k, family.dimension()));
        let row =
            [3.0, 0.5, 0.3].into_iter().enumerate().map(|(d, a)| Expr::from(a) * u.derivative(d));
        let along_x = row.fold(Expr::from(0.0), |sum, term| sum - Expr::from(-1.0) * term);
        let problem = Problem::on_mesh(family.mesh(3).unwrap())
            .with_diffusion(tensor(dimension))
            .with_reaction(2.0)
            .with_exact(u.clone())
            .with_boundary(Side::XMin, Condition::inflow(Expr::from(-1.0) * along_x.clone()))
            .with_method(Method::default().with_degree(k));
        // A transfer sees only the face's own polynomial, so it is exact where h is constant.
        let problem = problem
            .with_boundary(Side::XMax, Condition::transfer_and_inflow(4.0, u.clone(), along_x));
        let solution = direct(&problem);
        let errors = solution.errors().unwrap().unwrap().to_array();
        assert!(errors.iter().all(|&error| error < 1e-11), "{family}, {k}: {errors:?}");
        for point in [[0.31, 0.62, 0.47], [0.0, 0.5, 0.5], [1.0; 3]] {
            assert!(
                (solution.probe(point).unwrap() - u.eval(point)).abs() < 1e-11,
                "{family}, {k}"
            );
        }
        assert!(solution.balance().imbalance().abs() < 1e-11, "{family}, {k}");
    }
}

#[test]
fn polynomials_are_exact_in_thin_turned_cells_and_at_the_highest_degree() {
    let turn = |[x, y, z]: [f64; 3], dimension: usize| {
        let [x, y] = [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y];
        if dimension == 2 { [x, y, z] } else { [x, 0.28 * y - 0.96 * z, 0.96 * y + 0.28 * z] }
    };
    for &family in Family::ALL {
        for (n, k, thickness) in
            [(3, 1, 1e-3), (2, 2, 1e-3), (2, 3, 1e-3), (1, 6, 1.0), (1, 6, 1e-2)]
        {
            let dimension = family.dimension();
            let mesh =
                family.mapped(n, |[x, y, z]| turn([x, thickness * y, z], dimension)).unwrap();
            let problem = Problem::on_mesh(mesh)
                .with_diffusion(tensor(dimension))
                .with_exact(polynomial(k, dimension))
                .with_method(Method::default().with_degree(k));
            let errors = direct(&problem).errors().unwrap().unwrap();
            // The norms are integrals over the volume, and rounding in u makes a gradient across the thickness.
            let scaled = [
                errors.center_max,
                errors.l2 / thickness.sqrt(),
                errors.weak_gradient * thickness.sqrt(),
            ];
            // A matrix is rounded to its stiffest direction, which is 1 / thickness² times the softest.
            let rounding = (1e-12 / thickness.powi(2)).max(1e-11);
            assert!(
                scaled.iter().all(|&error| error < rounding),
                "{family}, {k}, {thickness}: {scaled:?}"
            );
        }
    }
}

#[test]
fn the_orders_are_k_and_k_plus_one() {
    use Family::*;
    for family in
        [Random, RandomTetrahedra, Wedges, Pyramids, Voronoi, Notched, Triangles, Quadrilaterals]
    {
        for (k, ceilings) in [(1, [0.04, 5e-4]), (2, [2e-3, 6e-5]), (3, [1.5e-4, 5e-6])] {
            let sizes = match (family, k) {
                (Triangles | Quadrilaterals, _) => [16, 32],
                (_, 1) => [6, 12],
                // An odd number of cubes leaves a rim without notches.
                (_, 2) | (Notched, _) => [4, 8],
                _ => [3, 6],
            };
            let [coarse, fine] = sizes.map(|n| {
                let method = Method::default().with_degree(k);
                let mut problem =
                    Case::ALL[7].problem(Grid::unit_cube([1; 3]).unwrap(), method).unwrap();
                if family.dimension() == 2 {
                    problem = problem
                        .with_diffusion(formula("1 + x*y"))
                        .with_exact(formula("sin(x)*exp(y)"));
                }
                let errors =
                    solve(&problem.with_mesh(family.mesh(n).unwrap())).errors().unwrap().unwrap();
                [errors.h1, errors.l2]
            });
            for norm in 0..2 {
                let order = (coarse[norm] / fine[norm]).log2();
                let is_right = order > (k + norm) as f64 - 0.25 && fine[norm] < ceilings[norm];
                assert!(
                    is_right,
                    "{family}, degree {k}, norm {norm}: order {order}, error {}",
                    fine[norm]
                );
            }
        }
    }
}

/// The cells of a grid as a mesh in random order, and the grid's number of each. A grid of one layer can become a flat mesh.
fn as_mesh(grid: &Grid, is_flat: bool, rng: &mut Rng) -> (Mesh, Vec<usize>) {
    let nodes = Grid::voxels(grid.shape().map(|n| n + 1)).unwrap();
    let points = nodes.cells().map(|at| [0, 1, 2].map(|d| grid.axes()[d].nodes()[at[d]]));
    let (mut builder, mut order) =
        (MeshBuilder::new(points.collect()), Vec::from_iter(0..grid.cell_count()));
    rng.shuffle(&mut order);
    for cell in order.iter().map(|&cell| grid.cell_at(cell)) {
        let corners = [0, 1, 3, 2, 4, 5, 7, 6]
            .map(|bits| nodes.cell_index([0, 1, 2].map(|d| cell[d] + (bits >> d & 1))));
        match is_flat {
            true => builder.add_cell(Shape::Quadrilateral, &corners[..4]),
            false => builder.add_cell(Shape::Hexahedron, &corners),
        }
        .unwrap();
    }
    (builder.build().unwrap(), order)
}

fn assert_same(problem: &Problem, is_flat: bool, rng: &mut Rng) {
    let (mesh, order) = as_mesh(problem.grid().unwrap(), is_flat, rng);
    let [on_grid, on_mesh] =
        [problem.clone(), problem.clone().with_mesh(mesh.clone())].map(|p| solve(&p));
    let known = |values: Vec<f64>| {
        Vec::from_iter(values.into_iter().map(|x| if x.is_nan() { 0.125 } else { x }))
    };
    let (u, flux) = (on_grid.u(), on_grid.flux());
    let expected_flux = order.iter().flat_map(|&cell| flux[cell]).collect();
    assert!(
        distance(&known(on_mesh.u()), &known(order.iter().map(|&cell| u[cell]).collect())) < 1e-8
    );
    assert!(distance(&known(on_mesh.flux().concat()), &known(expected_flux)) < 1e-7);
    let [found, expected] = [&on_mesh, &on_grid].map(Solution::balance);
    let flows = |balance: &wg_core::Balance| {
        let inflows =
            expected.surfaces.iter().map(|surface| balance.inflow(&surface.name).unwrap());
        Vec::from_iter(inflows.chain([balance.source, balance.absorbed]))
    };
    assert!(distance(&flows(&found), &flows(&expected)) < 1e-7, "{found:?}\n{expected:?}");
    let along_normal = |face: usize| {
        let (facet, cell) =
            (mesh.facet(face), problem.grid().unwrap().cell_at(order[mesh.cells_beside(face).0]));
        let unit = scale(1.0 / norm(facet.normal), facet.normal);
        let d = (0..3).find(|&d| unit[d].abs() > 0.5).unwrap();
        let position = [0, 1, 2].map(|t| cell[t] + usize::from(t == d && unit[d] > 0.0));
        unit[d] * on_grid.on_grid().unwrap().face_flow(Direction::ALL[d], position)
    };
    // On a periodic side, the grid gives a void's face the flow of its copy.
    let faces = || {
        (0..mesh.face_count())
            .filter(|&face| mesh.side_of(face).is_none_or(|s| !problem.periodic[s.normal()]))
    };
    let flows = on_mesh.on_mesh().unwrap().face_flows();
    assert!(
        distance(
            &Vec::from_iter(faces().map(|f| flows[f])),
            &Vec::from_iter(faces().map(along_normal))
        ) < 1e-7
    );
}

#[test]
fn a_grid_of_hexahedra_gives_the_answer_of_the_grid() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = random::problem(rng);
        let degree = if problem.grid().unwrap().cell_count() < 60 && seed % 2 == 0 { 2 } else { 1 };
        // The two integrate with different points, which only polynomials hide.
        problem.method = problem.method.with_degree(degree).with_quadrature(5);
        problem = problem.with_source(formula("x*y + z^2"));
        if !problem.outline().cellwise {
            problem = problem.with_diffusion(formula("1 + 5*x*y + z^2"));
        }
        for condition in problem
            .boundary
            .iter_mut()
            .flatten()
            .chain(problem.regions.iter_mut().flat_map(|r| &mut r.void))
        {
            if matches!(condition, Condition::Value(_)) {
                *condition = Condition::value(formula("x + 2*y*z - z^3"));
            }
        }
        if rng.bool() {
            let halves = [("a", 0.0, 0.5), ("b", 0.5, 1.0)]
                .map(|(name, low, high)| Region::new(name).within(Direction::Z, low, high));
            problem.regions.splice(..0, halves);
            problem =
                problem.with_contact(Contact::regions("a", "b", [0.3, 1e-6, 0.0][rng.usize(..3)]));
        }
        for direction in [Direction::Y, Direction::Z].into_iter().filter(|_| rng.usize(..3) == 0) {
            problem = problem.with_periodic(direction);
            direction.sides().into_iter().for_each(|side| problem.boundary[side as usize] = None);
        }
        println!("seed {seed}");
        assert_same(&problem, false, rng);
    }
}

#[test]
fn a_flat_mesh_gives_the_answer_of_a_flat_grid() {
    // Without a reaction, which at degree 1 sees the two faces of a flat grid that a flat mesh lacks.
    for degree in 1..=3 {
        let rng = &mut Rng::with_seed(degree as u64);
        let [x, y, _] = random::grid(rng, 7).axes().clone();
        let problem =
            Problem::new(Grid::new([x, y, wg_mesh::Axis::new([0.0, 1.0]).unwrap()]).unwrap())
                .with_diffusion(Tensor::full(
                    [formula("1 + x"), formula("2 + y"), 1.0.into()],
                    [0.4, 0.0, 0.0],
                ))
                .with_source(formula("x*y"))
                .with_boundary(Side::XMin, Condition::value(formula("y^2")))
                .with_boundary(Side::YMax, Condition::transfer(formula("1 + x"), 2.0))
                .with_method(Method::default().with_degree(degree));
        assert_same(&problem, true, rng);
    }
}
