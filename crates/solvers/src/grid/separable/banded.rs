//! The systems `(S + μ) c = y` across the layers, one for each pair of modes.
//!
//! S is dense, but eliminating c in favour of the face values t leaves a tridiagonal matrix, to
//! which a cell adds `k (t₊ - t₋)² + m (t₊ + t₋)²` with `m = s μ / (2 (2s + μ))`.

use std::cell::RefCell;

use wg_core::internal::parallel;
use wg_core::internal::vectorized;
use wg_mesh::Grid;

use super::{Model, modes::Modes};
use crate::grid::lines::{Line, Panels};

/// Modes solved together, few enough that their factors stay in the cache.
const LANES: usize = 64;

pub(super) struct Banded {
    modes: Vec<Modes>,
    line: Line,
    widths: Vec<f64>,
    reaction: Vec<f64>,
}

/// What the elimination leaves for the way back, at the face below a cell.
#[derive(Clone, Copy)]
struct Eliminated {
    /// `t = particular + carried · t₊`.
    particular: [f64; LANES],
    carried: [f64; LANES],
    /// `1 / (2s + μ)`.
    inverse: [f64; LANES],
}

impl Banded {
    pub fn new(grid: &Grid, model: &Model, modes: Vec<Modes>) -> Self {
        let widths = grid.axes()[model.order[2]].widths().to_vec();
        Self { modes, line: model.along.clone(), widths, reaction: model.reaction.clone() }
    }

    /// Solves in place. `values` holds one layer of modes after the other.
    pub fn solve(&self, values: &mut [f64]) {
        thread_local!(static STEPS: RefCell<Vec<Eliminated>> = RefCell::default());
        let layers = self.widths.len();
        let panels = Panels::new([values.len() / layers, 1, layers], 2);
        parallel::for_each(panels.split(values).into_iter().enumerate(), |(p, mut rows)| {
            STEPS.with_borrow_mut(|steps| {
                if panels.is_transposed() {
                    rows = rows.into_iter().flat_map(|line| line.chunks_mut(1)).collect();
                }
                steps.resize(
                    layers,
                    Eliminated {
                        particular: [0.0; LANES],
                        carried: [0.0; LANES],
                        inverse: [0.0; LANES],
                    },
                );
                for start in (0..rows[0].len()).step_by(LANES) {
                    vectorized(
                        #[inline(always)]
                        || self.solve_lanes(panels.lines(p).start + start, start, &mut rows, steps),
                    );
                }
            })
        });
    }

    /// μ in one layer, for the modes from `first` on.
    #[inline(always)]
    fn shifts(&self, layer: usize, first: usize, mut out: &mut [f64]) {
        let ((fast, fast_factor), (slow, slow_factor)) =
            (self.modes[0].values(layer), self.modes[1].values(layer));
        let (mut a, mut b) = (first % fast.len(), first / fast.len());
        while let Some(run) =
            out.split_off_mut(..out.len().min(fast.len() - a)).filter(|run| !run.is_empty())
        {
            let (rest, width) = (slow_factor * slow[b] + self.reaction[layer], self.widths[layer]);
            run.iter_mut()
                .zip(&fast[a..])
                .for_each(|(mu, value)| *mu = width * (fast_factor * value + rest));
            (a, b) = (0, b + 1);
        }
    }

    #[inline(always)]
    fn solve_lanes(
        &self,
        first_mode: usize,
        start: usize,
        rows: &mut [&mut [f64]],
        steps: &mut [Eliminated],
    ) {
        let n = LANES.min(rows[0].len() - start);
        let [bottom, top] = self.line.ends;
        // The line below a face acts on it as an admittance and a load.
        let (mut admittance, mut load, mut mu) = ([bottom; LANES], [0.0; LANES], [0.0; LANES]);
        for (layer, (step, &[k, s])) in steps.iter_mut().zip(&self.line.cells).enumerate() {
            self.shifts(layer, first_mode, &mut mu[..n]);
            let (y, fixed) = (&rows[layer][start..][..n], layer == 0 && bottom.is_infinite());
            for l in 0..n {
                let inverse = 1.0 / (2.0 * s + mu[l]);
                let (m, supply) = (0.5 * s * mu[l] * inverse, s * y[l] * inverse);
                let pivot = 1.0 / (admittance[l] + k + m);
                let (gathered, carried) = (load[l] + supply, (k - m) * pivot);
                (step.particular[l], step.carried[l], step.inverse[l]) =
                    (gathered * pivot, carried, inverse);
                load[l] = supply + carried * gathered;
                // k + m - (k - m)² · pivot, without the cancellation.
                admittance[l] =
                    if fixed { k + m } else { (admittance[l] * (k + m) + 4.0 * k * m) * pivot };
            }
        }
        // Only the constant mode of a floating solid has no admittance at all; its level is free.
        let mut above: [f64; LANES] = std::array::from_fn(|l| {
            if admittance[l] + top > 0.0 { load[l] / (admittance[l] + top) } else { 0.0 }
        });
        for (layer, (step, &[_, s])) in steps.iter().zip(&self.line.cells).enumerate().rev() {
            let y = &mut rows[layer][start..][..n];
            for l in 0..n {
                let below = step.particular[l] + step.carried[l] * above[l];
                y[l] = (y[l] + s * (below + above[l])) * step.inverse[l];
                above[l] = below;
            }
        }
    }
}
