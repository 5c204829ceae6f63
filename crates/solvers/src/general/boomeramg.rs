//! `boomeramg`: hypre's conjugate gradients with BoomerAMG on the assembled face matrix.

use std::{ops::Range, sync::Arc};

use wg_core::System;
use wg_core::internal::{Numbering, Slab, Team};
use wg_hypre::{Matrix, Pcg, Settings};

use crate::{SolveError, Solver, cg::Goal, variant::Variant};

pub(crate) struct BoomerAmg {
    numbering: Numbering,
    /// The rows of the numbering that hypre holds in this process.
    rows: Range<usize>,
    /// The processes that share a mesh. Each has the whole vector, and solves for its share.
    sharing: Option<Arc<dyn Team>>,
    /// hypre's solver; none if every face is fixed.
    pcg: Option<Pcg>,
}

pub(crate) fn failed(error: wg_hypre::Error) -> SolveError {
    SolveError::failed(Solver::BoomerAmg, error)
}

impl BoomerAmg {
    pub fn new(system: &System) -> Result<Self, SolveError> {
        let (numbering, on_mesh) = (system.linear().numbering(), system.problem().mesh().is_some());
        // With fewer rows than ranks, each solves all of them.
        let distributed = system.ranks() > 1 && (!on_mesh || numbering.total() >= system.ranks());
        let (sharing, count) =
            (system.team().filter(|_| on_mesh && distributed).cloned(), numbering.entries().len());
        let share = |team: &Arc<dyn Team>| Slab::share(count, team.rank(), team.size())[0].clone();
        let rows = sharing.as_ref().map_or(0..count, share);
        let set_up = || {
            let matrix = numbering.assemble_some(system.linear(), rows.clone());
            Pcg::new(
                Matrix::new(matrix, numbering.first() + rows.start, distributed)?,
                Settings::default(),
            )
        };
        let pcg = (numbering.total() > 0).then(set_up).transpose().map_err(failed)?;
        Ok(Self { numbering, rows, sharing, pcg })
    }
}

impl Variant for BoomerAmg {
    fn correct(&mut self, r: &mut [f64], u: &mut [f64], goal: &Goal) -> Result<usize, SolveError> {
        let Some(pcg) = &mut self.pcg else { return Ok(0) };
        let mut values = self.numbering.gather(r);
        let own = &mut values[self.rows.clone()];
        let iterations = pcg.solve(own, goal.target, goal.budget).map_err(failed)?;
        if let Some(team) = &self.sharing {
            values = team.exchange(vec![own.to_vec(); team.size()]).concat();
            if values.len() != self.numbering.total() {
                return Err(SolveError::failed(Solver::BoomerAmg, "another rank failed"));
            }
        }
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
