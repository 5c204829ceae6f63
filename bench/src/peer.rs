//! BoomerAMG as a peer. Only hypre's own set-up and solve are timed, not assembly or copying.

use std::time::Instant;

use sprs::CsMat;
use swg::{Grid, Problem, Solution, System};
use wg_core::internal::{Slab, dot, matrix_by_rows};
use wg_hypre::{Pcg, Settings, World};
use wg_reproduce::Result;

use crate::job::{TOLERANCE, Timing};
use crate::{machine, network::PoreNetwork, problems::check_value};

/// The owned rows of the two-point finite-volume system, the first of them, and its right-hand side.
/// `u` holds the fixed values, and the medium has no void.
fn seven_point(system: &System, u: &[f64]) -> Result<(CsMat<f64>, usize, Vec<f64>)> {
    let (count, system) = (
        system.problem().cell_count(),
        system.on_grid().ok_or("the seven-point system needs a grid")?,
    );
    let (medium, grid) = (system.medium(), system.medium().grid());
    let offset = grid.cell_index([0, 0, medium.slab().held().start]);
    let cells: Vec<_> = grid.cells_in(medium.slab().owned()).collect();
    // For each side of a cell: its face, the cell beyond, and the conductance.
    let links = |cell| {
        let resistance = |cell, d: usize| 0.5 / medium.element(cell).conductance[d];
        swg::Side::ALL.map(|side| (side.normal(), side.end())).map(|(d, end)| {
            let (face, other) = (grid.faces_of(cell)[d][end], grid.neighbor(cell, d, end));
            let beyond = other.map_or_else(
                || 1.0 / system.operator().admittance(face, true),
                |other| resistance(other, d),
            );
            (face, other, 1.0 / (resistance(cell, d) + beyond))
        })
    };
    let shape = (cells.len(), count);
    let matrix = matrix_by_rows(shape, 7, &|row, terms| {
        for (_, other, w) in links(cells[row]) {
            terms.push((offset + grid.cell_index(cells[row]), w));
            terms.extend(other.map(|other| (offset + grid.cell_index(other), -w)));
        }
    });
    let load = |&cell| {
        let outer = links(cell).into_iter().filter(|(_, other, _)| other.is_none());
        outer.fold(system.cell_source(cell), |load, (face, _, w)| load + w * u[face])
    };
    let first = offset + grid.cell_index([0, 0, medium.slab().owned().start]);
    Ok((matrix, first, cells.iter().map(load).collect()))
}

/// Sets BoomerAMG up, and returns it with the seconds that this took.
fn set_up(rows: CsMat<f64>, first: usize, settings: Settings, slab: &Slab) -> Result<(Pcg, f64)> {
    let matrix = wg_hypre::Matrix::new(rows, first, true)?;
    slab.sum([0.0]);
    let start = Instant::now();
    Ok((Pcg::new(matrix, settings)?, slab.max([start.elapsed().as_secs_f64()])[0]))
}

/// The solution to this relative residual, its iterations, and its seconds.
fn solve(pcg: &mut Pcg, b: &[f64], tolerance: f64, slab: &Slab) -> Result<(Vec<f64>, usize, f64)> {
    let (mut x, scale, start) = (b.to_vec(), slab.sum([dot(b, b)])[0].sqrt(), Instant::now());
    let iterations = pcg.solve(&mut x, tolerance * scale, 2000)?;
    Ok((x, iterations, slab.max([start.elapsed().as_secs_f64()])[0]))
}

/// The solve of an image to a residual of 1e-4. With the true conductance, it is the solve to the
/// loosest residual at which the energy gives that to 1e-7.
pub fn on_image(
    problem: &Problem,
    settings: Settings,
    conductance: Option<f64>,
) -> Result<Option<Timing>> {
    let slab =
        Slab::new(problem.grid().ok_or("an image needs a grid")?, Some(World::get().clone()))?;
    let network = PoreNetwork::new(problem, slab.rank(), slab.size())?;
    let (mut pcg, setup) = set_up(network.matrix(), network.first(), settings, &slab)?;
    let b = network.load();
    let mut run = |tolerance: f64| -> Result<Timing> {
        let (x, iterations, solve) = solve(&mut pcg, &b, tolerance, &slab)?;
        let check = Some(slab.sum([network.energy(&slab.gather(&x).concat())])[0]);
        Ok(Timing { setup, solve, iterations, residual: tolerance, check, ..Timing::default() })
    };
    let mut timing = run(1e-4)?;
    if let Some(conductance) = conductance {
        let is_right = |timing: &Timing| {
            timing.check.is_some_and(|energy| (energy / conductance - 1.0).abs() <= 1e-7)
        };
        let step = if is_right(&timing) { 10f64.sqrt() } else { 0.1f64.sqrt() };
        while step > 1.0 || !is_right(&timing) {
            let next = run(step * timing.residual)?;
            if step > 1.0 && !is_right(&next) {
                break;
            }
            timing = Some(next)
                .filter(|next| (1e-12..1.0).contains(&next.residual))
                .ok_or("BoomerAMG and swg disagree")?;
        }
    }
    drop(pcg);
    World::shut_down();
    Ok((slab.rank() == 0).then_some(timing))
}

/// The timing, on the first rank.
pub fn run(problem: &Problem, on_cells: bool, settings: Settings) -> Result<Option<Timing>> {
    // A mesh is not divided. There the slab only serves to talk to the other rank.
    let planes = Grid::unit_cube([1, 1, 2])?;
    let grid = problem.grid().unwrap_or(&planes);
    let slab = Slab::new(grid, Some(World::get().clone()))?;
    let system = System::for_team(problem, Some(World::get().clone()))?;
    let [mut u, mut r] = [(); 2].map(|()| vec![0.0; system.linear().size()]);
    system.linear().impose(&mut u);
    system.linear().residual(&u, &mut r);
    let on_mesh = problem.mesh().is_some();
    let numbering = (!on_cells).then(|| system.linear().numbering());
    let (matrix, first, b) = match &numbering {
        Some(numbering) => {
            let count = numbering.entries().len();
            let [share, _] = Slab::share(count, slab.rank(), slab.size());
            let rows = if on_mesh { share } else { 0..count };
            let matrix = numbering.assemble_some(system.linear(), rows.clone());
            (matrix, numbering.first() + rows.start, numbering.gather(&r)[rows].to_vec())
        }
        None => seven_point(&system, &u)?,
    };
    let (mut pcg, setup) = set_up(matrix, first, settings, &slab)?;
    let (x, iterations, solve) = solve(&mut pcg, &b, TOLERANCE, &slab)?;
    let scale = slab.sum([dot(&b, &b)])[0].sqrt();
    let [peak_bytes] = slab.sum([machine::peak_bytes()]);
    drop(pcg);
    let (norm, check) = match numbering {
        Some(numbering) => {
            if on_mesh {
                numbering.add_to(&slab.gather(&x).concat(), &mut u);
            } else {
                numbering.add_to(&x, &mut u);
                slab.fill_faces(&mut u);
            }
            let norm = system.linear().residual(&u, &mut r).norm;
            (norm, Some(check_value(&Solution::new(system, u))?))
        }
        None => {
            let (all, rows) = (slab.gather(&x).concat(), seven_point(&system, &u)?.0);
            let gaps = rows.outer_iterator().zip(&b).map(|(row, b)| b - row.dot_dense(&all));
            (slab.sum([gaps.map(|gap| gap * gap).sum()])[0].sqrt(), None)
        }
    };
    World::shut_down();
    if norm > 2.0 * TOLERANCE * scale {
        return Err("BoomerAMG did not converge".into());
    }
    let residual = norm / scale;
    let timing =
        Timing { setup, solve, iterations, residual, peak_bytes, check, ..Timing::default() };
    Ok((slab.rank() == 0).then_some(timing))
}
