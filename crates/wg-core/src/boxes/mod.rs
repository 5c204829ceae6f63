//! The weak Galerkin scheme of any degree k, as sections 2 and 3 of the paper define it.
//!
//! [`basis`] has the spaces, and [`cell`] the scheme on one cell. This file sums the cells into the
//! system for `u_b`. A vector holds the first coefficient of every face, then the second, and so on.
//! Its first part is the face means, and so a vector of the k = 1 system.

mod basis;
mod cell;
mod data;
mod dense;
mod integrals;
mod locals;
mod shapes;

use wg_mesh::Grid;

use crate::loops::machine::{vectorized, zeros};
use crate::loops::{parallel, vector::squares_and_sum};
use crate::system::Residual;
use crate::{Error, System};
use basis::Spaces;
use cell::Operators;
use data::Given;
use dense::Dense;
use locals::Locals;
pub use locals::most_locals;

/// Its name in a refusal.
pub(crate) const HIGHER: &str = "a degree above 1";

/// The system for `u_b` at any degree.
#[derive(Debug)]
pub struct General {
    grid: Grid,
    spaces: Spaces,
    operators: Operators,
    locals: Locals,
    loads: Vec<f64>,
    surface: Vec<(usize, Given)>,
    /// The entries that are no unknowns: those of fixed faces, and one mean on each floating piece.
    held: Vec<usize>,
    /// The integral of the size of the source.
    supplied: f64,
}

impl General {
    /// On the medium, the surface and the floating pieces of the k = 1 system.
    pub(crate) fn new(system: &System) -> Result<Self, Error> {
        let (problem, grid) = (system.problem(), system.medium().grid().clone());
        let spaces = Spaces::new(problem.method.degree);
        let (operators, surface) = (Operators::new(&spaces), data::surface(system, &spaces)?);
        let fixed = surface.iter().filter(|(_, given)| matches!(given, Given::Fixed(_)));
        let entries = |face| (face..).step_by(grid.face_count()).take(spaces.per_face());
        let mut held: Vec<usize> = fixed.flat_map(|&(face, _)| entries(face)).collect();
        held.extend(system.operator().pins());
        Ok(Self {
            locals: Locals::new(problem, system.medium(), &spaces, &operators)?,
            loads: data::loads(system, &spaces)?,
            supplied: system.source_totals[1],
            grid,
            spaces,
            operators,
            surface,
            held,
        })
    }

    /// The coefficients of `u_b` on one face.
    pub fn per_face(&self) -> usize {
        self.spaces.per_face()
    }

    /// How many different local matrices there are.
    pub fn local_count(&self) -> usize {
        self.locals.count()
    }

    /// The entries of a vector that are no unknowns, apart from those inside voids.
    pub fn held(&self) -> &[usize] {
        &self.held
    }

    /// The entries of a face.
    pub fn entries(&self, face: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (face..).step_by(self.grid.face_count()).take(self.per_face())
    }

    /// Writes the fixed values into `u`.
    pub(crate) fn impose(&self, u: &mut [f64]) {
        for (face, given) in &self.surface {
            if let Given::Fixed(values) = given {
                self.entries(*face).zip(values).for_each(|(entry, &value)| u[entry] = value);
            }
        }
    }

    /// Writes the `u_b` of a cell less a level, which it returns.
    #[inline(always)]
    fn gather(&self, u: &[f64], cell: [usize; 3], rest: &mut [f64]) -> f64 {
        let (faces, count) = (self.grid.faces_of(cell), self.grid.face_count());
        let level = u[faces[0][0]];
        for (rest, &face) in rest.chunks_exact_mut(self.per_face()).zip(faces.as_flattened()) {
            rest.iter_mut().enumerate().for_each(|(mode, rest)| *rest = u[face + mode * count]);
            rest[0] -= level;
        }
        level
    }

    /// The load of the cell with this number, among `loads`.
    #[inline]
    fn load<'a>(&self, loads: &'a [f64], cell: usize) -> &'a [f64] {
        let n = self.spaces.interior.len();
        loads.get(n * cell..n * (cell + 1)).unwrap_or_default()
    }

    /// Sets `out` to the sum of the cells' inflows. `by_cell` is room for them.
    fn sum_inflows(&self, u: &[f64], loads: &[f64], out: &mut [f64], by_cell: &mut Vec<f64>) {
        let (grid, m) = (&self.grid, self.per_face());
        let ([nx, ny, _], size) = (grid.shape(), 6 * m);
        if by_cell.len() != size * grid.cell_count() {
            *by_cell = zeros(size * grid.cell_count());
        }
        let rows = 512usize.div_ceil(nx);
        parallel::for_each(by_cell.chunks_mut(rows * nx * size).enumerate(), |(task, inflows)| {
            let mut rest = vec![0.0; size];
            vectorized(
                #[inline(always)]
                || {
                    for (row, inflows) in (task * rows..).zip(inflows.chunks_mut(nx * size)) {
                        for (i, inflow) in inflows.chunks_exact_mut(size).enumerate() {
                            let Some(local) = self.locals.of(row * nx + i) else { continue };
                            let level = self.gather(u, [i, row % ny, row / ny], &mut rest);
                            local.inflow(level, &rest, self.load(loads, row * nx + i), inflow);
                        }
                    }
                },
            );
        });
        // All coefficients of a stretch of faces at once, so that `by_cell` is read in order.
        let mut modes: Vec<&mut [f64]> = out.chunks_mut(grid.face_count()).collect();
        let mut tasks = Vec::new();
        for (d, faces) in (0..3).flat_map(|d| {
            parallel::stretches(grid.face_range(d).len(), 4096).map(move |faces| (d, faces))
        }) {
            let parts = modes.iter_mut().filter_map(|mode| mode.split_off_mut(..faces.len()));
            tasks.push((d, parts.collect::<Vec<_>>(), faces));
        }
        parallel::for_each(tasks, |(d, mut parts, faces)| {
            for (n, face) in faces.enumerate() {
                let (_, position) = grid.face_at(grid.face_range(d).start + face);
                let [below, above] = grid.cells_beside(d, position);
                let [below, above] = [(below, 2 * d + 1), (above, 2 * d)].map(|(cell, side)| {
                    cell.map(|cell| &by_cell[grid.cell_index(cell) * size + side * m..][..m])
                });
                for (mode, part) in parts.iter_mut().enumerate() {
                    part[n] = below.map_or(0.0, |q| q[mode]) + above.map_or(0.0, |q| q[mode]);
                }
            }
        });
    }

    /// Adds what the transfer conditions take out.
    fn add_transfers(&self, u: &[f64], out: &mut [f64]) {
        for (face, given) in &self.surface {
            let Given::Flow { transfer, .. } = given else { continue };
            for (row, entry) in self.entries(*face).enumerate() {
                let terms = transfer[row].iter().zip(self.entries(*face));
                out[entry] += terms.map(|(h, other)| h * u[other]).sum::<f64>();
            }
        }
    }

    /// The condition on a face, if it states a flow.
    fn flow_on(&self, face: usize) -> Option<(&[f64], &Dense)> {
        match &self.surface[self.surface.binary_search_by_key(&face, |entry| entry.0).ok()?].1 {
            Given::Flow { supply, transfer } => Some((supply, transfer)),
            Given::Fixed(_) => None,
        }
    }

    /// The flow that its condition lets in through a face. Under a weak transfer, the cell's own inflow
    /// is lost in the rounding of u.
    pub(crate) fn transferred(&self, u: &[f64], face: usize) -> f64 {
        self.flow_on(face).map_or(0.0, |(supply, transfer)| {
            let terms = transfer[0].iter().zip(self.entries(face));
            supply[0] - terms.map(|(h, entry)| h * u[entry]).sum::<f64>()
        })
    }

    /// `out = K v`. `scratch` is kept between calls.
    pub fn apply(&self, v: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.sum_inflows(v, &[], out, scratch);
        self.add_transfers(v, out);
        self.held.iter().for_each(|&entry| out[entry] = 0.0);
    }

    /// Sets `r = b - K u`, where `u` holds the fixed values.
    pub(crate) fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        self.sum_inflows(u, &self.loads, r, &mut vec![]);
        let flows: f64 = self.surface.iter().map(|&(face, _)| r[face].abs()).sum();
        self.add_transfers(u, r);
        r.iter_mut().for_each(|r| *r = -*r);
        for (face, given) in &self.surface {
            if let Given::Flow { supply, .. } = given {
                self.entries(*face).zip(supply).for_each(|(entry, supply)| r[entry] += supply);
            }
        }
        self.held.iter().for_each(|&entry| r[entry] = 0.0);
        Residual {
            norm: squares_and_sum(r)[0].sqrt(),
            imbalance: squares_and_sum(&r[..self.grid.face_count()])[1].abs(),
            turnover: flows + self.supplied,
        }
    }

    /// Visits the columns and values in the row of `entry`, held ones too. A column may come twice.
    pub fn row(&self, entry: usize, mut visit: impl FnMut(usize, f64)) {
        let (grid, m) = (&self.grid, self.per_face());
        let (mode, face) = (entry / grid.face_count(), entry % grid.face_count());
        let (d, position) = grid.face_at(face);
        for (cell, side) in grid.cells_beside(d, position).into_iter().zip([2 * d + 1, 2 * d]) {
            let Some(cell) = cell else { continue };
            let Some(local) = self.locals.of(grid.cell_index(cell)) else { continue };
            let (faces, values) = (grid.faces_of(cell), local.matrix[side * m + mode].chunks(m));
            for (&other, values) in faces.as_flattened().iter().zip(values) {
                self.entries(other).zip(values).for_each(|(column, &value)| visit(column, value));
            }
        }
        if let Some((_, transfer)) = self.flow_on(face) {
            self.entries(face).zip(&transfer[mode]).for_each(|(column, &h)| visit(column, h));
        }
    }
}
