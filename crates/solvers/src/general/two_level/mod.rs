//! The preconditioner of the general path: a smoother on all coefficients, plus a coarse solve for the face means.
//!
//! The coarse solve is that of the `star`, which needs nothing but the elements. On a grid without
//! contacts or periodic sides, the solvers of the lattice do that faster. On a mesh, `swept` puts
//! Gauss–Seidel sweeps around it.

mod chains;
mod star;
mod sweeps;
mod swept;

use std::sync::Arc;

use wg_core::internal::{Elements, zeros};

use crate::variant::Approximation;
use crate::{Options, SolveError};
use chains::Chains;
use star::Star;
pub(crate) use swept::Swept;

pub(crate) struct TwoLevel {
    elements: Arc<Elements>,
    smoother: Chains,
    coarse: Box<dyn Approximation>,
    /// For each face, two entries in the vectors of the coarse solve. It takes their mean.
    coarse_entries: Arc<[[usize; 2]]>,
    vectors: [Vec<f64>; 2],
}

impl TwoLevel {
    /// `coarse` works on vectors of this size, in which each face has its `coarse_entries`.
    pub fn new(
        elements: &Arc<Elements>,
        coarse: Box<dyn Approximation>,
        coarse_entries: Arc<[[usize; 2]]>,
        size: usize,
    ) -> Self {
        let (smoother, vectors) = (Chains::new(elements), [zeros(size), zeros(size)]);
        Self { elements: elements.clone(), smoother, coarse, coarse_entries, vectors }
    }

    /// The preconditioner that has the star as its coarse solve.
    pub fn on_star(elements: &Arc<Elements>, options: &Options) -> Result<Self, SolveError> {
        let (count, star) = (elements.face_count(), Box::new(Star::new(elements, options)?));
        Ok(Self::new(elements, star, (0..count).map(|face| [face; 2]).collect(), count))
    }
}

impl Approximation for TwoLevel {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { elements, smoother, coarse, coarse_entries, vectors: [load, means] } = self;
        let m = elements.per_face();
        smoother.solve(r, z);
        load.fill(0.0);
        for (pair, r) in coarse_entries.iter().zip(r.iter().step_by(m)) {
            pair.iter().for_each(|&entry| load[entry] += 0.5 * r);
        }
        coarse.approximate(load, means);
        for (&[a, b], z) in coarse_entries.iter().zip(z.iter_mut().step_by(m)) {
            *z += 0.5 * (means[a] + means[b]);
        }
        elements.held().iter().for_each(|&entry| z[entry] = 0.0);
    }
}
