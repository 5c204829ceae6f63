//! One multigrid cycle on the seven-point network of the cells.
//!
//! Every level is a network of conductances, and coarsening only adds them. So no entry suffers
//! cancellation, whatever the contrast. The cells of each brick are merged, as far as
//! the medium allows. Pairing goes on from there, as far as it must. A network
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
mod rows;
#[cfg(test)]
mod tests;
mod transfer;
mod tuning;
mod vector;

use std::ops::Range;

use wg_core::internal::{parallel, release_freed_memory};

use crate::grid::cells::brick::{SLOTS, halves, halves_mut};
use crate::grid::cells::brickwork::Brickwork;
use crate::grid::cells::frame::Frame;
use crate::lanes::real::Real;
use crate::plan::memory;
use crate::{Options, SolveError, Solver, Stage};
use aggregate::{Coarse, Quality};
pub(crate) use algebraic::AlgebraicMultigrid;
use cycle::Hierarchy;
pub(crate) use finest::Roughness;
use finest::{Finest, SweepPass};
use network::NONE;
use transfer::Transfer;
use tuning::{
    BLOCK_COARSENING, COARSENING, DAMPING, DENSE, DENSE_COARSENING, FIRST_BOUND, FIRST_COARSENING,
    MAX_SINGLE_CONDITION, OVERCORRECTION, PART_COARSENING, SPARSE, SPARSE_COARSENING, WEAKENED,
};
use vector::SharedVector;

/// The bytes that a node of the first coarse network takes at most, while it and those below are built.
const NODE_BYTES: f64 = 330.0;
/// With fewer cells the set-up frees little, and the next block of `upscale` would only fetch it again.
const MANY_CELLS: f64 = 5e5;

pub(crate) struct Multigrid {
    slabs: Vec<Range<usize>>,
    /// The transfer of each brick.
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
pub(crate) fn check_size(nodes: usize) -> Result<(), SolveError> {
    if nodes >= NONE as usize - 1 {
        return Err(SolveError::unavailable(
            Solver::Multigrid,
            "it takes at most 4 billion conducting cells",
        ));
    }
    Ok(())
}

/// The slots of each slab.
fn spans(frame: &Frame, slabs: &[Range<usize>]) -> Vec<Range<usize>> {
    slabs
        .iter()
        .map(|slab| frame.span(slab))
        .map(|span| SLOTS * span.start..SLOTS * span.end)
        .collect()
}

impl Multigrid {
    pub fn new(
        brickwork: &Brickwork,
        roughness: Roughness,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let (frame, slabs) = (&brickwork.frame, brickwork.frame.slabs());
        options.enter(Stage::SettingUp)?;
        let spans = spans(frame, &slabs);
        let parts = blocks::BrickParts::new(brickwork, &spans);
        let cells = parts.cells as f64;
        // Only now is it known how far the medium falls apart.
        let nodes = parts.counts.iter().sum::<usize>() as f64;
        memory::check(NODE_BYTES * nodes, cells, options.memory_limit)?;
        options.enter(Stage::SettingUp)?;
        let in_blocks = cells >= BLOCK_COARSENING * nodes
            || parts.weakened as f64 <= WEAKENED * frame.len() as f64;
        let overcorrection = if in_blocks { OVERCORRECTION } else { 1.0 };
        let coarse = if in_blocks {
            parts.contract(brickwork, &spans)
        } else {
            drop(parts);
            let diagonals = parallel::collect(brickwork.slots(), |slot| brickwork.diagonal(slot));
            Coarse::paired(brickwork, &spans, &diagonals, Quality::Within(FIRST_BOUND))
        };
        options.enter(Stage::SettingUp)?;
        let (network, map) = coarse.reduced_to(
            (cells / if in_blocks { PART_COARSENING } else { FIRST_COARSENING }) as usize,
            FIRST_BOUND,
        );
        let coarsening = match network.edge_count() {
            edges if !in_blocks && edges >= DENSE * network.len() => DENSE_COARSENING,
            edges if edges < SPARSE * network.len() => SPARSE_COARSENING,
            _ => COARSENING,
        };
        let (hierarchy, rows) =
            Hierarchy::new(network, 7.0 * cells, [coarsening; 2], frame.periodic[2], options)?;
        let transfers = Transfer::all(brickwork, &slabs, &map, &rows);
        drop((map, rows));
        if cells >= MANY_CELLS {
            release_freed_memory(cells as usize);
        }
        Ok(Self { slabs, transfers, roughness, overcorrection, hierarchy })
    }

    /// Whether a cycle keeps enough digits in single precision.
    pub fn suits_single_precision(&self) -> bool {
        self.hierarchy.condition <= MAX_SINGLE_CONDITION
    }

    /// Replaces `q` by `z ≈ S⁻¹ r`, and returns `z · r` and `z · q`. `norm` is about that of `r`.
    pub fn apply<V: Real>(
        &mut self,
        brickwork: &Brickwork,
        r: &[V],
        norm: f64,
        q: &mut [V],
    ) -> [f64; 2] {
        match !V::IS_SINGLE && self.suits_single_precision() {
            true => self.cycle::<f32, V>(brickwork, r, norm.max(1e-300), q),
            false => self.cycle::<V, V>(brickwork, r, 1.0, q),
        }
    }

    /// One cycle in the precision `T`, with `r` measured in units of `size`.
    fn cycle<T: Real, V: Real>(
        &mut self,
        brickwork: &Brickwork,
        r: &[V],
        size: f64,
        q: &mut [V],
    ) -> [f64; 2] {
        let Self { slabs, transfers, roughness, overcorrection, hierarchy } = self;
        let finest = Finest {
            brickwork,
            transfers,
            roughness,
            overcorrection: *overcorrection,
            r: halves(r),
            size,
        };
        let coarse = SharedVector::new(hierarchy.right_hand_side());
        // Smooth and restrict.
        parallel::for_each(&*slabs, |slab| _ = finest.pass::<T>(slab, SweepPass::Down(coarse)));
        // Recurse.
        let correction = hierarchy.solve();
        // Prolong and smooth.
        let parts: Vec<_> = slabs.iter().map(|slab| brickwork.frame.span(slab)).collect();
        parallel::sum(
            parallel::split(halves_mut(q), &parts).into_iter().zip(&*slabs),
            |(q, slab)| finest.pass::<T>(slab, SweepPass::Up(correction, q)),
        )
    }
}
