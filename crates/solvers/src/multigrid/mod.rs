//! `multigrid`: conjugate gradients, preconditioned through the seven-point network of the cells.
//!
//! Every level is a network of conductances, and coarsening only adds them. So no entry suffers
//! cancellation, whatever the contrast.

mod aggregate;
mod coarsest;
mod crew;
mod cycle;
mod finest;
mod level;
mod network;
mod ordering;
mod stencil;
mod vector;

use std::sync::Arc;

use wg_core::internal::{Operator, zeros};

use crate::lines::{CellSystem, Lines, Storage};
use crate::variant::{Goal, Variant};
use crate::{SolveError, cg::Cg};
use finest::Preconditioner;

pub(crate) struct Multigrid {
    operator: Arc<Operator>,
    lines: Lines,
    /// Where the cell system is exact, the iteration runs on it, with a third of the unknowns.
    cell_system: Option<CellSystem>,
    preconditioner: Preconditioner,
    cells: [Vec<f64>; 2],
    cg: Cg,
}

impl Multigrid {
    pub fn new(operator: &Arc<Operator>) -> Result<Self, SolveError> {
        rayon::scope(|_| {
            // First, so that its temporary arrays are gone before the others exist.
            let preconditioner = Preconditioner::new(operator)?;
            let cell_system = CellSystem::exact(operator);
            let storage = if cell_system.is_some() { Storage::Recomputed } else { Storage::Kept };
            let (lines, cells) = (
                Lines::new(operator, storage, true),
                [0, 1].map(|_| zeros(operator.medium().grid().cell_count())),
            );
            Ok(Self {
                operator: operator.clone(),
                lines,
                cell_system,
                preconditioner,
                cells,
                cg: Cg::default(),
            })
        })
    }
}

impl Variant for Multigrid {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Self { operator, lines, cell_system, preconditioner, cells: [y, c], cg } = self;
        let Some(system) = cell_system else {
            let mut precondition = |r: &[f64], z: &mut [f64]| {
                lines.condense(r, y);
                preconditioner.apply(y, c);
                lines.expand(r, c, z, false);
            };
            return cg.run(&|v, out| operator.apply(v, out), &mut precondition, r, u, goal);
        };
        lines.condense(r, y);
        c.fill(0.0);
        // A cell's residual is shared among its faces, which does not raise its norm.
        let iterations = cg.run(
            &|v, out| system.apply(v, out),
            &mut |y, z| preconditioner.apply(y, z),
            y,
            c,
            goal,
        )?;
        lines.expand(r, c, u, true);
        Ok(iterations)
    }
}
