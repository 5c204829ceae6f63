//! The memory of a solve on the faces of a grid.

use wg_core::{Problem, Projection};
use wg_mesh::Grid;

use super::{FIXED_BYTES, on_cells};

use crate::Solver;
use crate::grid::separable::MAX_TRANSFORMED_CELLS;

/// A face with a condition stands in two lists, which grow by doubling.
const SURFACE_BYTES: f64 = 300.0;

fn faces(shape: [f64; 3]) -> f64 {
    shape.iter().map(|n| shape.iter().product::<f64>() * (1.0 + 1.0 / n)).sum()
}

/// The most entries of the Cholesky factor on a box of cells, periodic or not.
///
/// It grows as under nested dissection, and lies above the counts on boxes from strips to 48³ cells.
/// The factorisation checks the true count again.
pub(crate) fn factor_entries(mut shape: [f64; 3]) -> f64 {
    shape.sort_by(f64::total_cmp);
    let [thin, middle, long] = shape;
    thin * (38.0 + 10.0 * (middle / thin).log2()) * thin * middle * long
}

/// The matrix with its copies, and the factor with its dense updates.
fn cholesky_bytes(shape: [f64; 3]) -> f64 {
    480.0 * faces(shape) + 10.0 * factor_entries(shape)
}

/// What decides the memory of a solve.
#[derive(Clone, Copy)]
pub(crate) struct Workload {
    pub solver: Solver,
    /// Whether `separable` needs no iteration.
    pub direct: bool,
    /// Whether `multigrid` iterates on the cells, and not on the faces.
    pub on_cells: bool,
    /// Whether the grid lines have no resistances and no seams.
    pub plain: bool,
}

impl Workload {
    /// The bytes of a solve, without the system's own arrays.
    pub fn bytes(self, shape: [f64; 3]) -> f64 {
        let (cells, faces) = (shape.iter().product::<f64>(), faces(shape));
        let mut sorted = shape;
        sorted.sort_by(f64::total_cmp);
        let [_, middle, longest] = sorted;
        // Each thread works on a panel of lines, and on a plane.
        let panel = 50.0 * longest * (cells / longest).clamp(8.0, 256.0);
        let plane = if sorted[0] == 1.0 { longest } else { cells / shape[2] };
        let work = (wg_core::internal::parallel::threads() + 1) as f64
            * (FIXED_BYTES + panel + 110.0 * plane);
        let modes = |most: usize| 100.0 * longest.min(1.5 * middle).min(most as f64).powi(2);
        let separable =
            if self.direct { 16.0 * faces + 16.0 * cells } else { 68.0 * faces + 16.0 * cells };
        let multigrid =
            if self.on_cells { 34.0 * faces + 160.0 * cells } else { 66.0 * faces + 145.0 * cells };
        // What a thin box adds by its bricks, which are then partly empty.
        let multigrid = multigrid + 90.0 * (on_cells::most_slots(shape) - cells);
        // The list of cells with a contact, and the interface layers of a short periodic axis.
        let multigrid =
            multigrid + if self.plain { 0.0 } else { 150.0 * (faces - 3.0 * cells) + 32.0 * cells };
        work + match self.solver {
            Solver::Separable => separable + modes(8192),
            Solver::Auto if self.direct && middle <= MAX_TRANSFORMED_CELLS as f64 => {
                separable + modes(8192)
            }
            Solver::Auto => multigrid.max(separable + modes(MAX_TRANSFORMED_CELLS)),
            Solver::Multigrid => multigrid,
            Solver::CgJacobi => 300.0 * faces + (400.0 * faces).min(5e7),
            Solver::Cholesky => cholesky_bytes(shape),
            // BoomerAMG.
            _ => 480.0 * faces,
        }
    }
}

/// The bytes of the system and of its solve in one process, for a `problem` on `grid` or on a bisection of this `shape`.
pub(crate) fn total(problem: &Problem, grid: &Grid, shape: [f64; 3], solver: Solver) -> f64 {
    let (outline, cells, faces) = (problem.outline(), shape.iter().product::<f64>(), faces(shape));
    let count = |present: bool| f64::from(present);
    let sides = (0..6).map(|side| count(outline.open_sides[side]) * cells / shape[side / 2]);
    let surface =
        sides.sum::<f64>() + count(outline.open_voids && problem.labels.is_some()) * cells;
    let floats = count(outline.may_float || outline.may_have_voids || problem.has_contacts());
    let system = 8.0 * (outline.coefficients + outline.loads) as f64 * cells
        + count(!problem.regions.is_empty()) * 2.0 * cells
        + SURFACE_BYTES * surface
        // The pieces and a balanced load; for a whole solid that floats, a right-hand side.
        + floats * 16.0 * cells
        + count(outline.may_float) * 8.0 * faces;
    let guess = count(problem.method.projection == Projection::Recovered) * 8.0 * faces;
    let path = Workload {
        solver,
        direct: outline.layered,
        on_cells: outline.plain_lines && outline.diagonal && !outline.reacts,
        plain: outline.plain_lines,
    };
    system + guess + path.bytes(shape) + general_path(problem, grid, shape, solver, surface)
}

/// What the general path takes besides, with this many faces that have a condition.
pub(crate) fn general_path(
    problem: &Problem,
    grid: &Grid,
    shape: [f64; 3],
    solver: Solver,
    surface: f64,
) -> f64 {
    let (k, cells) = (problem.method.degree as f64, shape.iter().product::<f64>());
    if k == 1.0 {
        return 0.0;
    }
    // The coefficients on a face, and in a cell.
    let (m, n) = (k * (k + 1.0) / 2.0, (k + 1.0) * (k + 2.0) * (k + 3.0) / 6.0);
    let dense = |rows: f64, columns: f64| 64.0 * (rows / 8.0).ceil() * columns + 150.0;
    let local = dense(6.0 * m, 6.0 * m + n + 2.0) + dense(n, n + 1.0) + dense(6.0 * m + n, 10.0);
    // Any face may have a contact, which doubles it and is an element of its own.
    let contacts = f64::from(problem.has_contacts()) * faces(shape);
    let (all, slots) = (faces(shape) + contacts, 6.0 * cells + 2.0 * contacts + surface);
    let insulated = 2.0 * (faces(shape) - 3.0 * cells)
        + f64::from(problem.labels.is_some() && problem.outline().may_have_voids) * cells;
    let system = (local + 400.0) * wg_core::internal::most_locals(problem, grid, shape)
        + (8.0 * n + 50.0) * cells
        + (50.0 + 16.0 * m) * all
        + (8.0 + 16.0 * m) * slots
        + 250.0 * insulated
        + (400.0 + 2.0 * dense(m, m + 1.0)) * surface;
    let star =
        f64::from(!problem.outline().plain_lines) * (130.0 * all + 200.0 * (cells + contacts));
    let solving = match solver {
        Solver::Cholesky => m * m * (cholesky_bytes(shape) + 200.0 * contacts),
        Solver::CgJacobi | Solver::BoomerAmg => m * m * 480.0 * all,
        // Three more vectors, the smoother's factors, and what the elements give each face.
        _ => (32.0 + 48.0 * m) * all + 8.0 * m * slots + star,
    };
    system + solving
}
