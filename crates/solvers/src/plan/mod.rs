//! Which solver runs, the memory that it needs, and its set-up.
//!
//! A [`Plan`] decides all that the statement of a problem allows, so that what cannot run is refused before anything
//! is allocated. [`build`] settles the rest on the sampled system.

mod build;
pub(crate) mod memory;

use wg_core::{Domain, Problem, Stabilizer};
use wg_mesh::Grid;

use crate::{SolveError, Solver};
use memory::on_cells::Footprint;

/// The most cells of a grid for which the [small direct solver](crate::grid::cells::Small) is faster than the multigrid.
const DIRECT_BOXES: usize = 343;
/// The most [work](Problem::work) for which a factor of a mesh's matrix is the faster.
const DIRECT_WORK: usize = 64;

/// How a problem is to be solved.
#[derive(Debug, Clone, Copy)]
pub struct Plan<'a> {
    problem: &'a Problem,
    asked: Solver,
    ranks: usize,
    bisections: u32,
}

impl<'a> Plan<'a> {
    /// The plan for `problem` on this many ranks, with the solver that was `asked` for.
    pub fn new(problem: &'a Problem, asked: Solver, ranks: usize) -> Self {
        Self { problem, asked, ranks, bisections: 0 }
    }

    /// The plan for the problem after so many bisections.
    pub fn refined(self, bisections: u32) -> Self {
        // More would overflow the counts, and are refused anyway.
        Self { bisections: bisections.min(100), ..self }
    }

    /// The solver that runs. It is still `Auto` on a grid, where the coefficients decide.
    pub fn solver(&self) -> Solver {
        match (self.asked, &self.problem.domain) {
            (Solver::Auto, _) if self.ranks > 1 => Solver::BoomerAmg,
            (Solver::Auto, Domain::Mesh(_)) => Solver::Multigrid,
            (asked, _) => asked,
        }
    }

    /// Checks that the solver runs on so many ranks.
    pub fn check_ranks(&self) -> Result<(), SolveError> {
        match self.solver() {
            solver if self.ranks > 1 && solver != Solver::BoomerAmg => {
                Err(SolveError::unavailable(solver, "only boomeramg runs on several ranks"))
            }
            _ => Ok(()),
        }
    }

    /// The shape of `grid` after the bisections.
    fn shape(&self, grid: &Grid) -> [f64; 3] {
        let parts = self.problem.refinement(self.bisections);
        [0, 1, 2].map(|d| grid.shape()[d] as f64 * parts[d])
    }

    /// The most bytes that the system and its solve on the faces need in each process.
    pub fn bytes(&self) -> f64 {
        let Self { problem, ranks, bisections, .. } = *self;
        match &problem.domain {
            Domain::Grid(grid) => {
                memory::on_grid::total(problem, grid, self.shape(grid), self.solver())
                    / ranks as f64
            }
            Domain::Mesh(mesh) => {
                let census = mesh.census(bisections);
                memory::on_mesh::system(problem, census, bisections > 0)
                    + memory::on_mesh::solving(problem, census, self.solver(), ranks)
            }
        }
    }

    /// Checks that the solve can run, and fits in `limit` with so many `more` bytes beside it.
    pub fn admit(&self, more: f64, limit: Option<u64>) -> Result<(), SolveError> {
        self.check_ranks()?;
        let cells = match &self.problem.domain {
            Domain::Grid(grid) => self.shape(grid).iter().product(),
            Domain::Mesh(mesh) => mesh.census(self.bisections).cells,
        };
        memory::check(self.bytes() + more, cells, limit)
    }

    /// Whether the faces can be eliminated exactly, which leaves the cell system.
    fn has_cell_system(&self) -> bool {
        let Problem { method, .. } = self.problem;
        self.problem.grid().is_some()
            && method.degree == 1
            && method.stabilizer == Stabilizer::Directional
            && self.problem.outline().diagonal
    }

    /// Whether the load cases of a sample are solved on the cells, and not on the faces.
    pub fn takes_cells(&self) -> bool {
        self.has_cell_system()
            && match self.solver() {
                // A layered medium has a direct solver.
                Solver::Auto => !self.problem.outline().layered,
                solver => matches!(solver, Solver::Multigrid | Solver::BoomerAmg),
            }
    }

    /// The memory of the solves on the cells of `grid`, if they are `tight` or not, and keep so many other solutions.
    pub fn footprint(&self, grid: &Grid, tight: bool, kept: usize) -> Footprint {
        Footprint::new(self.problem, grid, tight, kept, self.solver(), self.ranks)
    }

    /// The most cells of a block of the problem for which a direct solver is the faster: the small one on the cells
    /// of a grid, or `cholesky` on a mesh.
    pub fn most_direct_cells(&self) -> usize {
        match &self.problem.domain {
            _ if self.asked != Solver::Auto => 0,
            Domain::Mesh(mesh) => DIRECT_WORK * mesh.cell_count() / self.problem.work(),
            Domain::Grid(_)
                if self.has_cell_system() && (1e-3..=1e3).contains(&self.problem.method.rho) =>
            {
                DIRECT_BOXES
            }
            Domain::Grid(_) => 0,
        }
    }
}
