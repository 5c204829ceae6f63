//! BoomerAMG as a peer. Only hypre's own set-up and solve are timed, not assembly or copying.

use std::time::Instant;

use swg::{Problem, Solution, System};
use wg_core::internal::{Matrix, Medium, Numbering, Slab, dot};
use wg_hypre::{Pcg, Settings, World};

use crate::problems::check_value;
use crate::timing::{TOLERANCE, Timing};
use crate::{Result, machine};

/// The owned rows of the two-point finite-volume system, the first of them, and its right-hand side.
/// `u` holds the fixed values, and the medium has no void.
fn seven_point(system: &System, u: &[f64]) -> (Matrix, usize, Vec<f64>) {
    let (medium, grid) = (system.medium(), system.medium().grid());
    let offset = grid.cell_index([0, 0, medium.slab().held().start]);
    let (mut starts, mut columns, mut values, mut rhs) = (vec![0], vec![], vec![], vec![]);
    for cell in grid.cells_in(medium.slab().owned()) {
        let resistance = |cell, d: usize| 0.5 / medium.element(cell).conductance[d];
        let (mut row, mut diagonal, mut load) =
            (Vec::with_capacity(7), 0.0, system.cell_source(cell));
        for (d, end) in swg::Side::ALL.map(|side| (side.normal(), side.end())) {
            let (face, other) = (grid.faces_of(cell)[d][end], grid.neighbor(cell, d, end));
            let w = 1.0
                / (resistance(cell, d)
                    + other.map_or_else(
                        || 1.0 / system.operator().admittance(face, true),
                        |other| resistance(other, d),
                    ));
            diagonal += w;
            match other {
                Some(other) => row.push((offset + grid.cell_index(other), -w)),
                None => load += w * u[face],
            }
        }
        row.push((offset + grid.cell_index(cell), diagonal));
        row.sort_by_key(|entry| entry.0);
        columns.extend(row.iter().map(|entry| entry.0));
        values.extend(row.iter().map(|entry| entry.1));
        starts.push(columns.len());
        rhs.push(load);
    }
    let first = offset + grid.cell_index([0, 0, medium.slab().owned().start]);
    (Matrix { starts, columns, values }, first, rhs)
}

/// The timing, on the first rank.
pub fn run(problem: &Problem, on_cells: bool, settings: Settings) -> Result<Option<Timing>> {
    let slab = Slab::new(&problem.grid, Some(World::get().clone()))?;
    let system = System::on(problem, Medium::new(problem, slab.clone())?)?;
    let (mut u, mut r) = (vec![0.0; slab.grid().face_count()], vec![0.0; slab.grid().face_count()]);
    system.impose(&mut u);
    system.residual(&u, &mut r);
    let numbering = (!on_cells).then(|| Numbering::natural(system.operator()));
    let (rows, first, b) = match &numbering {
        Some(numbering) => {
            (numbering.assemble(system.operator()), numbering.first(), numbering.gather(&r))
        }
        None => seven_point(&system, &u),
    };
    let (matrix, scale, mut x) =
        (wg_hypre::Matrix::new(rows, first, true)?, slab.sum([dot(&b, &b)])[0].sqrt(), b.clone());
    let start = Instant::now();
    let mut pcg = Pcg::new(matrix, settings)?;
    let setup = start.elapsed().as_secs_f64();
    let iterations = pcg.solve(&mut x, TOLERANCE * scale, 2000)?;
    let [setup, seconds] = slab.max([setup, start.elapsed().as_secs_f64()]);
    let [peak_bytes] = slab.sum([machine::peak_bytes()]);
    drop(pcg);
    let (norm, check) = match numbering {
        Some(numbering) => {
            numbering.add_to(&x, &mut u);
            slab.fill_faces(&mut u);
            (system.residual(&u, &mut r).norm, Some(check_value(&Solution::new(system, u))?))
        }
        None => {
            let (all, rows) = (slab.gather(&x).concat(), seven_point(&system, &u).0);
            let gaps = b.iter().enumerate().map(|(row, b)| b - rows.row_times(row, &all));
            (slab.sum([gaps.map(|gap| gap * gap).sum()])[0].sqrt(), None)
        }
    };
    World::shut_down();
    let solver = format!(
        "boomeramg ({}, {}){}",
        settings.threshold,
        settings.aggressive_levels,
        if on_cells { ", seven-point" } else { "" }
    );
    let timing = Timing {
        solver,
        cells: problem.grid.cell_count(),
        setup,
        solve: seconds - setup,
        iterations,
        residual: norm / scale,
        peak_bytes,
        check,
    };
    Ok((slab.rank() == 0).then_some(timing))
}
