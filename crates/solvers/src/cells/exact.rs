//! The flows of given cell values, in double precision and from the medium itself.
//!
//! A mean gradient acts as a voltage in each link: the potential is `c - x_d`, so c is zero on a
//! fixed side and periodic across a seam. What a solve reports is measured here, and is not touched
//! by the rounding of the lattice.

use wg_core::internal::{Resistances, parallel, vectorized};

use super::lattice::Lattice;
use super::layout::Layout;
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

pub(crate) struct Exact<'a> {
    pub layout: &'a Layout,
    /// Only its zeros count: they mark the pieces that were dropped.
    pub lattice: &'a Lattice,
}

impl Exact<'_> {
    /// Adds to `r` the flows along axis `a` through each cell's two faces, times `factors`.
    pub fn flows<V: Real>(
        &self,
        a: usize,
        load: Option<&Load>,
        c: &[V],
        r: &mut [V],
        factors: [f64; 2],
    ) -> Totals {
        let (gaps, falls) =
            (self.layout.gaps(a), load.filter(|load| load.axis == a).map(|load| &load.falls[..]));
        let [energy, flux, outflow] =
            parallel::sum(Panel::all(self.layout.shape, a, r), |mut panel| {
                let ([nx, ny, _], steps) = (self.layout.shape, self.layout.shape[a]);
                let lanes = if a == 0 { panel.out.len() } else { panel.columns.len() };
                // The place of entry `i` of row `n`, in an array with one row for each step.
                let [per_row, per_entry] = if a == 0 { [1, lanes] } else { [lanes, 1] };
                f64::with_scratch(6 * (steps + 2) * lanes, |work| {
                    let mut line = Lines::new(work, steps, lanes, self.layout.periodic[a]);
                    let mut row = Resistances::default();
                    for n in 0..panel.out.len() {
                        let (j, k, columns) =
                            (panel.row(n) % ny, panel.row(n) / ny, panel.columns.clone());
                        self.layout.row(a, columns.clone(), j, k, &mut row);
                        let at = self.lattice.frame.row(j, k) + columns.start;
                        let (w, stride) =
                            (&self.lattice.weights[a][at..], self.lattice.frame.strides[a]);
                        for (resistances, w) in
                            [(&mut row.lower, w), (&mut row.upper, &w[stride..])]
                        {
                            resistances
                                .iter_mut()
                                .zip(w)
                                .for_each(|(r, &w)| *r = if w > 0.0 { *r } else { f64::INFINITY });
                        }
                        let start = lanes + n * per_row;
                        scatter(&row.lower, &mut line.lower[start..], per_entry);
                        scatter(&row.upper, &mut line.upper[start..], per_entry);
                        scatter(&row.beta, &mut line.beta[start..], per_entry);
                        scatter(
                            &c[panel.row(n) * nx..][columns],
                            &mut line.values[start..],
                            per_entry,
                        );
                    }
                    let totals =
                        line.solve(self.lattice.unit, self.lattice.beta(a).is_some(), falls, &gaps);
                    for (n, out) in panel.out.iter_mut().enumerate() {
                        let (lower, upper) =
                            (&line.flows[n * per_row..], &line.flows[n * per_row + lanes..]);
                        let add = |(out, (lower, upper)): (&mut V, (&f64, &f64))| {
                            *out += V::narrow(factors[0] * lower + factors[1] * upper)
                        };
                        match per_entry {
                            1 => out.iter_mut().zip(lower.iter().zip(upper)).for_each(add),
                            _ => out
                                .iter_mut()
                                .zip(lower.iter().zip(upper).step_by(per_entry))
                                .for_each(add),
                        }
                    }

                    totals
                })
            });
        Totals { energy, flux, outflow }
    }
}

fn scatter<T: Real>(row: &[T], out: &mut [f64], step: usize) {
    match step {
        1 => out.iter_mut().zip(row).for_each(|(out, &value)| *out = value.into()),
        _ => out.chunks_mut(step).zip(row).for_each(|(out, &value)| out[0] = value.into()),
    }
}

/// Lines side by side. The arrays of cells have one more row at either end, for what lies beyond.
struct Lines<'a> {
    steps: usize,
    lanes: usize,
    periodic: bool,
    lower: &'a mut [f64],
    upper: &'a mut [f64],
    beta: &'a mut [f64],
    values: &'a mut [f64],
    flows: &'a mut [f64],
    multipliers: &'a mut [f64],
}

impl<'a> Lines<'a> {
    fn new(work: &'a mut [f64], steps: usize, lanes: usize, periodic: bool) -> Self {
        let mut arrays = work.chunks_mut((steps + 2) * lanes);
        let [lower, upper, beta, values, flows, multipliers] =
            [(); 6].map(|()| arrays.next().unwrap_or_default());
        Self { steps, lanes, periodic, lower, upper, beta, values, flows, multipliers }
    }

    /// Finds the flows, and returns their energy, the integral of the flux, and the last of them.
    fn solve(&mut self, unit: f64, coupled: bool, falls: Option<&[f64]>, gaps: &[f64]) -> [f64; 3] {
        let Self { steps, lanes: n, periodic, .. } = *self;
        for (array, wraps) in
            [(&mut *self.lower, true), (self.upper, true), (self.values, true), (self.beta, false)]
        {
            array[..n].fill(0.0);
            array[(steps + 1) * n..].fill(0.0);
            if periodic && wraps {
                array.copy_within(steps * n..(steps + 1) * n, 0);
                array.copy_within(n..2 * n, (steps + 1) * n);
            }
        }
        vectorized(
            #[inline(always)]
            || {
                let pair = |array: &'a [f64], face: usize| {
                    (&array[face * n..][..n], &array[(face + 1) * n..][..n])
                };
                let (lower, upper) =
                    (&*std::mem::take(&mut self.lower), &*std::mem::take(&mut self.upper));
                let (beta, values) =
                    (&*std::mem::take(&mut self.beta), &*std::mem::take(&mut self.values));
                let (mut flow, mut multiplier) = (vec![0.0; n], vec![0.0; n]);
                for face in 0..=steps {
                    let ((below, _), (_, above)) = (pair(upper, face), pair(lower, face));
                    let ((beta_below, beta_above), (c_below, c_above)) =
                        (pair(beta, face), pair(values, face));
                    let (fall, flow, multiplier) = (
                        falls.map_or(0.0, |falls| falls[face]),
                        &mut flow[..n],
                        &mut multiplier[..n],
                    );
                    for l in 0..n {
                        let inverse = 1.0
                            / (below[l] + above[l]
                                - beta_below[l] * (1.0 + multiplier[l])
                                - beta_above[l]);
                        flow[l] =
                            (fall + (c_below[l] - c_above[l]) - beta_below[l] * flow[l]) * inverse;
                        multiplier[l] = beta_above[l] * inverse;
                    }
                    self.flows[face * n..][..n]
                        .iter_mut()
                        .zip(&*flow)
                        .for_each(|(out, q)| *out = q * (1.0 / unit));
                    if coupled {
                        self.multipliers[face * n..][..n].copy_from_slice(multiplier);
                    }
                }
                for face in (0..steps).rev().filter(|_| coupled) {
                    let (this, next) = self.flows[face * n..].split_at_mut(n);
                    this.iter_mut()
                        .zip(self.multipliers[face * n..].iter().zip(&*next))
                        .for_each(|(q, (m, next))| *q -= m * next);
                }
                // The last face of a periodic line is its first.
                if periodic {
                    self.flows.copy_within(..n, steps * n);
                }
                let (energy, flux) = (&mut flow[..n], &mut multiplier[..n]);
                [&mut *energy, &mut *flux].into_iter().for_each(|sums| sums.fill(0.0));
                for face in usize::from(periodic)..=steps {
                    let ((c_below, c_above), q) =
                        (pair(values, face), &self.flows[face * n..][..n]);
                    let (fall, gap) = (falls.map_or(0.0, |falls| falls[face]), gaps[face]);
                    for l in 0..n {
                        energy[l] += q[l] * (fall + (c_below[l] - c_above[l]));
                        flux[l] += q[l] * gap;
                    }
                }
                [&*energy, &*flux, &self.flows[steps * n..][..n]].map(|lanes| lanes.iter().sum())
            },
        )
    }
}
