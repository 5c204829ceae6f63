//! One V-cycle of BoomerAMG on the seven-point network of the conducting cells, over all ranks.
//!
//! The interface layer between two ranks belongs to the lower one. On the upper one it is a ghost layer.

use std::collections::HashMap;

use wg_core::internal::{matrix_by_rows, parallel};
use wg_hypre::{Pcg, Settings};

use super::{Sample, brick::SLOTS};
use crate::SolveError;
use crate::general::boomeramg::failed;
use crate::lanes::real::Real;

pub(super) struct AmgCycle {
    /// The slot of each row that this rank owns.
    slots: Vec<u32>,
    values: Vec<f64>,
    pcg: Pcg,
}

impl AmgCycle {
    pub fn new(sample: &Sample) -> Result<Self, SolveError> {
        let Sample { brickwork, slab, .. } = sample;
        let mut diagonals = parallel::collect(brickwork.slots(), |slot| brickwork.diagonal(slot));
        sample.assemble(&mut diagonals);
        let slots: Vec<u32> =
            (0..).zip(&diagonals).filter(|(_, d)| **d > 0.0).map(|(slot, _)| slot).collect();
        let counts = slab.gather(&[slots.len() as f64]);
        let [first, total] = [&counts[..slab.rank()], &counts]
            .map(|counts| counts.iter().flatten().sum::<f64>() as usize);
        let mut rows = vec![0; brickwork.slots()];
        slots.iter().zip(first..).for_each(|(&slot, row)| rows[slot as usize] = row);
        let below = slab.pass_up(sample.interface(1).map(|slot| rows[slot] as f64).collect());
        sample.interface(0).zip(below).for_each(|(slot, sent)| rows[slot] = sent as usize);
        let links = |slot: usize| {
            let edges = brickwork.edges(slot).into_iter().flatten();
            edges
                .filter(|&(other, w)| w > 0.0 && brickwork.has(other))
                .map(|(other, w)| (rows[other], -f64::from(w)))
        };
        // The link from each cell of the interface layer at the top to the first cell of the next rank.
        let upwards =
            sample.interface(0).map(|slot| links(slot).next().filter(|_| brickwork.has(slot)));
        let sent = slab.pass_down(
            upwards.flat_map(|link| link.map_or([0.0; 2], |(row, w)| [row as f64, w])).collect(),
        );
        let linked = sample.interface(1).zip(sent.as_chunks().0).filter(|(_, [_, w])| *w != 0.0);
        let beyond: HashMap<_, _> =
            linked.map(|(slot, &[row, w])| (slot, (row as usize, w))).collect();
        let top = brickwork.frame.start((sample.layout.shape[2] - 1) / 2) * SLOTS;
        let matrix = matrix_by_rows((slots.len(), total), 7, &|row, terms| {
            let slot = slots[row] as usize;
            terms.push((rows[slot], diagonals[slot]));
            terms.extend(
                links(slot).chain((slot >= top).then(|| beyond.get(&slot).copied()).flatten()),
            );
        });
        drop((rows, diagonals));
        let matrix = wg_hypre::Matrix::new(matrix, first, slab.size() > 1).map_err(failed)?;
        Ok(Self {
            pcg: Pcg::new(matrix, Settings::default()).map_err(failed)?,
            values: vec![0.0; slots.len()],
            slots,
        })
    }

    /// Replaces `q` by `z ≈ S⁻¹ r`, and returns `z · r` and `z · q`.
    pub fn apply<V: Real>(
        &mut self,
        sample: &Sample,
        r: &[V],
        q: &mut [V],
    ) -> Result<[f64; 2], SolveError> {
        let slots = self.slots.iter().map(|&slot| slot as usize);
        self.values.iter_mut().zip(slots.clone()).for_each(|(value, slot)| *value = r[slot].into());
        self.pcg.cycle(&mut self.values).map_err(failed)?;
        let mut products = [0.0; 2];
        for (&z, slot) in self.values.iter().zip(slots) {
            products = [products[0] + z * r[slot].into(), products[1] + z * q[slot].into()];
            q[slot] = V::narrow(z);
        }
        let below = sample.slab.pass_up(sample.interface(1).map(|slot| q[slot].into()).collect());
        for (slot, sent) in
            sample.interface(0).zip(below).filter(|(slot, _)| sample.brickwork.has(*slot))
        {
            q[slot] = V::narrow(sent);
        }
        Ok(sample.slab.sum(products))
    }
}
