//! One V-cycle of BoomerAMG on the seven-point network of the conducting cells, over all ranks.
//!
//! The interface layer between two ranks belongs to the lower one. On the upper one it is a ghost layer.

use wg_core::internal::matrix_by_rows;
use wg_hypre::{Pcg, Settings};

use super::Sample;
use crate::real::Real;
use crate::{SolveError, boomeramg::failed};

pub(super) struct BoomerAmg {
    /// The cell of each row that this rank owns.
    cells: Vec<u32>,
    values: Vec<f64>,
    pcg: Pcg,
}

impl BoomerAmg {
    pub fn new(sample: &Sample) -> Result<Self, SolveError> {
        let Sample { layout, lattice, slab, .. } = sample;
        let ([nx, ny, _], frame, count) = (layout.shape, &lattice.frame, layout.len());
        let (plane, ghosts) = (nx * ny, nx * ny * layout.real[2].start);
        u32::try_from(count).map_err(|_| failed(wg_hypre::Error::TooLarge))?;
        let at = |cell: usize| frame.row(cell / nx % ny, cell / plane) + cell % nx;
        // The links from the interface layer at the top to the first cells of the next rank.
        let above = slab.pass_down((0..ghosts).map(|cell| lattice.diagonal(at(cell))).collect());
        let upwards =
            |cell: usize| (cell + above.len()).checked_sub(count).map_or(0.0, |n| above[n]);
        let cells =
            (ghosts..count).filter(|&cell| lattice.diagonal(at(cell)) + upwards(cell) > 0.0);
        let cells: Vec<u32> = cells.map(|cell| cell as u32).collect();
        let counts = slab.gather(&[cells.len() as f64]);
        let [first, total] = [&counts[..slab.rank()], &counts]
            .map(|counts| counts.iter().flatten().sum::<f64>() as usize);
        let mut rows = vec![0; count];
        cells.iter().zip(first..).for_each(|(&cell, row)| rows[cell as usize] = row);
        let send = |rows: &[usize]| rows.iter().map(|&row| row as f64).collect();
        let (below, next) = (
            slab.pass_up(send(&rows[count - plane..])),
            slab.pass_down(send(&rows[ghosts..2 * ghosts])),
        );
        rows.iter_mut().zip(below).for_each(|(row, sent)| *row = sent as usize);
        let matrix = matrix_by_rows((cells.len(), total), 7, &|row, terms| {
            let cell = cells[row] as usize;
            let (place, links) =
                ([cell % nx, cell / nx % ny, cell / plane], lattice.links(at(cell), 1));
            let inner = (0..6).filter(|&side| links[side][0] > 0.0).filter_map(|side| {
                let mut other = place;
                other[side / 2] = frame.step(side / 2, place[side / 2], [-1, 1][side % 2])?;
                Some((rows[layout.index(other)], -f64::from(links[side][0])))
            });
            let beyond =
                next.get((cell + plane).wrapping_sub(count)).filter(|_| upwards(cell) > 0.0);
            terms.push((rows[cell], lattice.diagonal(at(cell)) + upwards(cell)));
            terms.extend(inner.chain(beyond.map(|&row| (row as usize, -upwards(cell)))));
        });
        drop(rows);
        let matrix = wg_hypre::Matrix::new(matrix, first, slab.size() > 1).map_err(failed)?;
        Ok(Self {
            pcg: Pcg::new(matrix, Settings::default()).map_err(failed)?,
            values: vec![0.0; cells.len()],
            cells,
        })
    }

    /// Replaces `q` by `z ≈ S⁻¹ r`, and returns `z · r` and `z · q`.
    pub fn apply<V: Real>(
        &mut self,
        sample: &Sample,
        r: &[V],
        q: &mut [V],
    ) -> Result<[f64; 2], SolveError> {
        self.values
            .iter_mut()
            .zip(&self.cells)
            .for_each(|(value, &cell)| *value = r[cell as usize].into());
        self.pcg.cycle(&mut self.values).map_err(failed)?;
        let mut products = [0.0; 2];
        for (&z, cell) in self.values.iter().zip(self.cells.iter().map(|&cell| cell as usize)) {
            products = [products[0] + z * r[cell].into(), products[1] + z * q[cell].into()];
            q[cell] = V::narrow(z);
        }
        let top = q.len() - sample.layout.shape[0] * sample.layout.shape[1];
        let below = sample.slab.pass_up(q[top..].iter().map(|&z| z.into()).collect());
        q.iter_mut().zip(below).for_each(|(z, sent)| *z = V::narrow(sent));
        Ok(sample.slab.sum(products))
    }
}
