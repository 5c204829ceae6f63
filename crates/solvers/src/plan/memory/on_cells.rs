//! The memory of the cell path. Most of it follows the slots of the brickwork, which are known only once the
//! pieces have been found. So it is checked in steps.

use wg_core::Problem;
use wg_core::internal::parallel;
use wg_mesh::Grid;

use super::{FIXED_BYTES, check};
use crate::{Options, SolveError, Solver};

/// The bytes of a slot in single and in double precision: its brick, its conductances and β, four vectors,
/// its turn in the drainage, and the coarse levels of a solid whose bricks stay whole.
const SLOT_BYTES: [f64; 2] = [64.0, 80.0];
/// The bytes of a slot that tables for its conductances and β save.
const TABULATED_BYTES: f64 = 16.0;
/// The bytes of a run of cells that is a piece of its own: without periodic sides, and with them.
const RUN_BYTES: [f64; 2] = [64.0, 150.0];

/// The slots of a full box, with the ghosts beyond its upper sides.
pub(super) fn most_slots(shape: [f64; 3]) -> f64 {
    shape.iter().map(|n| 2.0 * (n / 2.0).floor() + 2.0).product()
}

/// The most bytes that one process needs for a sample. The default is none, and passes every check.
#[derive(Debug, Clone, Copy, Default)]
pub struct Footprint {
    /// The cells of the whole grid, for the message.
    cells: f64,
    /// What does not depend on how many cells conduct.
    pub fixed: f64,
    /// What each slot adds, in the precision that a solve starts with, and in double.
    pub slot: [f64; 2],
    run: f64,
    /// The slots of a box in which all conducts, and whether it may have voids.
    most_slots: f64,
    may_have_voids: bool,
}

impl Footprint {
    /// The footprint of one of `ranks` shares of `problem`, if its solves are `tight` or not, and it keeps this many other solutions.
    pub(crate) fn new(
        problem: &Problem,
        grid: &Grid,
        tight: bool,
        kept: usize,
        solver: Solver,
        ranks: usize,
    ) -> Self {
        let shape =
            [0, 1, 2].map(|d| grid.shape()[d] as f64 + 2.0 * f64::from(problem.periodic[d]));
        let (outline, [nx, ny, nz], cells) =
            (problem.outline(), shape, problem.cell_count() as f64);
        let is_periodic = problem.periodic.contains(&true);
        let has_one_beta = outline.isotropic && grid.axes().iter().all(|axis| axis.is_uniform());
        let more = 8.0 * f64::from(!has_one_beta)
            + 4.0 * f64::from(is_periodic)
            + 450.0 * f64::from(solver == Solver::BoomerAmg);
        let slot =
            [usize::from(tight), 1].map(|n| SLOT_BYTES[n] + more + [4.0, 8.0][n] * kept as f64);
        // Each cell's material and coefficients, and eight bits for its links and its run.
        let sampled = if outline.tabulated { 0.0 } else { 8.0 * outline.coefficients as f64 };
        let own = (2.0 + sampled + f64::from(problem.has_contacts())) * cells
            + (nx + 66.0) * (ny + 2.0) * (nz + 2.0);
        // Each thread works on a plane of bricks, and on a strip of each.
        let plane = (nx + 2.0) * (if ranks == 1 { ny.min(nz) } else { ny } + 2.0);
        let work =
            FIXED_BYTES + 200.0 * plane + 400.0 * (64.0 * ny.max(nz)).min(most_slots(shape) / 8.0);
        Self {
            cells,
            fixed: own / ranks as f64 + (parallel::threads() + 1) as f64 * work,
            slot,
            run: RUN_BYTES[usize::from(is_periodic)],
            most_slots: most_slots(shape) / ranks as f64,
            may_have_voids: outline.may_have_voids,
        }
    }

    /// Checks what is known before the medium is sampled.
    pub fn check_box(&self, options: &Options) -> Result<(), SolveError> {
        self.check_early(
            if self.may_have_voids { 0.0 } else { self.slot[0] * self.most_slots },
            options,
        )
    }

    /// Refuses if the `known` bytes do not fit. It then asks for those of a full box, so that one more try is enough.
    fn check_early(&self, known: f64, options: &Options) -> Result<(), SolveError> {
        let check = |bytes: f64| check(self.fixed + bytes, self.cells, options.memory_limit);
        check(known).or_else(|_| check(known.max(self.slot[0] * self.most_slots)))
    }

    /// The footprint of a brickwork that has tables.
    pub(crate) fn tabulated(self) -> Self {
        Self { slot: self.slot.map(|bytes| (bytes - TABULATED_BYTES).max(0.0)), ..self }
    }

    pub(crate) fn check_runs(&self, runs: f64, options: &Options) -> Result<(), SolveError> {
        self.check_early(self.run * runs, options)
    }

    /// Checks the memory of so many slots, in the first precision or in `double`.
    pub(crate) fn check_slots(
        &self,
        slots: f64,
        double: bool,
        options: &Options,
    ) -> Result<(), SolveError> {
        check(self.fixed + self.slot[usize::from(double)] * slots, self.cells, options.memory_limit)
    }
}
