//! The preconditioner on a mesh: a Gauss–Seidel sweep, a correction, and the sweep in reverse.

use std::sync::Arc;

use wg_core::internal::{CHUNK, Elements, LinearSystem, parallel, zeros};

use super::{Star, TwoLevel, sweeps::Sweeps};
use crate::variant::Approximation;
use crate::{Options, SolveError};

enum Correction {
    /// At degree 1.
    Star(Star),
    /// The star corrects only the means. In flat cells, the other coefficients need the chains.
    TwoLevel(TwoLevel, Vec<f64>),
}

pub(crate) struct Swept {
    sweeps: Sweeps,
    correction: Correction,
    residual: Vec<f64>,
}

impl Swept {
    pub fn new(
        system: &dyn LinearSystem,
        elements: &Arc<Elements>,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let correction = match elements.per_face() {
            1 => Correction::Star(Star::new(elements, options)?),
            _ => Correction::TwoLevel(TwoLevel::on_star(elements, options)?, zeros(system.size())),
        };
        Ok(Self {
            sweeps: Sweeps::new(system, elements),
            correction,
            residual: zeros(system.size()),
        })
    }
}

impl Approximation for Swept {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { sweeps, correction, residual } = self;
        z.rchunks_mut(3).take(1).for_each(|rises| rises.fill(0.0));
        sweeps.forward(r, z, residual);
        match correction {
            Correction::Star(star) => star.add(residual, z),
            Correction::TwoLevel(two_level, more) => {
                two_level.approximate(residual, more);
                z.iter_mut().zip(more).for_each(|(z, more)| *z += *more);
            }
        }
        parallel::for_each(residual.chunks_mut(CHUNK), |chunk| chunk.fill(0.0));
        sweeps.backward(r, z, residual);
    }
}
