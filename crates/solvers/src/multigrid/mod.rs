//! One multigrid cycle on the seven-point network of the cells.
//!
//! Every level is a network of conductances, and coarsening only adds them. So no entry suffers
//! cancellation, whatever the contrast. The cells stay on their grid and are merged in `blocks`
//! where the medium allows. Pairing goes on from there, as far as it must. A network
//! without a grid has the [`algebraic`] entry, and pairs throughout.

mod aggregate;
mod algebraic;
mod blocks;
mod coarsest;
mod cycle;
mod finest;
mod level;
mod network;
mod ordering;
#[cfg(test)]
mod tests;
mod tuning;
mod vector;

use std::ops::Range;

use wg_core::internal::parallel;

use crate::cells::lattice::Lattice;
use crate::real::Real;
use crate::{Options, SolveError, Solver, Stage, memory};
use aggregate::{Coarse, Quality};
pub(crate) use algebraic::AlgebraicMultigrid;
use cycle::Hierarchy;
pub(crate) use finest::Roughness;
use finest::{Finest, Pass, Transfer};
use network::{Graph, NONE};
use tuning::{
    BLOCK_COARSENING, COARSENING, DAMPING, DENSE, DENSE_COARSENING, FIRST_COARSENING,
    MAX_SINGLE_CONDITION, OVERCORRECTION,
};
use vector::SharedVector;

/// The bytes that a node of the first coarse network takes at most, while it and those below are built.
const NODE_BYTES: f64 = 330.0;

pub(crate) struct Multigrid {
    slabs: Vec<Range<usize>>,
    transfers: Vec<Transfer>,
    roughness: Roughness,
    overcorrection: f64,
    hierarchy: Hierarchy,
}

/// The roughness term of a cell, as a multiple of the inverse of `lumped`. On a checkerboard, the
/// cell system gives `exact` and the network `lumped`.
pub(crate) fn roughness(exact: f64, lumped: f64) -> f64 {
    let excess = 1.0 - lumped / exact;
    if excess < 0.0 { -excess } else { -DAMPING * (1.5 * excess).min(1.0) }
}

/// Nodes are numbered in 32 bits, with two numbers set aside.
fn check_size(nodes: usize) -> Result<(), SolveError> {
    if nodes >= NONE as usize - 1 {
        return Err(SolveError::unavailable(Solver::Multigrid, "it takes at most 4 billion cells"));
    }
    Ok(())
}

impl Multigrid {
    pub fn new(
        lattice: &Lattice,
        roughness: Roughness,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let (frame, slabs) = (&lattice.frame, lattice.frame.slabs());
        check_size(frame.len())?;
        options.enter(Stage::SettingUp)?;
        let (map, counts) = blocks::aggregate(lattice, &slabs);
        let cells = parallel::sum(map.chunks(1 << 16), |map| {
            [map.iter().filter(|&&to| to != NONE).count() as f64]
        })[0];
        // Only now is it known how far the medium falls apart.
        let nodes = counts.iter().sum::<usize>() as f64;
        memory::check(NODE_BYTES * nodes, frame.cells() as f64, options.memory_limit)?;
        options.enter(Stage::SettingUp)?;
        let spans: Vec<_> = slabs.iter().map(|slab| frame.span(slab)).collect();
        let in_blocks = cells >= BLOCK_COARSENING * nodes;
        let overcorrection = if in_blocks { OVERCORRECTION } else { 1.0 };
        let coarse = if in_blocks {
            Coarse::contract(lattice, &spans, (map, counts), |at| [lattice.diagonal(at); 2])
        } else {
            drop(map);
            Coarse::paired(lattice, &spans, &blocks::diagonals(lattice, &slabs), Quality::Bounded)
        };
        options.enter(Stage::SettingUp)?;
        let Coarse { network, map, .. } = coarse.reduced_to((cells / FIRST_COARSENING) as usize);
        let mut transfers = Transfer::all(frame, &slabs, &map);
        drop(map);
        let is_dense = !in_blocks && network.edge_count() >= DENSE * network.len();
        let coarsening = if is_dense { DENSE_COARSENING } else { COARSENING };
        let (hierarchy, rows) =
            Hierarchy::new(network, 7.0 * cells, [coarsening; 2], frame.periodic[2], options)?;
        parallel::for_each(&mut transfers, |transfer| transfer.renumber(&rows));
        Ok(Self { slabs, transfers, roughness, overcorrection, hierarchy })
    }

    /// Replaces `q` by `z ≈ S⁻¹ r`, and returns `z · r` and `z · q`. `norm` is about that of `r`.
    pub fn apply<V: Real>(
        &mut self,
        lattice: &Lattice,
        r: &[V],
        norm: f64,
        q: &mut [V],
    ) -> [f64; 2] {
        match self.hierarchy.condition <= MAX_SINGLE_CONDITION {
            _ if V::IS_SINGLE => self.cycle::<V, V>(lattice, r, 1.0, q),
            true => self.cycle::<f32, V>(lattice, r, norm.max(1e-300), q),
            false => self.cycle::<V, V>(lattice, r, 1.0, q),
        }
    }

    /// The same in the precision `T`, with `r` measured in units of `size`.
    fn cycle<T: Real, V: Real>(
        &mut self,
        lattice: &Lattice,
        r: &[V],
        size: f64,
        q: &mut [V],
    ) -> [f64; 2] {
        let finest = Finest {
            lattice,
            slabs: &self.slabs,
            transfers: &self.transfers,
            roughness: &self.roughness,
            overcorrection: self.overcorrection,
        };
        let plane = lattice.frame.shape[0] * lattice.frame.shape[1];
        let parts: Vec<_> =
            self.slabs.iter().map(|slab| slab.start * plane..slab.end * plane).collect();

        let coarse = SharedVector::new(self.hierarchy.right_hand_side());
        // Smooth and restrict.
        parallel::for_each(0..parts.len(), |slab| {
            _ = finest.pass::<T, V>(slab, r, size, Pass::Down(coarse))
        });
        // Recurse.
        let correction = self.hierarchy.solve();
        // Prolong and smooth.
        parallel::sum(parallel::split(q, &parts).into_iter().enumerate(), |(slab, q)| {
            finest.pass::<T, V>(slab, r, size, Pass::Up(correction, q))
        })
    }
}
