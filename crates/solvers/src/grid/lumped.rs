//! `multigrid` for a face system whose grid lines have resistances or seams.
//!
//! Two-point finite volumes precondition it. There a face is linked only to the centres beside it,
//! so eliminating it needs no line solve, and what remains is the network that the multigrid takes.

use std::sync::Arc;

use wg_core::internal::{CHUNK, Diagonal, LatticeOperator, Resistances, parallel, zeros};

use crate::cg::product;
use crate::grid::cells::brickwork::Brickwork;
use crate::grid::cells::layout::Layout;
use crate::grid::cells::source::{Ends, GridSource};
use crate::multigrid::{Multigrid, Roughness};
use crate::variant::Approximation;
use crate::{Options, SolveError};

/// The largest conductance, in the brickwork's unit, whose sums fit in single precision.
const MOST: f64 = 1e30;

/// The inverse of the two-point system, with one cycle for the network.
pub(crate) struct Lumped {
    operator: Arc<LatticeOperator>,
    layout: Layout,
    brickwork: Brickwork,
    multigrid: Multigrid,
    /// For each face, the conductances to the centres below and above it, in the brickwork's unit.
    links: Vec<[f32; 2]>,
    /// One over each face's diagonal; zero if it is no unknown.
    inverses: Vec<f64>,
    /// A value for each cell of the grid.
    cells: Vec<f64>,
    /// The right-hand side and the solution on the brickwork.
    slots: [Vec<f64>; 2],
}

impl Lumped {
    pub fn new(operator: &Arc<LatticeOperator>, options: &Options) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let (diagonal, [nx, ny, nz]) = (Diagonal::of(medium).with_rho(2.0), grid.shape());
        // A single cell gains nothing from a link to itself.
        let periodic = [0, 1, 2].map(|d| medium.periodic()[d] && grid.shape()[d] > 1);
        let ends = periodic.map(|periodic| if periodic { Ends::Periodic } else { Ends::Closed });
        let layout =
            Layout::new(Box::new(GridSource::new(diagonal.clone(), ends)), periodic, [false; 2]);
        let mut brickwork = Brickwork::whole(&layout, medium.slab())?;
        let (unit, columns) = (brickwork.unit, (0..nx).collect::<Vec<_>>());
        brickwork.lump();

        let (mut links, mut row) = (zeros::<[f32; 2]>(grid.face_count()), Resistances::default());
        let clamped = |w: f64| w.clamp(1.0 / MOST, MOST) as f32;
        let conductance = |r: f64| if r.is_finite() { clamped(1.0 / (r * unit)) } else { 0.0 };
        for (d, j, k) in (0..3 * ny * nz).map(|n| (n / ny / nz, n % ny, n / ny % nz)) {
            diagonal.resistances(d, &columns, j, k, &mut row);
            for i in 0..nx {
                let [lower, upper] = medium.faces_of([i, j, k])[d];
                (links[lower][1], links[upper][0]) =
                    (conductance(row.lower[i]), conductance(row.upper[i]));
            }
        }
        let total = |face: usize| f64::from(links[face][0]) + f64::from(links[face][1]);
        let inverse = |face| if total(face) > 0.0 { 1.0 / total(face) } else { 0.0 };
        let mut inverses = parallel::collect(links.len(), inverse);
        brickwork.sinks = zeros(brickwork.slots());
        let mut drain = |cell: [usize; 3], conductance: f64| {
            let slot = brickwork.slot(layout.locate(cell));
            brickwork.sinks[slot] += conductance.min(MOST) as f32;
        };
        for face in operator.open() {
            let admittance = operator.admittance(face, true) / unit;
            inverses[face] = 1.0 / (total(face) + admittance);
            for (cell, link) in medium.beside(face).1.into_iter().zip(links[face]) {
                cell.into_iter().for_each(|cell| {
                    drain(cell, f64::from(link) / (1.0 + total(face) / admittance))
                });
            }
        }
        for cell in grid.cells().take_while(|_| medium.has_reaction()) {
            drain(cell, medium.element(cell).reaction / unit);
        }
        for ([face, image], _) in medium.seams() {
            (links[image], inverses[image]) = (links[face], inverses[face]);
        }
        let multigrid = Multigrid::new(&brickwork, Roughness::Uniform(0.0), options)?;
        let (cells, slots) = (zeros(grid.cell_count()), [(); 2].map(|()| zeros(brickwork.slots())));
        Ok(Self {
            operator: operator.clone(),
            cells,
            slots,
            layout,
            brickwork,
            multigrid,
            links,
            inverses,
        })
    }
}

impl Approximation for Lumped {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { operator, layout, brickwork, multigrid, links, inverses, cells, slots: [y, c] } =
            self;
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let [nx, ny, _] = grid.shape();
        // First each face alone, between centres at zero.
        let chunks = z.chunks_mut(CHUNK).zip(r.chunks(CHUNK).zip(inverses.chunks(CHUNK)));
        parallel::for_each(chunks, |(z, (r, inverses))| {
            z.iter_mut().zip(r.iter().zip(inverses)).for_each(|(z, (r, inverse))| *z = r * inverse)
        });
        medium.seams().for_each(|([face, image], _)| z[image] = z[face]);
        let rows = CHUNK.div_ceil(nx);
        parallel::for_each(cells.chunks_mut(rows * nx).enumerate(), |(task, part)| {
            for (n, row) in (task * rows..).zip(part.chunks_mut(nx)) {
                let (j, k) = (n % ny, n / ny);
                row.fill(0.0);
                for (n, &first) in grid.faces_of([0, j, k]).as_flattened().iter().enumerate() {
                    let flows = links[first..].iter().zip(&z[first..]);
                    row.iter_mut()
                        .zip(flows)
                        .for_each(|(y, (w, z))| *y += f64::from(w[1 - n % 2]) * z);
                }
            }
        });
        brickwork.gather(layout, cells, 1.0, y);
        multigrid.apply(brickwork, y, product(y, y).sqrt(), c);
        brickwork.scatter(layout, c, 1.0, cells);
        let per_unit = 1.0 / brickwork.unit;
        for d in 0..3 {
            let (faces, [fx, fy, _], n) = (grid.face_range(d), grid.face_shape(d), grid.shape()[d]);
            let rows = if grid.shape()[2] > 1 { fy } else { ny.div_ceil(16) };
            parallel::for_each(z[faces.clone()].chunks_mut(rows * fx).enumerate(), |(task, z)| {
                for (row, z) in (task * rows..).zip(z.chunks_mut(fx)) {
                    // Beyond a side that is not periodic, the link is zero.
                    let centers = |i: usize, side: usize| {
                        let mut at = [i, row % fy, row / fy];
                        at[d] = (at[d] + n + side - 1) % n;
                        &cells[grid.cell_index(at)..]
                    };
                    // Along x, the first and the last face have a centre at the other end of the row.
                    let runs = if d == 0 { [0..1, 1..n, n..n + 1] } else { [0..fx, 0..0, 0..0] };
                    for run in runs.into_iter().filter(|run| !run.is_empty()) {
                        let first = faces.start + row * fx + run.start;
                        let beside = centers(run.start, 0).iter().zip(centers(run.start, 1));
                        let terms = links[first..].iter().zip(&inverses[first..]).zip(beside);
                        for (z, ((w, inverse), (below, above))) in z[run].iter_mut().zip(terms) {
                            let load = f64::from(w[0]) * below + f64::from(w[1]) * above;
                            *z = (*z + inverse * load) * per_unit;
                        }
                    }
                }
            });
        }
    }
}
