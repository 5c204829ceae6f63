//! The cycle on the cells themselves: red–black Gauss–Seidel around a coarse correction.
//!
//! A sweep from zero depends on the right-hand side alone, so it is repeated on the way up and never
//! stored. Each way is then one pass over memory, in which three stages follow each other a plane apart.

use std::{cell::RefCell, ops::Range};

use rayon::prelude::*;
use wg_core::internal::{Operator, vectorized};

use super::aggregate::{coarsen, split};
use super::cycle::Hierarchy;
use super::network::{Graph, NONE};
use super::stencil::Stencil;
use super::vector::View;
use crate::{SolveError, Solver};

/// The least ratio of cells to aggregates. It sets the iterations: at 6, SPE10 takes a third more.
const COARSENING: f64 = 3.2;

pub(super) struct Preconditioner {
    stencil: Stencil,
    blocks: Vec<Range<usize>>,
    /// Each cell's row on the next level, or `NONE`.
    coarse_rows: Vec<u32>,
    /// Whether each cell of an even plane is red.
    red: Vec<bool>,
    hierarchy: Hierarchy,
}

/// The last three planes of a stage, each between two rows of zeros.
#[derive(Default)]
struct Ring {
    values: Vec<f64>,
    margin: usize,
    plane: usize,
}

impl Ring {
    fn reset(&mut self, stencil: &Stencil) {
        (self.margin, self.plane) = (stencil.shape[0], stencil.plane());
        self.values.clear();
        self.values.resize(3 * self.plane + 2 * self.margin, 0.0);
    }

    #[inline(always)]
    fn start(&self, k: usize) -> usize {
        self.margin + k % 3 * self.plane
    }

    #[inline(always)]
    fn get(&self, k: usize) -> &[f64] {
        &self.values[self.start(k)..][..self.plane]
    }

    #[inline(always)]
    fn get_mut(&mut self, k: usize) -> &mut [f64] {
        let start = self.start(k);
        &mut self.values[start..][..self.plane]
    }

    /// `out[i] = finish(i, Σ w x)` over the neighbours of each cell of plane `k`. What lies beyond
    /// the grid has no weight.
    #[inline(always)]
    fn gather(
        &self,
        stencil: &Stencil,
        k: usize,
        out: &mut [f64],
        finish: impl Fn(usize, f64) -> f64,
    ) {
        let (n, start) = (self.plane, self.start(k));
        let [w0, w1, w2, w3, w4, w5] = stencil.weights(k * n..k * n + n);
        let (w0, w1, w2, w3, w4, w5, out) =
            (&w0[..n], &w1[..n], &w2[..n], &w3[..n], &w4[..n], &w5[..n], &mut out[..n]);
        let at = |start: usize| &self.values[start..][..n];
        let (x0, x1, x2, x3) =
            (at(start - 1), at(start + 1), at(start - self.margin), at(start + self.margin));
        let (x4, x5) = (at(self.start(k + 2)), at(self.start(k + 1)));
        for i in 0..n {
            let pair = |v: f32, a: f64, w: f32, b: f64| f64::from(v) * a + f64::from(w) * b;
            out[i] = finish(
                i,
                pair(w0[i], x0[i], w1[i], x1[i])
                    + pair(w2[i], x2[i], w3[i], x3[i])
                    + pair(w4[i], x4[i], w5[i], x5[i]),
            );
        }
    }
}

/// Each stage is computed for all cells, which vectorises, and is meant for those of one colour.
#[derive(Default)]
struct Stages {
    inverse_diagonal: Ring,
    red: Ring,
    black: Ring,
    last: Vec<f64>,
}

impl Preconditioner {
    pub fn new(operator: &Operator) -> Result<Self, SolveError> {
        if operator.medium().grid().cell_count() > NONE as usize / 6 {
            return Err(SolveError::Unavailable {
                solver: Solver::Multigrid,
                reason: "it takes at most 715 million cells",
            });
        }

        let stencil = Stencil::new(operator);

        let blocks = stencil.blocks();
        let (network, mut coarse_rows) = coarsen(&stencil, &blocks, COARSENING);

        let hierarchy = Hierarchy::new(network, &mut coarse_rows, 7.0 * stencil.len() as f64);
        let red = (0..stencil.plane())
            .map(|n| (n % stencil.shape[0] + n / stencil.shape[0]).is_multiple_of(2))
            .collect();
        Ok(Self { stencil, blocks, coarse_rows, red, hierarchy })
    }

    /// `z ≈ S⁻¹ y`.
    pub fn apply(&self, y: &[f64], z: &mut [f64]) {
        let (n, scale) = (self.stencil.plane(), 1.0 / self.stencil.unit);
        let correction = self.hierarchy.solve(|b| {
            self.blocks.par_iter().for_each(|block| {
                self.sweep(
                    block,
                    y,
                    None,
                    #[inline(always)]
                    |k, stages| {
                        // Black cells have no residual left, and red ones have what the black ones added.
                        stages.black.gather(&self.stencil, k, &mut stages.last, |_, sum| sum);
                        self.for_red(k, |i, row| b.add(row, stages.last[i]));
                    },
                );
            });
        });
        (split(z, &self.blocks), &self.blocks).into_par_iter().for_each(|(z, block)| {
            self.sweep(
                block,
                y,
                Some(correction),
                #[inline(always)]
                |k, stages| {
                    let (y, roughness, red) =
                        (&y[k * n..][..n], &self.stencil.roughness[k * n..][..n], &self.red[..n]);
                    let (inverse, black) =
                        (&stages.inverse_diagonal.get(k)[..n], &stages.black.get(k)[..n]);
                    stages.black.gather(&self.stencil, k, &mut stages.last, |i, sum| {
                        (y[i] + sum) * inverse[i]
                    });
                    let (z, last, even) =
                        (&mut z[k * n - block.start..][..n], &stages.last[..n], k % 2 == 0);
                    for i in 0..n {
                        let (as_red, as_black, rough, inverse) =
                            (last[i], black[i], f64::from(roughness[i]), inverse[i]);
                        let x = if red[i] == even { as_red } else { as_black };
                        z[i] =
                            scale * (x + y[i] * if rough > 0.0 { rough } else { rough * inverse });
                    }
                },
            );
        });
    }

    /// Visits the red cells of plane `k`, with their rows on the next level.
    #[inline(always)]
    fn for_red(&self, k: usize, mut visit: impl FnMut(usize, u32)) {
        let (width, n) = (self.stencil.shape[0], self.stencil.plane());
        for (j, rows) in self.coarse_rows[k * n..][..n].chunks_exact(width).enumerate() {
            ((j + k) % 2..width).step_by(2).for_each(|i| visit(j * width + i, rows[i]));
        }
    }

    /// Relaxes the red cells from zero, corrects them, and relaxes the black ones. `finish` gets
    /// each plane of the block once the black values around it are known.
    fn sweep(
        &self,
        block: &Range<usize>,
        y: &[f64],
        correction: Option<View>,
        mut finish: impl FnMut(usize, &mut Stages),
    ) {
        thread_local!(static STAGES: RefCell<Stages> = RefCell::default());
        let (stencil, n) = (&self.stencil, self.stencil.plane());
        let planes = block.start / n..block.end / n;
        let widened =
            |by: usize| planes.start.saturating_sub(by)..stencil.shape[2].min(planes.end + by);
        STAGES.with_borrow_mut(|stages| {
            vectorized(
                #[inline(always)]
                || {
                    [&mut stages.inverse_diagonal, &mut stages.red, &mut stages.black]
                        .into_iter()
                        .for_each(|ring| ring.reset(stencil));
                    stages.last.resize(n, 0.0);
                    for k in widened(2).start..planes.end + 2 {
                        if widened(2).contains(&k) {
                            let x = stages.red.get_mut(k);
                            self.relax_from_zero(k, y, stages.inverse_diagonal.get_mut(k), x);
                            if let Some(correction) = correction {
                                self.for_red(k, |i, row| x[i] += correction.get_or_zero(row));
                            }
                        }
                        if let Some(k) = k.checked_sub(1).filter(|k| widened(1).contains(k)) {
                            let (y, inverse) =
                                (&y[k * n..][..n], &stages.inverse_diagonal.get(k)[..n]);
                            stages.red.gather(stencil, k, stages.black.get_mut(k), |i, sum| {
                                (y[i] + sum) * inverse[i]
                            });
                        }
                        if let Some(k) = k.checked_sub(2).filter(|k| planes.contains(k)) {
                            finish(k, stages);
                        }
                    }
                },
            )
        });
    }

    #[inline(always)]
    fn relax_from_zero(&self, k: usize, y: &[f64], inverse: &mut [f64], x: &mut [f64]) {
        let n = self.stencil.plane();
        let [w0, w1, w2, w3, w4, w5] = self.stencil.weights(k * n..k * n + n);
        let (w0, w1, w2, w3, w4, w5) = (&w0[..n], &w1[..n], &w2[..n], &w3[..n], &w4[..n], &w5[..n]);
        let (y, sinks, inverse, x) =
            (&y[k * n..][..n], &self.stencil.sinks[k * n..][..n], &mut inverse[..n], &mut x[..n]);
        for i in 0..n {
            let pair = |a: f32, b: f32| f64::from(a) + f64::from(b);
            let diagonal =
                pair(w0[i], w1[i]) + pair(w2[i], w3[i]) + pair(w4[i], w5[i]) + f64::from(sinks[i]);
            inverse[i] = if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 };
            x[i] = y[i] * inverse[i];
        }
    }
}
