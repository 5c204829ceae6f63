//! `boomeramg`: hypre's conjugate gradients with BoomerAMG on the assembled face matrix.

use wg_core::{System, internal::Numbering};
use wg_hypre::{Matrix, Pcg, Settings};

use crate::{SolveError, Solver, cg::Goal, variant::Variant};

pub(crate) struct BoomerAmg {
    numbering: Numbering,
    /// None if every face is fixed.
    pcg: Option<Pcg>,
}

pub(crate) fn failed(error: wg_hypre::Error) -> SolveError {
    SolveError::failed(Solver::BoomerAmg, error)
}

impl BoomerAmg {
    pub fn new(system: &System) -> Result<Self, SolveError> {
        let numbering = system.linear().numbering();
        let distributed = system.medium().slab().size() > 1;
        let set_up = || {
            let rows = numbering.assemble(system.linear());
            Pcg::new(Matrix::new(rows, numbering.first(), distributed)?, Settings::default())
        };
        let pcg = (numbering.total() > 0).then(set_up).transpose().map_err(failed)?;
        Ok(Self { numbering, pcg })
    }
}

impl Variant for BoomerAmg {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Some(pcg) = &mut self.pcg else { return Ok(0) };
        let mut values = self.numbering.gather(r);
        let iterations = pcg.solve(&mut values, goal.target, goal.budget).map_err(failed)?;
        self.numbering.add_to(&values, u);
        Ok(iterations)
    }
}

#[cfg(test)]
mod tests {
    use sprs::CsMat;
    use wg_hypre::{Error, Matrix};

    #[test]
    fn hypre_gets_no_malformed_rows() {
        let rows =
            |columns, indices| CsMat::new((2, columns), vec![0, 1, 2], indices, vec![1.0; 2]);
        assert!(Matrix::new(rows(2, vec![0, 1]), 0, false).is_ok());
        for (rows, first) in [
            (rows(3, vec![0, 1]), 0),
            (rows(3, vec![1, 2]), 1),
            (rows(2, vec![0, 0]), 0),
            (rows(2, vec![0, 1]).into_csc(), 0),
            (CsMat::zero((0, 0)), 0),
        ] {
            assert!(matches!(Matrix::new(rows, first, false), Err(Error::Malformed)));
        }
    }
}
