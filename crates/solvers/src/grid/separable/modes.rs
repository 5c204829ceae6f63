//! The generalised eigenproblem `S v = λ M v` of one axis, where M holds the cell widths.

use faer::{Mat, Side};

use super::model::Across;
use crate::grid::lines::Line;
use crate::grid::tridiagonal::Tridiagonal;
use crate::{SolveError, Solver};

/// A dense eigenproblem of this size takes minutes and gigabytes.
const MAX_CELLS: usize = 8192;
/// Beyond this size, projecting every layer's line would cost more than the iterations it saves.
const MAX_PROJECTED_CELLS: usize = 256;

pub(super) struct Modes {
    /// The orthonormal columns `M^½ v`.
    pub vectors: Vec<f64>,
    /// Rows of eigenvalues. The first is that of the reference line.
    values: Vec<Vec<f64>>,
    /// For each layer, its row of eigenvalues and a factor on them.
    layers: Vec<(usize, f64)>,
}

/// The resistances between the flows through the faces of a line, factored.
fn resistances(line: &Line) -> Tridiagonal {
    let cell = |&[k, s]: &[f64; 2]| {
        let [alpha, beta] = [0.25 / k + 0.5 / s, 0.25 / k - 0.5 / s];
        if k == 0.0 { [0.0; 3] } else { [alpha, alpha, beta] }
    };
    let mut factors = Tridiagonal::default();
    factors.factor(line.cells.iter().map(cell), line.ends.map(f64::recip));
    factors
}

/// The flows through the faces of a line, for cell values `c`.
fn flows(factors: &Tridiagonal, c: &[f64]) -> Vec<f64> {
    let value = |i: usize| c.get(i).copied().unwrap_or(0.0);
    let mut q: Vec<f64> = (0..=c.len()).map(|f| value(f.wrapping_sub(1)) - value(f)).collect();
    factors.solve(&mut q);
    q
}

impl Modes {
    pub fn new(across: &Across, widths: &[f64]) -> Result<Self, SolveError> {
        let (n, solver) = (widths.len(), Solver::Separable);
        if n > MAX_CELLS {
            return Err(SolveError::unavailable(
                solver,
                "it would diagonalise an axis of more than 8192 cells; use multigrid",
            ));
        }
        let scale: Vec<f64> = widths.iter().map(|e| 1.0 / e.sqrt()).collect();
        let factors = resistances(&across.reference);
        // To entries near 1, whatever the units.
        let unit = across
            .reference
            .cells
            .iter()
            .zip(widths)
            .map(|(cell, e)| cell[1] / e)
            .fold(0.0, f64::max);
        let mut matrix = Mat::zeros(n, n);
        for j in 0..n {
            let mut c = vec![0.0; n];
            c[j] = scale[j];
            let q = flows(&factors, &c);
            (j..n).for_each(|i| matrix[(i, j)] = scale[i] * (q[i + 1] - q[i]) / unit);
        }
        let eigen = matrix
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| SolveError::failed(solver, "an eigenproblem did not converge"))?;
        let vectors: Vec<f64> = eigen.U().col_iter().flat_map(|v| v.iter().copied()).collect();
        // Rayleigh quotients from differences keep the small eigenvalues accurate on graded axes.
        let project = |line: &Line| -> Vec<f64> {
            let factors = resistances(line);
            let quotient = |m: usize| {
                let v: Vec<f64> = (0..n).map(|i| scale[i] * vectors[i + n * m]).collect();
                let q = flows(&factors, &v);
                q[n] * v[n - 1] - q[0] * v[0]
                    + (1..n).map(|f| q[f] * (v[f - 1] - v[f])).sum::<f64>()
            };
            (0..n)
                .map(|m| if m == 0 && line.ends == [0.0; 2] { 0.0 } else { quotient(m).max(0.0) })
                .collect()
        };
        let (mut values, mut layers) = (vec![project(&across.reference)], Vec::new());
        let mut projected = [f64::NAN; 2];
        for &[k, s] in &across.scales {
            if across.is_multiple([k, s]) || n > MAX_PROJECTED_CELLS {
                layers.push((0, k));
                continue;
            }
            if projected != [k, s] {
                let cells =
                    across.reference.cells.iter().map(|cell| [k * cell[0], s * cell[1]]).collect();
                values.push(project(&Line { cells, ends: across.reference.ends }));
                projected = [k, s];
            }
            layers.push((values.len() - 1, 1.0));
        }
        Ok(Self { vectors, values, layers })
    }

    /// The eigenvalues in a layer, and a factor on them.
    #[inline(always)]
    pub fn values(&self, layer: usize) -> (&[f64], f64) {
        let (row, factor) = self.layers[layer];
        (&self.values[row], factor)
    }

    /// The largest eigenvalue over the smallest that is not zero.
    pub fn condition(&self) -> f64 {
        let values = &self.values[0];
        values
            .iter()
            .find(|&&value| value > 0.0)
            .map_or(1.0, |least| values[values.len() - 1] / least)
    }
}
