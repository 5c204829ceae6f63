//! Flexible conjugate gradients, which tolerate a preconditioner that is not exactly linear.

use rayon::prelude::*;
use wg_core::internal::{CHUNK, dot, dot_serial, sum_in_order, vectorized, zeros};

use crate::{SolveError, variant::Goal};

/// The work space, allocated at first use.
#[derive(Default)]
pub(crate) struct Cg {
    z: Vec<f64>,
    p: Vec<f64>,
    q: Vec<f64>,
}

impl Cg {
    /// Adds to `x` until the residual `r` meets the goal, and returns the iterations spent.
    pub fn run(
        &mut self,
        apply: &(dyn Fn(&[f64], &mut [f64]) + Sync),
        precondition: &mut (dyn FnMut(&[f64], &mut [f64]) + Send),
        r: &mut [f64],
        x: &mut [f64],
        goal: &Goal,
    ) -> Result<usize, SolveError> {
        if self.z.len() != r.len() {
            *self = Self { z: zeros(r.len()), p: zeros(r.len()), q: zeros(r.len()) };
        }
        let Self { z, p, q } = self;
        // On a worker, handing out the many short parallel loops needs no wake-up.
        rayon::scope(move |_| {
            let mut curvature = f64::INFINITY;
            for iteration in 1..=goal.budget {
                precondition(r, z);
                let chunks =
                    (z.par_chunks(CHUNK), r.par_chunks(CHUNK), q.par_chunks(CHUNK)).into_par_iter();
                let [zr, zq] = sum_in_order(chunks.map(|(z, r, q)| {
                    vectorized(
                        #[inline(always)]
                        || [dot_serial(z, r), dot_serial(z, q)],
                    )
                }));
                let beta = -zq / curvature;
                (p.par_chunks_mut(CHUNK), z.par_chunks(CHUNK)).into_par_iter().for_each(
                    |(p, z)| {
                        p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
                    },
                );
                apply(p, q);
                curvature = dot(p, q);
                let alpha = zr / curvature;
                if !alpha.is_finite() {
                    return Ok(iteration);
                }
                let chunks = (
                    x.par_chunks_mut(CHUNK),
                    r.par_chunks_mut(CHUNK),
                    p.par_chunks(CHUNK),
                    q.par_chunks(CHUNK),
                );
                let [square] = sum_in_order(chunks.into_par_iter().map(|(x, r, p, q)| {
                    vectorized(
                        #[inline(always)]
                        || {
                            for ((x, r), (p, q)) in
                                x.iter_mut().zip(r.iter_mut()).zip(p.iter().zip(q))
                            {
                                *x += alpha * p;
                                *r -= alpha * q;
                            }
                            [dot_serial(r, r)]
                        },
                    )
                }));
                (goal.progress)(iteration, square.sqrt())?;
                if square.sqrt() <= goal.target {
                    return Ok(iteration);
                }
            }
            Ok(goal.budget)
        })
    }
}
