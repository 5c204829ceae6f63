//! `multigrid` on a mesh: CG, preconditioned by a Gauss–Seidel sweep, a correction, and the sweep in reverse.

use std::sync::Arc;

use wg_core::System;
use wg_core::internal::{CHUNK, Elements, parallel, release_freed_memory, zeros};

use super::{Star, TwoLevel, sweeps::Sweeps};
use crate::cg::{Cg, Goal, Plain};
use crate::variant::{Approximation, Variant};
use crate::{Options, SolveError};

enum Correction {
    /// The star alone, at degree 1.
    Star(Star),
    /// The star corrects only the means. In flat cells, the other coefficients need the chains.
    TwoLevel(TwoLevel, Vec<f64>),
}

pub(crate) struct Swept {
    system: System,
    sweeps: Sweeps,
    correction: Correction,
    /// At degree 1, the rows of K whose sums are not zero. The sweeps then also apply K, faster than the elements.
    sums: Option<Vec<(usize, f64)>>,
    cg: Cg<f64>,
    work: [Vec<f64>; 3],
}

/// The sums of the rows of K over its unknowns, where they are not zero.
fn row_sums(system: &System, elements: &Elements) -> Vec<(usize, f64)> {
    let [mut ones, mut sums] = [(); 2].map(|()| zeros(system.linear().size()));
    system.linear().fill(1.0, &mut ones);
    elements.held().iter().for_each(|&entry| ones[entry] = 0.0);
    system.linear().apply(&ones, &mut sums, &mut vec![]);
    let mut sums: Vec<_> = sums.into_iter().enumerate().filter(|row| row.1 != 0.0).collect();
    sums.shrink_to_fit();
    sums
}

impl Swept {
    pub fn new(
        system: &System,
        elements: &Arc<Elements>,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let size = system.linear().size();
        let correct = || -> Result<_, SolveError> {
            Ok(match elements.per_face() {
                1 => Correction::Star(Star::new(elements, options)?),
                _ => Correction::TwoLevel(TwoLevel::on_star(elements, options)?, zeros(size)),
            })
        };
        let (sums, mut sweeps) =
            ((elements.per_face() == 1).then(|| row_sums(system, elements)), Sweeps::default());
        // Much of the multigrid's set-up takes only one thread.
        let correction =
            parallel::beside(|| sweeps = Sweeps::new(system.linear(), elements), correct)?;
        release_freed_memory(system.problem().work());
        Ok(Self {
            system: system.clone(),
            sweeps,
            correction,
            sums,
            cg: Cg::default(),
            work: [zeros(size), vec![], vec![]],
        })
    }
}

impl Variant for Swept {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Self { system, sweeps, correction, sums, cg, work: [residual, spare, scratch] } = self;
        let apply = &mut |v: &[f64], out: &mut [f64]| {
            let Some(sums) = sums else { return system.linear().apply(v, out, scratch) };
            sweeps.flows(v, out);
            sums.iter().for_each(|&(row, sum)| out[row] += sum * v[row]);
        };
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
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
        };
        cg.reach(&mut Plain { apply, precondition, spare }, r, u, goal)
    }
}
