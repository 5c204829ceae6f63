//! The cycle on the cells themselves: red–black Gauss–Seidel around a coarse correction.
//!
//! A sweep from zero depends on the right-hand side alone, so it is repeated on the way up and never
//! stored. Each way is then one pass over memory, in which three stages follow each other a plane apart.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::{Operator, dot, vectorized};

use super::aggregate::{coarsen, split};
use super::crew::together;
use super::cycle::Hierarchy;
use super::network::{Graph, NONE};
use super::stencil::Stencil;
use super::vector::View;
use crate::{SolveError, Solver, real::Real};

/// The least ratio of cells to aggregates. It sets the iterations: at 6, SPE10 takes a third more.
const COARSENING: f64 = 3.2;
/// Single precision puts an error of about `1e-7 √condition` into the preconditioner.
const MAX_SINGLE_CONDITION: f64 = 1e9;

pub(super) struct Preconditioner {
    stencil: Stencil,
    blocks: Vec<Range<usize>>,
    /// Each cell's row on the next level, or `NONE`.
    coarse_rows: Vec<u32>,
    /// For an even and for an odd plane, 1 in the red cells and 0 in the black ones.
    red: [Vec<f32>; 2],
    hierarchy: Hierarchy,
}

/// The last three planes of a stage, between two rows of zeros.
struct Ring<'a, T> {
    values: &'a mut [T],
    margin: usize,
    plane: usize,
}

impl<T: Real> Ring<'_, T> {
    #[inline(always)]
    fn start(&self, k: usize) -> usize {
        self.margin + k % 3 * self.plane
    }

    #[inline(always)]
    fn get(&self, k: usize) -> &[T] {
        &self.values[self.start(k)..][..self.plane]
    }

    #[inline(always)]
    fn get_mut(&mut self, k: usize) -> &mut [T] {
        let start = self.start(k);
        &mut self.values[start..][..self.plane]
    }

    /// `out[i] = finish(i, Σ w x)` over the neighbours of each cell of plane `k`. What lies beyond
    /// the grid has no weight.
    #[inline(always)]
    fn gather(&self, stencil: &Stencil, k: usize, out: &mut [T], finish: impl Fn(usize, T) -> T) {
        let (n, start) = (self.plane, self.start(k));
        let [w0, w1, w2, w3, w4, w5] = stencil.weights(k * n..k * n + n);
        let (w0, w1, w2, w3, w4, w5, out) =
            (&w0[..n], &w1[..n], &w2[..n], &w3[..n], &w4[..n], &w5[..n], &mut out[..n]);
        let at = |start: usize| &self.values[start..][..n];
        let (x0, x1, x2, x3) =
            (at(start - 1), at(start + 1), at(start - self.margin), at(start + self.margin));
        let (x4, x5) = (at(self.start(k + 2)), at(self.start(k + 1)));
        for i in 0..n {
            let pair = |v: f32, a: T, w: f32, b: T| T::from(v) * a + T::from(w) * b;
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
struct Stages<'a, T> {
    b: Ring<'a, T>,
    inverse_diagonal: Ring<'a, T>,
    red: Ring<'a, T>,
    black: Ring<'a, T>,
    last: &'a mut [T],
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
        let (network, mut coarse_rows, diagonals) = coarsen(&stencil, &blocks, COARSENING);
        let hierarchy =
            Hierarchy::new(network, diagonals, &mut coarse_rows, 7.0 * stencil.len() as f64);
        let parity = |n: usize| (n % stencil.shape[0] + n / stencil.shape[0]) % 2;
        let red = [0, 1].map(|k| (0..stencil.plane()).map(|n| f32::from(parity(n) == k)).collect());
        Ok(Self { stencil, blocks, coarse_rows, red, hierarchy })
    }

    /// `z ≈ S⁻¹ y`.
    pub fn apply(&self, y: &[f64], z: &mut [f64]) {
        if self.hierarchy.condition <= MAX_SINGLE_CONDITION {
            self.apply_in::<f32>(y, z, dot(y, y).sqrt().max(f64::MIN_POSITIVE));
        } else {
            self.apply_in::<f64>(y, z, self.stencil.unit);
        }
    }

    /// The same in the precision `T`, with `y` measured in units of `size`.
    fn apply_in<T: Real>(&self, y: &[f64], z: &mut [f64], size: f64) {
        let (n, scale) = (self.stencil.plane(), size / self.stencil.unit);
        let correction = self.hierarchy.solve(|b| {
            together(self.blocks.par_iter(), |block| {
                self.sweep::<T>(
                    block,
                    y,
                    size,
                    None,
                    #[inline(always)]
                    |k, stages| {
                        // Black cells have no residual left, and red ones have what the black ones added.
                        stages.black.gather(&self.stencil, k, stages.last, |_, sum| sum);
                        let last = &*stages.last;
                        self.for_red(k, |i, row| b.add(row, last[i].into()));
                    },
                );
                []
            });
        });
        together((split(z, &self.blocks), &self.blocks).into_par_iter(), |(z, block)| {
            self.sweep::<T>(
                block,
                y,
                size,
                Some(correction),
                #[inline(always)]
                |k, stages| {
                    let (b, roughness, red) = (
                        &stages.b.get(k)[..n],
                        &self.stencil.roughness[k * n..][..n],
                        &self.red[k % 2][..n],
                    );
                    let (inverse, black) =
                        (&stages.inverse_diagonal.get(k)[..n], &stages.black.get(k)[..n]);
                    stages
                        .black
                        .gather(&self.stencil, k, stages.last, |i, sum| (b[i] + sum) * inverse[i]);
                    let (last, zero) = (&mut stages.last[..n], T::default());
                    for i in 0..n {
                        let (share, rough, inverse) = (red[i], T::from(roughness[i]), inverse[i]);
                        let factor = if rough > zero { T::from(1.0) } else { inverse };
                        last[i] = T::from(share) * last[i]
                            + T::from(1.0 - share) * black[i]
                            + b[i] * rough * factor;
                    }
                    z[k * n - block.start..]
                        .iter_mut()
                        .zip(last)
                        .for_each(|(z, x)| *z = scale * (*x).into());
                },
            );
            []
        });
    }

    /// Visits the red cells of plane `k`, with their rows on the next level.
    #[inline(always)]
    fn for_red(&self, k: usize, mut visit: impl FnMut(usize, u32)) {
        let (width, n) = (self.stencil.shape[0], self.stencil.plane());
        for (j, rows) in self.coarse_rows[k * n..][..n].chunks_exact(width).enumerate() {
            for i in ((j + k) % 2..width).step_by(2) {
                visit(j * width + i, rows[i]);
            }
        }
    }

    /// Relaxes the red cells from zero, corrects them, and relaxes the black ones. `finish` gets
    /// each plane of the block once the black values around it are known.
    fn sweep<T: Real>(
        &self,
        block: &Range<usize>,
        y: &[f64],
        size: f64,
        correction: Option<View>,
        mut finish: impl FnMut(usize, &mut Stages<T>),
    ) {
        let (stencil, n, margin) = (&self.stencil, self.stencil.plane(), self.stencil.shape[0]);
        let planes = block.start / n..block.end / n;
        let widened =
            |by: usize| planes.start.saturating_sub(by)..stencil.shape[2].min(planes.end + by);
        T::with_scratch(13 * n + 8 * margin, |mut scratch| {
            vectorized(
                #[inline(always)]
                || {
                    let mut ring = || Ring {
                        values: scratch.split_off_mut(..3 * n + 2 * margin).unwrap_or_default(),
                        margin,
                        plane: n,
                    };
                    let stages = &mut Stages {
                        b: ring(),
                        inverse_diagonal: ring(),
                        red: ring(),
                        black: ring(),
                        last: scratch,
                    };
                    stages.red.values.fill(T::default());
                    stages.black.values.fill(T::default());
                    for k in widened(2).start..planes.end + 2 {
                        if widened(2).contains(&k) {
                            let (b, x, per_size) =
                                (stages.b.get_mut(k), stages.red.get_mut(k), 1.0 / size);
                            b.iter_mut()
                                .zip(&y[k * n..])
                                .for_each(|(b, y)| *b = T::narrow(y * per_size));
                            self.relax_from_zero(k, b, stages.inverse_diagonal.get_mut(k), x);
                            if let Some(correction) = correction {
                                self.for_red(k, |i, row| {
                                    x[i] += T::narrow(correction.get_or_zero(row))
                                });
                            }
                        }
                        if let Some(k) = k.checked_sub(1).filter(|k| widened(1).contains(k)) {
                            let (b, inverse) =
                                (&stages.b.get(k)[..n], &stages.inverse_diagonal.get(k)[..n]);
                            stages.red.gather(stencil, k, stages.black.get_mut(k), |i, sum| {
                                (b[i] + sum) * inverse[i]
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
    fn relax_from_zero<T: Real>(&self, k: usize, b: &[T], inverse: &mut [T], x: &mut [T]) {
        let n = self.stencil.plane();
        let [w0, w1, w2, w3, w4, w5] = self.stencil.weights(k * n..k * n + n);
        let (w0, w1, w2, w3, w4, w5) = (&w0[..n], &w1[..n], &w2[..n], &w3[..n], &w4[..n], &w5[..n]);
        let (b, sinks, inverse, x) =
            (&b[..n], &self.stencil.sinks[k * n..][..n], &mut inverse[..n], &mut x[..n]);
        for i in 0..n {
            let pair = |a: f32, b: f32| T::from(a) + T::from(b);
            let diagonal =
                pair(w0[i], w1[i]) + pair(w2[i], w3[i]) + pair(w4[i], w5[i]) + T::from(sinks[i]);
            inverse[i] =
                if diagonal > T::default() { T::from(1.0) / diagonal } else { T::default() };
            x[i] = b[i] * inverse[i];
        }
    }
}
