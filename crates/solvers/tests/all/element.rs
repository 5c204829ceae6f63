//! Identities of the element and of the operator.

use fastrand::Rng;
use proptest::prelude::*;
use wg_core::internal::{Numbering, dot};
use wg_core::{Method, Problem, Solution, Stabilizer, System};
use wg_mesh::Direction;

use crate::{distance, formula, random, seeded, solve};

fn free_vector(rng: &mut Rng, system: &System, numbering: &Numbering) -> Vec<f64> {
    let mut v = vec![0.0; system.problem().grid().unwrap().face_count()];
    numbering.entries().iter().for_each(|&face| v[face] = random::between(rng, -1.0, 1.0));
    v
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn lemma_6_1(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let grid = random::grid(rng, 4);
        let system = System::new(&Problem::new(grid.clone()).with_method(Method::new(Stabilizer::GlobalMax))).unwrap();
        let element = system.on_grid().unwrap().medium().element([0; 3]);
        let v = [[(); 2]; 3].map(|pair| pair.map(|()| random::between(rng, -1.0, 1.0)));
        let (area, sum) = ([0, 1, 2].map(|d| grid.area(d, [0; 3])), v.map(|[a, b]| a + b));
        for d in 0..3 {
            let (p, q) = ((d + 1) % 3, (d + 2) % 3);
            let lemma = (area[p] * sum[p] + area[q] * sum[q] - (area[p] + area[q]) * sum[d]) / (2.0 * area.iter().sum::<f64>());
            let half_rise = element.weak_gradient(&v)[d] * element.edges[d] / 2.0;
            let found = [element.center(&v) - half_rise - v[d][0], element.center(&v) + half_rise - v[d][1], element.mismatch(&v)[d]];
            prop_assert!(found.iter().all(|found| (found - lemma).abs() < 1e-14));
        }
        prop_assert!(dot(&area, &element.mismatch(&v)).abs() < 1e-14);
    }

    /// The weak gradient of the face means of w is the cell mean of its gradient.
    #[test]
    fn commutative_property(seed: u64) {
        let grid = random::grid(&mut Rng::with_seed(seed), 4);
        // For w = exp(k · x), every mean is a product of one-dimensional ones.
        let k = [0.7, -1.3, 2.0];
        let mean = |d: usize, i: usize| {
            let x = grid.axes()[d].nodes();
            ((k[d] * x[i + 1]).exp() - (k[d] * x[i]).exp()) / (k[d] * (x[i + 1] - x[i]))
        };
        let face_means = (0..grid.face_count()).map(|face| {
            let (d, at) = grid.face_at(face);
            (0..3).map(|t| if t == d { (k[d] * grid.axes()[d].nodes()[at[d]]).exp() } else { mean(t, at[t]) }).product()
        });
        let problem = Problem::new(grid.clone()).with_exact(formula("exp(0.7*x - 1.3*y + 2*z)")).with_method(Method::default().with_quadrature(8));
        let projection = Solution::new(System::new(&problem).unwrap(), face_means.collect());
        for cell in grid.cells() {
            let w: f64 = (0..3).map(|d| mean(d, cell[d])).product();
            prop_assert!(distance(&projection.on_grid().unwrap().cell(cell).unwrap().gradient, &k.map(|k| k * w)) < 1e-12);
        }
        prop_assert!(projection.errors().unwrap().unwrap().weak_gradient < 1e-12);
    }

    #[test]
    fn the_operator_is_the_assembled_matrix_and_is_symmetric_and_definite(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let system = System::new(&random::problem(rng)).unwrap();
        let numbering = system.linear().numbering();
        prop_assert_eq!(numbering.total(), system.unknowns());
        let matrix = numbering.assemble(system.linear());
        let v = free_vector(rng, &system, &numbering);
        let mut kv = vec![f64::NAN; v.len()];
        system.on_grid().unwrap().operator().apply(&v, &mut kv);
        let (x, mut assembled) = (numbering.gather(&v), vec![0.0; v.len()]);
        let product: Vec<f64> = matrix.outer_iterator().map(|row| row.dot_dense(&x)).collect();
        numbering.add_to(&product, &mut assembled);
        prop_assert!(distance(&kv, &assembled) < 1e-13);
        let mirrored: Vec<f64> = matrix.iter().map(|(_, (i, j))| matrix[[j, i]]).collect();
        prop_assert!(distance(&mirrored, matrix.data()) < 1e-14);
        let dense = faer::Mat::from_fn(x.len(), x.len(), |i, j| matrix.get(i, j).map_or(0.0, |a| *a));
        prop_assert!(dense.llt(faer::Side::Lower).is_ok());
    }

    #[test]
    fn linear_solutions_are_exact(seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let problem = Problem::new(random::grid(rng, 6)).with_diffusion(random::tensor(random::matrix(rng))).with_reaction(f64::from(rng.u8(..3)));
        let solution = solve(&problem.with_method(random::method(rng)).with_exact(formula("1 + 2*x - 3*y + z/2")));
        prop_assert!(solution.errors().unwrap().unwrap().to_array().iter().all(|&error| error < 1e-10));
        prop_assert!((solution.probe([0.3, 0.9, 0.5]).unwrap() + 0.85).abs() < 1e-10);
    }

    #[test]
    fn flows_balance_in_every_cell(seed: u64) {
        let mut problem = random::problem(&mut Rng::with_seed(seed)).with_source(formula("1 + 4*x - y*z"));
        problem.equation.reaction = None;
        let (solution, grid) = (solve(&problem), problem.grid().unwrap());
        for cell in grid.cells().filter(|&cell| solution.on_grid().unwrap().cell(cell).is_some()) {
            let outflow = Direction::ALL.map(|d| {
                let mut above = cell;
                above[d as usize] += 1;
                solution.on_grid().unwrap().face_flow(d, above) - solution.on_grid().unwrap().face_flow(d, cell)
            });
            let [x, y, z] = grid.center(cell);
            prop_assert!((outflow.iter().sum::<f64>() - grid.volume(cell) * (1.0 + 4.0 * x - y * z)).abs() < 1e-9);
        }
    }

    #[test]
    fn totals_balance(seed: u64) {
        let balance = solve(&random::problem(&mut Rng::with_seed(seed))).balance();
        let size: f64 = balance.surfaces.iter().map(|surface| surface.inflow.abs()).sum();
        prop_assert!(size > 0.0 && balance.imbalance().abs() < 1e-9 * size);
    }
}
