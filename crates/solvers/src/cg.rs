//! Flexible conjugate gradients, which tolerate a preconditioner that is not exactly linear.

use std::ops::ControlFlow;

use wg_core::internal::{CHUNK, parallel, vectorized, zeros};

use crate::SolveError;
use crate::lanes::real::{Real, dot};

/// When a correction is good enough.
pub(crate) struct Goal<'a> {
    /// The corrections that this solve has had so far.
    pub round: usize,
    /// The norm of the residual to reach.
    pub target: f64,
    /// The most iterations to spend.
    pub budget: usize,
    /// Takes the iterations spent and the norm of the residual, and may cancel the solve.
    pub progress: &'a (dyn Fn(usize, f64) -> Result<(), SolveError> + Sync),
}

/// A symmetric matrix A with its preconditioner.
pub(crate) trait Preconditioned<V> {
    /// Sets `q = A p`, and returns `p · q`.
    fn apply(&mut self, p: &[V], q: &mut [V]) -> f64;
    /// Replaces `q` by `z ≈ A⁻¹ r`, and returns `z · r` and `z · q`. `norm` is about that of `r`.
    fn precondition(&mut self, r: &[V], norm: f64, q: &mut Vec<V>) -> Result<[f64; 2], SolveError>;
    /// The sum over all ranks.
    fn total(&self, own: f64) -> f64 {
        own
    }
}

/// What one iteration did.
pub(crate) struct Step {
    pub iteration: usize,
    /// The norm of the residual after the iteration.
    pub norm: f64,
    /// By how much the iteration lowered `xᵀ A x - 2 bᵀ x`.
    pub decrement: f64,
}

pub(crate) type Monitor<'a> = dyn FnMut(Step) -> Result<ControlFlow<()>, SolveError> + 'a;

/// The work space, allocated at first use.
#[derive(Default)]
pub(crate) struct Cg<V> {
    p: Vec<V>,
    q: Vec<V>,
}

/// `a · b` on all threads.
pub(crate) fn product<V: Real>(a: &[V], b: &[V]) -> f64 {
    parallel::sum(a.chunks(CHUNK).zip(b.chunks(CHUNK)), |(a, b)| {
        [vectorized(
            #[inline(always)]
            || dot(a, b),
        )]
    })[0]
}

impl<V: Real> Cg<V> {
    fn reserve(&mut self, len: usize) {
        if self.p.len() != len {
            *self = Self { p: parallel::defaults(len), q: parallel::defaults(len) };
        }
    }

    /// Lets `task` use up a copy of `values`, in a vector that is free between two runs.
    pub fn with_copy<R>(&mut self, values: &[V], task: impl FnOnce(&mut [V]) -> R) -> R {
        self.reserve(values.len());
        parallel::for_each(self.q.chunks_mut(CHUNK).zip(values.chunks(CHUNK)), |(copy, values)| {
            copy.copy_from_slice(values)
        });
        let result = task(&mut self.q);
        // The first step of a run multiplies q by zero, which must give zero.
        parallel::for_each(self.q.chunks_mut(CHUNK), |q| q.fill(V::ZERO));
        result
    }

    /// Adds to `x` and updates its residual `r` until `monitor` breaks. Returns the iterations spent.
    pub fn run<X: Real>(
        &mut self,
        system: &mut dyn Preconditioned<V>,
        r: &mut [V],
        x: &mut [X],
        budget: usize,
        monitor: &mut Monitor,
    ) -> Result<usize, SolveError> {
        self.reserve(r.len());
        let Self { p, q } = self;
        let (mut curvature, mut norm) = (f64::INFINITY, system.total(product(r, r)).sqrt());
        for iteration in 1..=budget {
            let [zr, zq] = system.precondition(r, norm, q)?;
            let beta = V::narrow(-zq / curvature);
            parallel::for_each(p.chunks_mut(CHUNK).zip(q.chunks(CHUNK)), |(p, z)| {
                p.iter_mut().zip(z).for_each(|(p, &z)| *p = z + beta * *p);
            });
            curvature = system.apply(p, q);
            if !(zr / curvature).is_finite() {
                return Ok(iteration);
            }
            let alpha = V::narrow(zr / curvature);
            let updated = x.chunks_mut(CHUNK).zip(r.chunks_mut(CHUNK));
            let chunks = updated.zip(p.chunks(CHUNK).zip(q.chunks(CHUNK)));
            let [square] = parallel::sum(chunks, |((x, r), (p, q))| {
                vectorized(
                    #[inline(always)]
                    || {
                        let steps = p.iter().zip(q);
                        for ((x, r), (&p, &q)) in x.iter_mut().zip(r.iter_mut()).zip(steps) {
                            (*x, *r) = (
                                *x + X::narrow(alpha.into()) * X::narrow(p.into()),
                                *r - alpha * q,
                            );
                        }
                        [dot(r, r)]
                    },
                )
            });
            norm = system.total(square).sqrt();
            if monitor(Step { iteration, norm, decrement: zr * zr / curvature })?.is_break() {
                return Ok(iteration);
            }
        }
        Ok(budget)
    }

    /// Adds to `x` and updates its residual `r`, until that residual meets `goal`.
    pub fn reach<X: Real>(
        &mut self,
        system: &mut dyn Preconditioned<V>,
        r: &mut [V],
        x: &mut [X],
        goal: &Goal,
    ) -> Result<usize, SolveError> {
        self.run(system, r, x, goal.budget, &mut |step| {
            (goal.progress)(step.iteration, step.norm)?;
            let is_reached = step.norm <= goal.target;
            Ok(if is_reached { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }
}

/// A matrix and a preconditioner that write their results and take no products.
pub(crate) struct Plain<'a> {
    pub apply: &'a mut dyn FnMut(&[f64], &mut [f64]),
    pub precondition: &'a mut dyn FnMut(&[f64], &mut [f64]),
    /// Room for the preconditioner's result.
    pub spare: &'a mut Vec<f64>,
}

impl Preconditioned<f64> for Plain<'_> {
    fn apply(&mut self, p: &[f64], q: &mut [f64]) -> f64 {
        (self.apply)(p, q);
        product(p, q)
    }

    fn precondition(
        &mut self,
        r: &[f64],
        _: f64,
        q: &mut Vec<f64>,
    ) -> Result<[f64; 2], SolveError> {
        if self.spare.len() != r.len() {
            *self.spare = zeros(r.len());
        }
        (self.precondition)(r, self.spare);
        std::mem::swap(q, self.spare);
        let chunks = q.chunks(CHUNK).zip(r.chunks(CHUNK).zip(self.spare.chunks(CHUNK)));
        Ok(parallel::sum(chunks, |(z, (r, q))| {
            vectorized(
                #[inline(always)]
                || [dot(z, r), dot(z, q)],
            )
        }))
    }
}
