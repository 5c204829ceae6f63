//! `cg-jacobi`: conjugate gradients on the assembled matrix, scaled by its diagonal.

use sprs::CsMat;
use wg_core::internal::{CHUNK, LinearSystem, Numbering, parallel};

use crate::cg::{Cg, Goal, Plain};
use crate::{SolveError, variant::Variant};

pub(crate) struct Jacobi {
    numbering: Numbering,
    matrix: CsMat<f64>,
    inverse_diagonal: Vec<f64>,
    cg: Cg<f64>,
    spare: Vec<f64>,
}

impl Jacobi {
    pub fn new(system: &dyn LinearSystem) -> Self {
        let numbering = system.numbering();
        let matrix = numbering.assemble(system);
        let inverse_diagonal = matrix.diag_iter().map(|a| a.map_or(0.0, |a| 1.0 / a)).collect();
        Self { numbering, matrix, inverse_diagonal, cg: Cg::default(), spare: vec![] }
    }
}

impl Variant for Jacobi {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let apply = &mut |v: &[f64], out: &mut [f64]| {
            parallel::for_each(out.chunks_mut(CHUNK / 4).enumerate(), |(chunk, out)| {
                let first = chunk * CHUNK / 4;
                let rows = self.matrix.slice_outer(first..first + out.len());
                for (out, row) in out.iter_mut().zip(rows.outer_iterator()) {
                    *out = row.iter().map(|(column, a)| a * v[column]).sum();
                }
            });
        };
        let precondition = &mut |r: &[f64], z: &mut [f64]| {
            let parts = z.chunks_mut(CHUNK).zip(parallel::stretches(r.len(), CHUNK));
            parallel::for_each(parts, |(z, part)| {
                z.iter_mut().zip(part).for_each(|(z, n)| *z = r[n] * self.inverse_diagonal[n]);
            });
        };
        let mut r = self.numbering.gather(r);
        let mut x = vec![0.0; r.len()];
        let mut plain = Plain { apply, precondition, spare: &mut self.spare };
        let iterations = self.cg.reach(&mut plain, &mut r, &mut x, goal)?;
        self.numbering.add_to(&x, u);
        Ok(iterations)
    }
}
