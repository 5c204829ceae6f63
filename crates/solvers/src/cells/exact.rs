//! The flows of given cell values, in double precision and from the medium itself.
//!
//! A mean gradient acts as a voltage in each link: the potential is `c - x_d`, so c is zero on a
//! fixed side and periodic across a seam. What a solve reports is measured here, and is not touched
//! by the rounding of the lattice.

use wg_core::internal::{Resistances, parallel, prefetch, vectorized};

use super::Sample;
use super::flows::{Batch, Strided};
use super::panel::Panel;
use crate::real::Real;

/// A gradient along one axis: the fall of the potential across each face, for `c = 0`.
#[derive(Clone)]
pub(crate) struct Load {
    pub axis: usize,
    pub falls: Vec<f64>,
}

/// Sums over the links along one axis, in the lattice's unit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    /// `Σ q · (fall + c₋ - c₊)`.
    pub energy: f64,
    /// `Σ q · gap`, the integral of the flux.
    pub flux: f64,
    /// The flow through the upper side.
    pub outflow: f64,
}

/// The factors on the flows through a cell's lower and upper face that give its net inflow.
pub(crate) const NET: [f64; 2] = [1.0, -1.0];

impl Sample {
    /// Adds to `r` the flows along axis `a` through each cell's two faces, times `factors`.
    pub(crate) fn exact_flows<V: Real>(
        &self,
        a: usize,
        load: Option<&Load>,
        c: &[V],
        r: &mut [V],
        factors: [f64; 2],
    ) -> Totals {
        let (steps, periodic) = (self.layout.shape[a], self.layout.periodic[a]);
        let (gaps, load) = (self.layout.gaps(a), load.filter(|load| load.axis == a));
        let fall = |face: usize| load.map_or(0.0, |load| load.falls[face]);
        let [energy, flux, outflow] =
            parallel::sum(Panel::all(self.layout.shape, a, r), |mut panel| {
                let lanes = if a == 0 { panel.out.len() } else { panel.columns.len() };
                let size = (steps + 2) * lanes;
                f64::with_scratch(6 * size + lanes, |scratch| {
                    let mut rest = scratch;
                    let mut arrays =
                        [(); 4].map(|()| rest.split_off_mut(..size).unwrap_or_default());
                    self.gather(a, &panel, lanes, c, &mut arrays);
                    let ([lower, weights, betas, values], flows) = (arrays, rest);
                    let totals = vectorized(
                        #[inline(always)]
                        || {
                            // From the resistances on either side of each face.
                            let unit = self.lattice.unit;
                            weights
                                .iter_mut()
                                .zip(&lower[lanes..])
                                .for_each(|(w, above)| *w = 1.0 / ((*w + above) * unit));
                            let rows = |values| Strided { values, stride: lanes };
                            let (weights, betas) = (rows(weights), (rows(&betas[lanes..]), unit));
                            Batch {
                                steps,
                                lanes,
                                periodic,
                                weights,
                                betas,
                                values: rows(&values[lanes..]),
                            }
                            .flows(|face| -fall(face), flows);
                            let (mut energy, mut flux) = (vec![0.0; lanes], vec![0.0; lanes]);
                            // The last face of a periodic line is its first.
                            for face in usize::from(periodic)..=steps {
                                let [q, below, above] = [
                                    &flows[face * lanes..],
                                    &values[face * lanes..],
                                    &values[(face + 1) * lanes..],
                                ];
                                let (q, below, above) =
                                    (&q[..lanes], &below[..lanes], &above[..lanes]);
                                let (fall, gap) = (fall(face), gaps[face]);
                                for l in 0..lanes {
                                    energy[l] += q[l] * (fall + (below[l] - above[l]));
                                    flux[l] += q[l] * gap;
                                }
                            }
                            [&energy, &flux, &flows[steps * lanes..][..lanes]]
                                .map(|lanes| lanes.iter().sum())
                        },
                    );
                    let [per_row, per_entry] = strides(a, lanes);
                    for (n, out) in panel.out.iter_mut().enumerate() {
                        let faces = flows[n * per_row..].iter().zip(&flows[n * per_row + lanes..]);
                        let add = |(out, (lower, upper)): (&mut V, (&f64, &f64))| {
                            *out += V::narrow(factors[0] * lower + factors[1] * upper)
                        };
                        match per_entry {
                            1 => out.iter_mut().zip(faces).for_each(add),
                            _ => out.iter_mut().zip(faces.step_by(per_entry)).for_each(add),
                        }
                    }
                    totals
                })
            });
        Totals { energy, flux, outflow }
    }

    /// Writes the resistances to the lower and the upper face, β and the values of a panel's cells. Each array
    /// has a row for each step, and one more at either end for what lies beyond.
    fn gather<V: Real>(
        &self,
        a: usize,
        panel: &Panel<V>,
        lanes: usize,
        c: &[V],
        arrays: &mut [&mut [f64]; 4],
    ) {
        let (frame, [nx, ny, _], mut row) =
            (&self.lattice.frame, self.layout.shape, Resistances::default());
        let (steps, [per_row, per_entry]) = (self.layout.shape[a], strides(a, lanes));
        for n in 0..panel.out.len() {
            let (j, k, columns) = (panel.row(n) % ny, panel.row(n) / ny, panel.columns.clone());
            let w = &self.lattice.weights[a][frame.row(j, k) + columns.start..];
            let values = &c[panel.row(n) * nx..][columns.clone()];
            prefetch(&w[..values.len()], frame.strides[a]);
            prefetch(values, 0);
            self.layout.row(a, columns, j, k, &mut row);
            // Only the zeros of the lattice count: they mark the pieces that were dropped.
            for (resistances, w) in [(&mut row.lower, w), (&mut row.upper, &w[frame.strides[a]..])]
            {
                resistances
                    .iter_mut()
                    .zip(w)
                    .for_each(|(r, &w)| *r = if w > 0.0 { *r } else { f64::INFINITY });
            }
            let start = lanes + n * per_row;
            for (row, array) in [&row.lower, &row.upper, &row.beta].into_iter().zip(&mut *arrays) {
                scatter(row, &mut array[start..], per_entry);
            }
            scatter(values, &mut arrays[3][start..], per_entry);
        }
        for array in arrays {
            if self.layout.periodic[a] {
                array.copy_within(steps * lanes..(steps + 1) * lanes, 0);
                array.copy_within(lanes..2 * lanes, (steps + 1) * lanes);
            } else {
                array[..lanes].fill(0.0);
                array[(steps + 1) * lanes..].fill(0.0);
            }
        }
    }
}

/// In those arrays, the steps from one row of a panel to the next, and from one of its entries to the next.
fn strides(a: usize, lanes: usize) -> [usize; 2] {
    if a == 0 { [1, lanes] } else { [lanes, 1] }
}

fn scatter<T: Real>(row: &[T], out: &mut [f64], step: usize) {
    match step {
        1 => out.iter_mut().zip(row).for_each(|(out, &value)| *out = value.into()),
        _ => out.chunks_mut(step).zip(row).for_each(|(out, &value)| out[0] = value.into()),
    }
}
