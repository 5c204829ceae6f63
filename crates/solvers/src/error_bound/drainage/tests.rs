//! The cost against a plain sweep in the same order, and against the least that any flow costs.

use super::Drainage;
use crate::grid::cells::tests::{exact_outflow, selected};
use crate::grid::cells::{Ends, Purpose, Sample};
use crate::reference::{Dense, assert_near, dot, matrix, noise, rough, solve};

const ENDS: [[Ends; 3]; 4] = [
    [Ends::Fixed, Ends::Closed, Ends::Closed],
    [Ends::Closed, Ends::Periodic, Ends::Fixed],
    [Ends::Fixed; 3],
    [Ends::Periodic; 3],
];

fn sample(shape: [usize; 3], decades: f64, voids: f64, rho: f64, ends: [Ends; 3]) -> Sample {
    let keep = |piece: &crate::grid::cells::Piece| {
        piece.touches != [[false; 2]; 3] || piece.winds != [false; 3]
    };
    selected(&rough(shape, decades, voids, rho), ends, &keep, Purpose::Fields)
}

/// The cell system, some values that are in error, and their residual.
fn in_error(sample: &Sample) -> (Dense, Vec<f64>, Vec<f64>) {
    let a = matrix(sample.brickwork.slots(), |c| exact_outflow(sample, c));
    let scaled = noise(a.len(), 3).into_iter().enumerate();
    let error: Vec<f64> =
        scaled.map(|(n, e)| if a[n][n] > 0.0 { e / a[n][n].sqrt() } else { 0.0 }).collect();
    let r = exact_outflow(sample, &error);
    (a, error, r)
}

#[test]
fn the_cost_is_that_of_a_plain_sweep() {
    for (shape, decades) in [([70, 4, 2], 0.2), ([6, 4, 8], 5.0)] {
        for ends in ENDS {
            let sample = sample(shape, decades, 0.15, 2.0, ends);
            let (drainage, (a, _, r)) = (Drainage::new(&sample), in_error(&sample));
            let order: Vec<usize> = drainage.runs.iter().flat_map(|run| run.slots()).collect();
            let mut sorted = order.clone();
            sorted.sort_unstable();
            assert_eq!(sorted, (0..a.len()).filter(|&n| a[n][n] > 0.0).collect::<Vec<_>>());
            let (mut excess, mut expected) = (r.clone(), 0.0);
            for (turn, &cell) in order.iter().enumerate().rev() {
                let to_sides = a[cell].iter().sum::<f64>();
                let total = to_sides - order[..turn].iter().map(|&to| a[cell][to]).sum::<f64>();
                if total > 1e-12 * a[cell][cell] {
                    let fall = excess[cell] / total;
                    expected += fall * excess[cell];
                    order[..turn].iter().for_each(|&to| excess[to] -= fall * a[cell][to]);
                }
            }
            let found = drainage.cost(&sample, &mut r.clone());
            assert_near(&[found], &[1.001 * expected], 1e-6);
        }
    }
}

#[test]
fn the_bound_holds_at_every_rho_and_is_close_at_any_contrast() {
    for (shape, decades) in
        [([6, 5, 4], 0.0), ([5, 7, 3], 3.0), ([4, 6, 6], 14.0), ([9, 2, 1], 6.0)]
    {
        for (ends, rho) in ENDS.into_iter().flat_map(|e| [0.01, 1.0, 2.0, 6.0].map(|rho| (e, rho)))
        {
            let sample = sample(shape, decades, 0.1, rho, ends);
            let (_, error, mut r) = in_error(&sample);
            let least = dot(&error, &r);
            let ratio = sample.excess_energy(&mut r) / least;
            let most = 40.0 * (2.0 / rho).max(1.0);
            assert!((1.0..most).contains(&ratio), "{ratio} for {shape:?}, {ends:?}, rho {rho}");
        }
    }
}

#[test]
fn on_a_tree_there_is_no_other_flow() {
    // A void cuts the line into pieces that touch one side each.
    let sample = sample([43, 1, 1], 3.0, 0.1, 2.0, ENDS[0]);
    let (a, _, mut r) = in_error(&sample);
    let least = dot(&r, &solve(a, &r));
    assert_near(&[sample.excess_energy(&mut r)], &[1.001 * least], 1e-6);
}
