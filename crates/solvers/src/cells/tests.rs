//! The cell system against the Schur complement of the dense system on cells and faces.

use wg_core::Problem;
use wg_core::internal::{Medium, Slab};

use super::exact::NET;
use super::{Ends, Sample};
use crate::Options;
use crate::reference::{Dense, assert_near, diagonal, matrix, noise, rough, schur};

/// From the energy `k δ² + 2 s (c - m)²` of each cell and direction.
pub fn dense_cell_system(problem: &Problem, ends: [Ends; 3]) -> Dense {
    let (grid, medium) = (&problem.grid, Medium::new(problem, Slab::whole(&problem.grid)).unwrap());
    let n = grid.cell_count() + grid.face_count();
    let mut a = vec![vec![0.0; n]; n];
    for (cell, d) in grid.cells().flat_map(|cell| (0..3).map(move |d| (cell, d))) {
        let face = |end: usize| {
            let mut at = cell;
            at[d] += end;
            let is_fixed = ends[d] == Ends::Fixed && at[d] % grid.shape()[d] == 0;
            at[d] %= grid.shape()[d] + usize::from(ends[d] != Ends::Periodic);
            (!is_fixed).then(|| grid.cell_count() + grid.face_index(d, at))
        };
        let (element, unknowns) =
            (medium.element(cell), [face(0), face(1), Some(grid.cell_index(cell))]);
        for (weight, form) in [
            (element.conductance[d], [-1.0, 1.0, 0.0]),
            (2.0 * element.stabilizer[d], [-0.5, -0.5, 1.0]),
        ] {
            for (p, q) in (0..9).map(|n| (n / 3, n % 3)) {
                unknowns[p]
                    .zip(unknowns[q])
                    .into_iter()
                    .for_each(|(i, j)| a[i][j] += weight * form[p] * form[q]);
            }
        }
    }
    schur(a, &(0..grid.cell_count()).collect::<Vec<_>>())
}

const ENDS: [[Ends; 3]; 3] = [
    [Ends::Fixed, Ends::Closed, Ends::Periodic],
    [Ends::Periodic, Ends::Fixed, Ends::Closed],
    [Ends::Closed, Ends::Periodic, Ends::Fixed],
];

fn sample(problem: &Problem, ends: [Ends; 3]) -> Sample {
    Sample::new(&diagonal(problem), ends, &|_| true, &Options::default()).unwrap()
}

pub fn exact_outflow(sample: &Sample, c: &[f64]) -> Vec<f64> {
    let mut inflow = vec![0.0; c.len()];
    (0..3).for_each(|a| _ = sample.exact_flows(a, None, c, &mut inflow, NET));
    inflow.iter().map(|flow| -flow).collect()
}

#[test]
fn the_exact_flows_are_those_of_the_dense_schur_complement() {
    for (shape, rho) in
        [([4, 3, 2], 6.0), ([3, 4, 5], 6.0), ([5, 2, 1], 0.7), ([4, 3, 4], 2.0), ([1, 2, 3], 40.0)]
    {
        for (ends, voids) in ENDS.into_iter().flat_map(|ends| [(ends, 0.0), (ends, 0.25)]) {
            let problem = rough(shape, 3.0, voids, rho);
            let sample = sample(&problem, ends);
            let cells: Vec<_> = problem
                .grid
                .cells()
                .map(|cell| sample.layout.index(sample.layout.place(cell)))
                .collect();
            let found =
                schur(matrix(sample.layout.len(), |c| exact_outflow(&sample, c)), &cells).concat();
            let found: Vec<f64> = found.iter().map(|a| a * sample.lattice.unit).collect();
            assert_near(&found, &dense_cell_system(&problem, ends).concat(), 1e-12);
        }
    }
}

#[test]
fn the_tuned_outflow_is_the_exact_one_in_both_precisions() {
    // Sizes that end within a tile, within a group of lanes, and within a second panel.
    for (shape, rho) in [
        ([19, 7, 6], 6.0),
        ([5, 9, 4], 6.0),
        ([270, 3, 2], 3.0),
        ([50, 6, 5], 2.0),
        ([9, 8, 1], 6.0),
    ] {
        for ends in ENDS {
            let sample = sample(&rough(shape, 3.0, 0.2, rho), ends);
            let c = noise(sample.layout.len(), 1);
            let (expected, mut double, mut single) =
                (exact_outflow(&sample, &c), c.clone(), vec![1.0f32; c.len()]);
            let curvature = sample.lattice.outflow(&c, &mut double);
            sample.lattice.outflow(&c.iter().map(|&c| c as f32).collect::<Vec<_>>(), &mut single);
            assert_near(&double, &expected, 2e-7);
            assert_near(&single.into_iter().map(f64::from).collect::<Vec<_>>(), &expected, 1e-6);
            assert_near(&[curvature], &[crate::reference::dot(&c, &expected)], 2e-7);
        }
    }
}

#[test]
fn pieces_are_those_that_a_search_cell_by_cell_finds() {
    for ends in [Ends::Closed, Ends::Periodic] {
        let mut problem = rough([21, 30, 56], 0.0, 0.66, 6.0);
        problem.periodic = [ends == Ends::Periodic; 3];
        let plain = wg_core::internal::Pieces::new(
            &Medium::new(&problem, Slab::whole(&problem.grid)).unwrap(),
        );
        let mut sizes = vec![0; plain.count()];
        (0..problem.grid.cell_count())
            .filter_map(|n| plain.of(n))
            .for_each(|piece| sizes[piece] += 1);
        let mut found: Vec<_> =
            sample(&problem, [ends; 3]).pieces.iter().map(|piece| piece.cells).collect();
        [&mut found, &mut sizes].into_iter().for_each(|sizes| sizes.sort_unstable());
        assert_eq!(found, sizes);
    }
}
