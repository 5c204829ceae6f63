//! The first coarsening, on the grid: each brick of 2 × 2 × 2 cells falls into the parts that are
//! strongly linked inside it.
//!
//! In a scan most bricks stay whole, as in geometric multigrid. But pores that do not touch are
//! never merged, nor two good conductors through a poor one.

use std::ops::Range;

use wg_core::internal::{parallel, zeros};
use wide::f32x4;

use super::aggregate::{Coarse, number_through};
use super::network::{Edge, Graph, NONE};
use super::rows::Rows;
use super::tuning::{BOUND, GROUNDED};
use crate::grid::cells::brick::{
    BLACK, RED, SLOTS, each_axis, line, opposite, opposites, position, slot_at,
};
use crate::grid::cells::brickwork::Brickwork;
use crate::grid::cells::brickwork::stencils::Stencil;
use crate::lanes::quad::Quad;

/// For each slot of a brick, the first slot of its part. A cell whose diagonal is zero stays alone.
#[inline(always)]
fn parts(inner: [[f32; 4]; 3], mut diagonals: [f32; SLOTS]) -> [u8; SLOTS] {
    let mut parts = [0, 1, 2, 3, 4, 5, 6, 7];
    for edge in 0..12 {
        let (red, axis) = (edge % 4, edge / 4);
        let (a, b) = (parts[red] & 7, parts[opposite(red, axis)] & 7);
        // With the largest diagonal of each part, which a poor cell between two good ones cannot hide.
        let (p, q) = (diagonals[usize::from(a)], diagonals[usize::from(b)]);
        let (least, most) = if p < q { (p, q) } else { (q, p) };
        if a != b && least > 0.0 && BOUND as f32 * inner[axis][red] * (1.0 + least / most) >= least
        {
            let (first, second) = (a.min(b), a.max(b));
            parts = parts.map(|part| if part == second { first } else { part });
            diagonals[usize::from(first)] = most;
        }
    }
    parts
}

/// The parts of the bricks in some spans of slots.
pub(super) struct BrickParts {
    /// The aggregate of each slot, counted within its span.
    pub map: Vec<u32>,
    /// The aggregates of each span.
    pub counts: Vec<usize>,
    /// The cells that have an aggregate, and the bricks that a weak link may have split.
    pub cells: usize,
    pub weakened: usize,
    /// For each brick, whether all its links belong to one aggregate, or all to none.
    is_whole: Vec<bool>,
}

/// What one span has so far.
#[derive(Default)]
struct Tally {
    parts: u32,
    cells: usize,
    weakened: usize,
}

impl BrickParts {
    pub fn new(brickwork: &Brickwork, spans: &[Range<usize>]) -> Self {
        let (mut map, mut is_whole) =
            (parallel::defaults(brickwork.slots()), zeros(brickwork.frame.len()));
        let bricks: Vec<_> =
            spans.iter().map(|span| span.start / SLOTS..span.end / SLOTS).collect();
        let shares = parallel::split(&mut map, spans)
            .into_iter()
            .zip(parallel::split(&mut is_whole, &bricks));
        let tallies = parallel::map(shares.zip(bricks), |((map, is_whole), bricks)| {
            brickwork.sweep(
                #[inline(always)]
                |stencils| {
                    let mut tally = Tally::default();
                    let out = map.as_chunks_mut().0.iter_mut().zip(is_whole);
                    for (n, (numbers, is_whole)) in bricks.zip(out) {
                        *is_whole = number(&stencils.visit(n), numbers, &mut tally);
                    }
                    tally
                },
            )
        });
        let counts = tallies.iter().map(|tally| tally.parts as usize).collect();
        let (cells, weakened) = (
            tallies.iter().map(|tally| tally.cells).sum(),
            tallies.iter().map(|tally| tally.weakened).sum(),
        );
        Self { map, counts, cells, weakened, is_whole }
    }

    /// The Galerkin product, as pairing gives it. Two whole bricks need one sum for all four faces between them.
    pub fn contract(self, brickwork: &Brickwork, spans: &[Range<usize>]) -> Coarse {
        let Self { mut map, counts, is_whole, .. } = self;
        let blocks = number_through(&mut map, spans, counts);
        let numbers = map.as_chunks::<SLOTS>().0;
        let parts = parallel::map(spans.iter().zip(&blocks), |(span, own)| {
            let (mut rows, mut next) = (Rows::new(own, &blocks), own.start as u32);
            brickwork.sweep(
                #[inline(always)]
                |stencils| {
                    for n in span.start / SLOTS..span.end / SLOTS {
                        let stencil = &stencils.visit(n);
                        while numbers[n].iter().fold(false, |found, &to| found | (to == next)) {
                            let members =
                                (SLOTS * n..SLOTS * (n + 1)).filter(|&slot| map[slot] == next);
                            let diagonal = match is_whole[n] {
                                true => whole_row(stencil, (numbers, &is_whole), &mut rows),
                                false => members
                                    .map(|slot| cell_row(brickwork, slot, &map, &mut rows))
                                    .sum(),
                            };
                            rows.finish([diagonal; 2]);
                            next += 1;
                        }
                    }
                },
            );
            rows.done()
        });
        Coarse::of(parts, blocks, map)
    }
}

/// Adds the links of a cell to its row, and returns its diagonal.
#[inline(always)]
fn cell_row(brickwork: &Brickwork, slot: usize, map: &[u32], rows: &mut Rows) -> f64 {
    rows.add(NONE, brickwork.sink(slot));
    brickwork.edges(slot).as_flattened().iter().fold(brickwork.sink(slot), |sum, &(other, w)| {
        rows.add(map[other], w.into());
        sum + f64::from(w)
    })
}

/// Adds the links of all cells of a whole brick to its row, and returns their diagonal.
#[inline(always)]
fn whole_row(
    stencil: &Stencil,
    (numbers, is_whole): (&[[u32; SLOTS]], &[bool]),
    rows: &mut Rows,
) -> f64 {
    let sinks = |color| stencil.sinks::<f32>(color).map_or(0.0, Quad::sum);
    let mut diagonal = sinks(RED) + sinks(BLACK);
    rows.add(NONE, diagonal);
    for a in 0..3 {
        diagonal += 2.0 * stencil.faces[a][1].sum();
        for end in 0..2 {
            let (next, w) = (stencil.brick().beside[a][end] as usize, stencil.faces[a][2 * end]);
            diagonal += w.sum();
            if is_whole[next] {
                rows.add(numbers[next].iter().fold(NONE, |least, &to| least.min(to)), w.sum());
                continue;
            }
            for slot in (0..SLOTS).filter(|&slot| position(slot, a) != end) {
                rows.add(numbers[next][slot], w.lanes()[line(slot, a)].into());
            }
        }
    }
    diagonal
}

/// The diagonals of one colour, with zero for the cells that are left to the smoother; and the lanes that have any link.
#[inline(always)]
fn free_diagonals(stencil: &Stencil, color: usize) -> (f32x4, u8) {
    let (all, sinks) =
        (stencil.diagonals::<f32>(color), stencil.sinks::<f32>(color).unwrap_or(f32x4::ZERO));
    (
        (all & (all * GROUNDED as f32).simd_gt(sinks)).masked(stencil.brick().cells_of(color)),
        all.positive(),
    )
}

/// Numbers the parts of a brick after those in the `tally`, and returns whether it is whole.
#[inline(always)]
fn number(stencil: &Stencil, numbers: &mut [u32; SLOTS], tally: &mut Tally) -> bool {
    let ((red, red_used), (black, black_used)) =
        (free_diagonals(stencil, RED), free_diagonals(stencil, BLACK));
    let (free, used) = (red.positive() | black.positive() << 4, red_used | black_used << 4);
    // No order of joining can make a link fail that is strong beside the greatest diagonal.
    let least = f32x4::splat(red.fast_max(black).fast_reduce_max() / (2.0 * BOUND as f32));
    let inner = each_axis(|a| stencil.faces[a][1].lanes());
    let strong = each_axis(|a| f32x4::from_array(inner[a]).simd_ge(least).to_bitmask() as u8);
    let (mut rest, links) = (free, each_axis(|a| strong[a] | opposites(strong[a], a)));
    let is_weakened =
        (0..3).any(|a| f32x4::from_array(inner[a]).positive() != strong[a] && free != 0);
    (tally.cells, *numbers) = (tally.cells + free.count_ones() as usize, [NONE; SLOTS]);
    while rest != 0 {
        let (mut part, mut known) = (rest & rest.wrapping_neg(), 0);
        while part != known {
            known = part;
            part = (0..3).fold(part, |part, a| part | opposites(part & links[a], a) & free);
        }
        if is_weakened && part != free {
            break;
        }
        *numbers =
            std::array::from_fn(
                |slot| if part >> slot & 1 == 1 { tally.parts } else { numbers[slot] },
            );
        (tally.parts, rest) = (tally.parts + 1, rest & !part);
        if part == free {
            return free == used;
        }
    }
    if rest == 0 {
        return free == 0;
    }
    tally.weakened += 1;
    let diagonals = std::array::from_fn(|slot| [red, black][slot / 4].lanes()[slot % 4]);
    let parts = parts(inner, diagonals);
    for slot in 0..SLOTS {
        let (first, is_free) = (usize::from(parts[slot] & 7), free >> slot & 1 == 1);
        numbers[slot] = if is_free { tally.parts } else { NONE };
        numbers[slot] = numbers[first];
        tally.parts += u32::from(is_free & (first == slot));
    }
    false
}

/// The nodes are the slots. A ghost has no diagonal, and so no aggregate.
impl Graph for Brickwork {
    /// The slots take their turns by the corners of each brick, so that the pairs along an axis line up.
    #[inline(always)]
    fn visited(n: usize) -> usize {
        n / SLOTS * SLOTS + slot_at(n % SLOTS)
    }

    #[inline(always)]
    fn sink(&self, node: usize) -> f64 {
        self.sinks.get(node).map_or(0.0, |&sink| sink.into())
    }

    #[inline(always)]
    fn for_edges(&self, node: usize, mut visit: impl FnMut(Edge)) {
        for [outer, inner] in self.edges(node) {
            for (other, w) in [inner, outer] {
                if w > 0.0 {
                    visit((other as u32, w));
                }
            }
        }
    }
}
