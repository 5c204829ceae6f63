//! `multigrid` for a face system whose grid lines have films or seams.
//!
//! Two-point finite volumes precondition it. There a face is linked only to the centres beside it,
//! so eliminating it needs no line solve, and what remains is the network that the multigrid takes.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Medium, Operator, Resistances, parallel, zeros};

use crate::cells::lattice::{Aligned, Lattice, typical_conductance};
use crate::cells::layout::Layout;
use crate::cells::source::{Cells, Ends};
use crate::cg::{Cg, Plain, product};
use crate::multigrid::{Multigrid, Roughness};
use crate::variant::{Goal, Variant};
use crate::{Options, SolveError};

/// The largest conductance, in the lattice's unit, whose sums fit in single precision.
const MOST: f64 = 1e30;

/// The inverse of the two-point system, with one cycle for the network.
struct TwoPoint {
    layout: Layout,
    lattice: Lattice,
    multigrid: Multigrid,
    /// For each face, the conductances to the centres below and above it, in the lattice's unit.
    links: Vec<[f32; 2]>,
    /// One over each face's diagonal; zero if it is no unknown.
    inverses: Vec<f64>,
    cells: [Vec<f64>; 2],
}

impl TwoPoint {
    fn new(operator: &Operator, options: &Options) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let (diagonal, [nx, ny, nz]) = (Diagonal::of(medium).with_rho(2.0), grid.shape());
        // A single cell gains nothing from a link to itself.
        let periodic = [0, 1, 2].map(|d| medium.periodic()[d] && grid.shape()[d] > 1);
        let ends = periodic.map(|periodic| if periodic { Ends::Periodic } else { Ends::Closed });
        let layout =
            Layout::new(Box::new(Cells::new(diagonal.clone(), ends)), periodic, [false; 2]);
        let unit = typical_conductance(&layout).unwrap_or(1.0);
        let mut lattice = Lattice::new(&layout, unit);
        lattice.lump();

        let (mut links, mut row) = (zeros::<[f32; 2]>(grid.face_count()), Resistances::default());
        for (d, j, k) in (0..3 * ny * nz).map(|n| (n / ny / nz, n % ny, n / ny % nz)) {
            diagonal.resistances(d, 0..nx, j, k, &mut row);
            for i in 0..nx {
                let conductance = |r: f64| {
                    if r.is_finite() {
                        (1.0 / (r * unit)).clamp(1.0 / MOST, MOST) as f32
                    } else {
                        0.0
                    }
                };
                let [lower, upper] = medium.faces_of([i, j, k])[d];
                (links[lower][1], links[upper][0]) =
                    (conductance(row.lower[i]), conductance(row.upper[i]));
            }
        }
        let total = |face: usize| f64::from(links[face][0]) + f64::from(links[face][1]);
        let mut inverses =
            parallel::collect(
                links.len(),
                |face| if total(face) > 0.0 { 1.0 / total(face) } else { 0.0 },
            );
        lattice.sinks = Aligned::zeros(lattice.frame.len());
        let mut drain = |cell: [usize; 3], conductance: f64| {
            let [i, j, k] = layout.place(cell);
            lattice.sinks[lattice.frame.row(j, k) + i] += conductance.min(MOST) as f32;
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
        let multigrid = Multigrid::new(&lattice, Roughness::Uniform(0.0), options)?;
        Ok(Self {
            cells: [(); 2].map(|()| zeros(layout.len())),
            layout,
            lattice,
            multigrid,
            links,
            inverses,
        })
    }

    fn apply(&mut self, medium: &Medium, r: &[f64], z: &mut [f64]) {
        let Self { layout, lattice, multigrid, links, inverses, cells: [y, c] } = self;
        let (grid, [nx, ny, _]) = (medium.grid(), medium.grid().shape());
        let share = |face: usize, side: usize| f64::from(links[face][side]) * inverses[face];
        parallel::for_each(
            y.chunks_mut(layout.shape[0] * layout.shape[1]).enumerate(),
            |(k, plane)| {
                for (j, row) in plane.chunks_mut(layout.shape[0]).enumerate() {
                    let Some([j, k]) = layout.inner(j, k) else { continue };
                    for i in 0..nx {
                        let faces = medium.faces_of([i, j, k]).into_iter();
                        row[i] = faces
                            .map(|[lower, upper]| {
                                share(lower, 1) * r[lower] + share(upper, 0) * r[upper]
                            })
                            .sum();
                    }
                }
            },
        );
        multigrid.apply(lattice, y, product(y, y).sqrt(), c);
        for d in 0..3 {
            let (faces, [fx, fy, _], n) = (grid.face_range(d), grid.face_shape(d), grid.shape()[d]);
            let rows = if grid.shape()[2] > 1 { fy } else { ny.div_ceil(16) };
            parallel::for_each(z[faces.clone()].chunks_mut(rows * fx).enumerate(), |(task, z)| {
                for (row, z) in (task * rows..).zip(z.chunks_mut(fx)) {
                    for (i, z) in z.iter_mut().enumerate() {
                        let (face, mut at) = (faces.start + row * fx + i, [i, row % fy, row / fy]);
                        // Beyond a side that is not periodic, the share is zero.
                        let layers = [
                            at[d].checked_sub(1).unwrap_or(n - 1),
                            if at[d] < n { at[d] } else { 0 },
                        ];
                        let beside = [0, 1].map(|side| {
                            at[d] = layers[side];
                            share(face, side) * c[layout.index(layout.place(at))]
                        });
                        *z = (inverses[face] * r[face] + beside[0] + beside[1]) / lattice.unit;
                    }
                }
            });
        }
        medium.seams().for_each(|([face, image], _)| z[image] = z[face]);
    }
}

pub(crate) struct Lumped {
    operator: Arc<Operator>,
    inverse: TwoPoint,
    cg: Cg<f64>,
    spare: Vec<f64>,
}

impl Lumped {
    pub fn new(operator: &Arc<Operator>, options: &Options) -> Result<Self, SolveError> {
        Ok(Self {
            operator: operator.clone(),
            inverse: TwoPoint::new(operator, options)?,
            cg: Cg::default(),
            spare: vec![],
        })
    }
}

impl Variant for Lumped {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Self { operator, inverse, cg, spare } = self;
        let precondition = &mut |r: &[f64], z: &mut [f64]| inverse.apply(operator.medium(), r, z);
        cg.reach(
            &mut Plain { apply: &|v, out| operator.apply(v, out), precondition, spare },
            r,
            u,
            goal,
        )
    }
}
