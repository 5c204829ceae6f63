//! The line elimination, and the direct solver that rests on it, against dense algebra.

use wg_core::{CellData, Condition, Problem, System};
use wg_mesh::Side;

use super::{Lines, Storage};
use crate::grid::cells::{Ends, tests::dense_cell_system};
use crate::grid::separable::{Model, Separable};
use crate::reference::{assert_near, noise, rough, solve, uneven};
use crate::{cg::Goal, variant::Approximation};

fn held(problem: Problem, sides: &[Side]) -> System {
    System::new(
        &sides
            .iter()
            .fold(problem, |problem, &side| problem.with_boundary(side, Condition::value(0.0))),
    )
    .unwrap()
}

/// Checks that `inverse` undoes K.
fn assert_inverts(system: &System, inverse: impl FnOnce(&mut [f64], &mut [f64])) {
    let (operator, faces) =
        (system.on_grid().unwrap().operator(), system.problem().grid().unwrap().face_count());
    let (mut u, mut r, mut found) = (noise(faces, 3), vec![0.0; faces], vec![0.0; faces]);
    operator.held().for_each(|face| u[face] = 0.0);
    operator.apply(&u, &mut r);
    inverse(&mut r, &mut found);
    assert_near(&found, &u, 1e-10);
}

#[test]
fn condensing_and_expanding_around_the_dense_schur_complement_inverts_the_faces() {
    for (shape, storage) in
        [([9, 3, 3], Storage::Kept), ([3, 10, 2], Storage::Recomputed), ([2, 3, 9], Storage::Kept)]
    {
        let system =
            held(rough(shape, 2.0, 0.0, 6.0), &[Side::XMin, Side::XMax, Side::ZMin, Side::ZMax]);
        let s = dense_cell_system(system.problem(), [Ends::Fixed, Ends::Closed, Ends::Fixed]);
        let (lines, mut y) =
            (Lines::new(system.on_grid().unwrap().operator(), storage, true), vec![0.0; s.len()]);
        assert_inverts(&system, |r, u| {
            lines.condense(r, &mut y);
            lines.expand(r, &solve(s, &y), u, false);
        });
    }
}

#[test]
fn one_pass_of_fast_diagonalisation_inverts_a_layered_medium() {
    for (shape, d) in [([9, 4, 11], 0), ([5, 12, 3], 1), ([17, 2, 6], 2)] {
        let grid = uneven(shape);
        let layers =
            CellData::new(&grid, grid.cells().map(|cell| 1.0 + (cell[d] * 7 % 5) as f64).collect())
                .unwrap();
        let system = held(Problem::new(grid).with_diffusion(layers), &[Side::XMin, Side::YMax]);
        let mut separable = Separable::new(
            system.on_grid().unwrap().operator(),
            &Model::nearest(system.on_grid().unwrap().operator()),
        )
        .unwrap();
        let goal = Goal { round: 0, target: 0.0, budget: 1, progress: &|_, _| Ok(()) };
        assert_inverts(&system, |r, u| _ = separable.shortcut(r, u, &goal).unwrap());
    }
}
