//! What one timed solve reports.

use serde::{Deserialize, Serialize};

pub const TOLERANCE: f64 = 1e-8;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Timing {
    pub solver: String,
    pub cells: usize,
    pub setup: f64,
    pub solve: f64,
    pub iterations: usize,
    pub residual: f64,
    /// Over all ranks, with the problem's own arrays.
    pub peak_bytes: f64,
    pub check: Option<f64>,
    /// The seconds since the start, and the estimated residual, at each iteration.
    pub history: Vec<(f64, f64)>,
}

impl Timing {
    pub fn seconds(&self) -> f64 {
        self.setup + self.solve
    }
}
