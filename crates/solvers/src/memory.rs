//! Estimates of the memory that a solve needs, from the peaks that the benchmark measures.

use std::fmt;

use wg_core::Problem;

use crate::{SolveError, Solver, auto};

/// The bytes of a solve, without the problem's own arrays.
pub(crate) fn solver_bytes(solver: Solver, direct: bool, shape: [f64; 3]) -> f64 {
    let cells: f64 = shape.iter().product();
    let faces: f64 = shape.iter().map(|n| cells * (1.0 + 1.0 / n)).sum();
    let (per_face, per_cell) = match solver {
        Solver::Auto | Solver::Separable if direct => (16.0, 8.0),
        Solver::Auto | Solver::Separable => (40.0, 8.0),
        Solver::Multigrid => (32.0, 110.0),
        Solver::CgJacobi => (270.0, 0.0),
        // The factor comes on top, and is known only once it is analysed.
        Solver::Cholesky | Solver::BoomerAmg => (380.0, 0.0),
    };
    per_face * faces + per_cell * cells
}

/// The least bytes that `solver` needs for `problem` on a grid of this shape.
pub fn estimate(problem: &Problem, shape: [f64; 3], solver: Solver) -> f64 {
    let arrays = 8.0 * problem.sampled_arrays() as f64 * shape.iter().product::<f64>();
    arrays + solver_bytes(solver, auto::looks_direct(problem), shape)
}

/// Refuses a need of more than `limit` bytes.
pub fn check(needed: f64, cells: f64, limit: Option<u64>) -> Result<(), SolveError> {
    match limit {
        Some(limit) if needed > limit as f64 => {
            Err(SolveError::Memory { cells, needed, available: limit as f64 })
        }
        _ => Ok(()),
    }
}

pub(crate) struct Bytes(pub f64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 / 1e9 {
            ..1.0 => write!(f, "{:.0} MB", self.0 / 1e6),
            gb @ ..1e6 => write!(f, "{gb:.1} GB"),
            gb => write!(f, "{gb:.1e} GB"),
        }
    }
}
