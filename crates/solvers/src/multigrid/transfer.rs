//! The way between the cells and the first coarse level.

use std::ops::Range;

use wg_core::internal::parallel;

use super::network::NONE;
use crate::grid::cells::brick::{RED, halves};
use crate::grid::cells::brickwork::Brickwork;
use crate::lanes::quad::Quad;

/// The red cells of a brick, which is all that the first stage needs.
#[derive(Clone, Copy, Default)]
pub(super) struct Transfer {
    /// The red cells' rows on the next level. Black cells need none: the sweep leaves them no residual, and overwrites
    /// their correction. A lane without a row has that of another, so that the kernels need no branch.
    pub rows: [u32; 4],
    /// The lanes that have a row, as bits.
    pub lanes: u8,
    /// Whether all four lanes have the same row.
    pub is_single: bool,
    /// The red cells' inverse diagonals, for a cycle in single precision.
    pub inverses: [f32; 4],
}

impl Transfer {
    /// The transfer of each brick, from the aggregate of each slot and the row of each aggregate. No row is shared between two `slabs`.
    pub fn all(
        brickwork: &Brickwork,
        slabs: &[Range<usize>],
        map: &[u32],
        rows: &[u32],
    ) -> Vec<Self> {
        let mut all = parallel::defaults::<Self>(brickwork.frame.len());
        let spans: Vec<_> = slabs.iter().map(|slab| brickwork.frame.span(slab)).collect();
        parallel::for_each(
            parallel::split(&mut all, &spans).into_iter().zip(spans),
            |(out, span)| {
                let (stencils, mut last) = (brickwork.stencils(), NONE);
                for (n, out) in span.zip(out) {
                    let own = halves(map)[n][RED].map(|to| rows.get(to as usize).copied());
                    last = own.into_iter().flatten().next().unwrap_or(last);
                    for l in 0..4 {
                        last = own[l].unwrap_or(last);
                        (out.rows[l], out.lanes) =
                            (last, out.lanes | u8::from(own[l].is_some()) << l);
                    }
                    out.is_single = out.rows == [last; 4];
                    out.inverses = stencils.visit(n).inverses::<f32>(RED).lanes();
                }
            },
        );
        all
    }
}
