//! The cell system S, applied through the flows along each line, so that no large terms cancel.
//!
//! [`exact`](super::exact) is the plain twin.

use wg_core::internal::{parallel, prefetch, vectorized};

use super::flows::{AHEAD, Batch, Strided};
use super::lattice::Lattice;
use super::panel::{Panel, TRANSPOSED_LANES};
use crate::real::{Real, dot};

#[inline(always)]
fn lanes_of<T>(
    values: &[T],
    starts: [usize; TRANSPOSED_LANES],
    len: usize,
) -> [&[T]; TRANSPOSED_LANES] {
    starts.map(|start| &values[start..][..len])
}

/// Writes `rows` as the columns of `out`.
#[inline(always)]
fn transpose<T: Real>(rows: [&[T]; TRANSPOSED_LANES], out: &mut [T]) {
    let len = rows[0].len();
    let out = &mut out.as_chunks_mut::<TRANSPOSED_LANES>().0[..len];
    for (first, rows) in (0..).step_by(8).zip(rows.as_chunks::<8>().0) {
        // The last tile overlaps the one before it.
        for start in (0..len).step_by(8).filter(|_| len >= 8).map(|start| start.min(len - 8)) {
            let mut tile = [[T::ZERO; 8]; 8];
            for l in 0..8 {
                tile[l].copy_from_slice(&rows[l][start..start + 8]);
            }
            let (tile, out) = (T::transposed(tile), &mut out[start..start + 8]);
            for i in 0..8 {
                out[i][first..first + 8].copy_from_slice(&tile[i]);
            }
        }
        for i in (0..len).filter(|_| len < 8) {
            for l in 0..8 {
                out[i][first + l] = rows[l][i];
            }
        }
    }
}

/// Writes the differences of the transposed `flows` along each of `rows`.
#[inline(always)]
fn differences<V: Real>(flows: &[[V; TRANSPOSED_LANES]], rows: &mut [&mut [V]]) {
    let len = rows[0].len();
    for (first, rows) in (0..).step_by(8).zip(rows.chunks_mut(8)) {
        let Some(rows) = rows.first_chunk_mut::<8>().filter(|_| len >= 8) else {
            for (l, row) in (first..).zip(rows) {
                (0..len).for_each(|i| row[i] = flows[i + 1][l] - flows[i][l]);
            }
            continue;
        };
        for start in (0..len).step_by(8).map(|start| start.min(len - 8)) {
            let (mut tile, flows) = ([[V::ZERO; 8]; 8], &flows[start..start + 9]);
            for i in 0..8 {
                let (lower, upper) = (&flows[i][first..first + 8], &flows[i + 1][first..first + 8]);
                for l in 0..8 {
                    tile[i][l] = upper[l] - lower[l];
                }
            }
            let tile = V::transposed(tile);
            for l in 0..8 {
                rows[l][start..start + 8].copy_from_slice(&tile[l]);
            }
        }
    }
}

impl Lattice {
    /// Sets `out = S c`, and returns `c · out`.
    pub fn outflow<V: Real>(&self, c: &[V], out: &mut [V]) -> f64 {
        let [nx, ny, _] = self.frame.shape;
        if self.beta(0).is_none() {
            let rows = (1usize << 16).div_ceil(nx);
            return parallel::sum(out.chunks_mut(rows * nx).enumerate(), |(task, out)| {
                vectorized(
                    #[inline(always)]
                    || {
                        let zeros = vec![V::ZERO; nx];
                        for (row, out) in (task * rows..).zip(out.chunks_mut(nx)) {
                            self.two_point(c, row % ny, row / ny, &zeros, out);
                        }
                        [dot(&c[task * rows * nx..][..out.len()], out)]
                    },
                )
            })[0];
        }
        parallel::for_each(Panel::all(self.frame.shape, 0, out), |panel| self.along_x(c, panel));
        // An axis of one cell between closed sides carries nothing.
        let is_dead =
            |a: usize| self.frame.shape[a] == 1 && self.weights[a].iter().all(|&w| w == 0.0);
        if !is_dead(1) {
            parallel::for_each(Panel::all(self.frame.shape, 1, out), |panel| {
                _ = self.across_x(1, c, panel)
            });
        }
        parallel::sum(Panel::all(self.frame.shape, 2, out), |panel| [self.across_x(2, c, panel)])[0]
    }

    #[inline(always)]
    fn two_point<V: Real>(&self, c: &[V], j: usize, k: usize, zeros: &[V], out: &mut [V]) {
        let (frame, [n, ny, _], at) = (&self.frame, self.frame.shape, self.frame.row(j, k));
        let row = |j: Option<usize>, k: Option<usize>| {
            j.zip(k).map_or(zeros, |(j, k)| &c[n * (j + ny * k)..])
        };
        let (own, out) = (&row(Some(j), Some(k))[..n], &mut out[..n]);
        let (south, north) =
            (&row(frame.step(1, j, -1), Some(k))[..n], &row(frame.step(1, j, 1), Some(k))[..n]);
        let (down, up) =
            (&row(Some(j), frame.step(2, k, -1))[..n], &row(Some(j), frame.step(2, k, 1))[..n]);
        let [w0, w1, w2, w3, w4, w5] = self.links(at, n);
        let flow = |w: f32, from: V, to: V| V::from(w) * (from - to);
        for i in 0..n {
            let c = own[i];
            out[i] = (flow(w2[i], c, south[i]) + flow(w3[i], c, north[i]))
                + (flow(w4[i], c, down[i]) + flow(w5[i], c, up[i]));
        }
        let beyond = |i: usize, shift| frame.step(0, i, shift).map_or(V::ZERO, |i| own[i]);
        for i in [0, n - 1].into_iter().take(n) {
            out[i] += flow(w0[i], own[i], beyond(i, -1)) + flow(w1[i], own[i], beyond(i, 1));
        }
        let inner = own.windows(3).zip(w0[1..].iter().zip(&w1[1..]));
        out[1..]
            .iter_mut()
            .zip(inner)
            .for_each(|(out, (c, (&w0, &w1)))| *out += flow(w0, c[1], c[0]) + flow(w1, c[1], c[2]));
        self.add_sinks(at, own, out);
    }

    #[inline(always)]
    fn add_sinks<V: Real>(&self, at: usize, c: &[V], out: &mut [V]) {
        let sinks = self.sinks.get(at..).unwrap_or_default();
        out.iter_mut()
            .zip(sinks.iter().zip(c))
            .for_each(|(out, (&sink, &c))| *out += V::from(sink) * c);
    }

    /// Writes the outflow along x, and into the sinks.
    fn along_x<V: Real>(&self, c: &[V], mut panel: Panel<V>) {
        const LANES: usize = TRANSPOSED_LANES;
        let ([n, ny, _], count, (betas, ratio)) =
            (self.frame.shape, panel.out.len(), self.beta(0).unwrap_or((&[], 0.0)));
        let (first, size) = (panel.row(0), (n + 1) * LANES);
        let rows: [usize; LANES] = std::array::from_fn(|l| first + l.min(count - 1));
        let places = rows.map(|row| self.frame.row(row % ny, row / ny));
        f32::with_scratch(2 * size, |coefficients| {
            V::with_scratch(3 * size + 3 * LANES, |scratch| {
                vectorized(
                    #[inline(always)]
                    || {
                        let ((w, beta), (values, work)) =
                            (coefficients.split_at_mut(size), scratch.split_at_mut(size));
                        transpose(lanes_of(&self.weights[0], places, n + 1), w);
                        transpose(lanes_of(betas, places, n), beta);
                        transpose(lanes_of(c, rows.map(|row| row * n), n), values);
                        let (weights, betas) = (
                            Strided { values: &*w, stride: LANES },
                            (Strided { values: &*beta, stride: LANES }, ratio),
                        );
                        let values = Strided { values: &*values, stride: LANES };
                        Batch {
                            steps: n,
                            lanes: LANES,
                            periodic: self.frame.periodic[0],
                            weights,
                            betas,
                            values,
                        }
                        .flows(|_| V::ZERO, work);
                        differences(work.as_chunks::<LANES>().0, &mut panel.out);
                        for (l, row) in panel.out.iter_mut().enumerate() {
                            self.add_sinks(places[l], &c[rows[l] * n..], row);
                        }
                    },
                )
            })
        });
    }

    /// Adds the outflow along y or z. The last of them returns the panel's part of `c · out`.
    fn across_x<V: Real>(&self, a: usize, c: &[V], panel: Panel<V>) -> f64 {
        let ([nx, ny, _], lanes, steps) =
            (self.frame.shape, panel.columns.len(), self.frame.shape[a]);
        let (at, stride) = (
            self.frame.row(panel.row(0) % ny, panel.row(0) / ny) + panel.columns.start,
            self.frame.strides[a],
        );
        let (betas, ratio) = self.beta(a).unwrap_or((&[], 0.0));
        let values = Strided {
            values: &c[panel.row(0) * nx + panel.columns.start..],
            stride: panel.rows[1] * nx,
        };
        let (weights, betas) = (
            Strided { values: &self.weights[a][at..], stride },
            (Strided { values: &betas[at..], stride }, ratio),
        );
        V::with_scratch((2 * steps + 5) * lanes, |work| {
            vectorized(
                #[inline(always)]
                || {
                    Batch {
                        steps,
                        lanes,
                        periodic: self.frame.periodic[a],
                        weights,
                        betas,
                        values,
                    }
                    .flows(|_| V::ZERO, work);
                    let mut product = 0.0;
                    for (step, out) in panel.out.into_iter().enumerate() {
                        let (lower, upper) = work[step * lanes..].split_at(lanes);
                        prefetch(out, AHEAD * values.stride);
                        out.iter_mut()
                            .zip(lower.iter().zip(upper))
                            .for_each(|(out, (&lower, &upper))| *out += upper - lower);
                        product += if a == 2 { dot(values.get(step, lanes), out) } else { 0.0 };
                    }
                    product
                },
            )
        })
    }
}
