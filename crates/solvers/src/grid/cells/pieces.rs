//! The connected pieces of a medium, by union-find on the runs of cells that are linked along x.

use std::ops::Range;

use wg_core::internal::union_find::{number, unite};
use wg_core::internal::{Slab, parallel, vectorized};

use super::bits::{self, Bits, Numbered, moved_down, moved_up, ones};
use super::brickwork::Brickwork;
use super::layout::Layout;
use super::links::Links;

/// A connected piece of a medium.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Piece {
    /// The number of cells in the piece.
    pub cells: usize,
    /// The volume of the piece.
    pub volume: f64,
    /// Along each direction, whether the piece is linked to a fixed lower and upper side.
    pub touches: [[bool; 2]; 3],
    /// Along each periodic direction, whether the piece joins its own image in another period.
    pub winds: [bool; 3],
}

impl Piece {
    /// Whether a flow can cross the sample through it, along direction `d`.
    pub fn crosses(&self, d: usize) -> bool {
        self.touches[d] == [true; 2] || self.winds[d]
    }

    fn absorb(&mut self, other: &Self) {
        (self.cells, self.volume) = (self.cells + other.cells, self.volume + other.volume);
        for d in 0..3 {
            self.winds[d] |= other.winds[d];
            (0..2).for_each(|end| self.touches[d][end] |= other.touches[d][end]);
        }
    }
}

/// The stretches of planes in which the threads join runs.
const SLABS: usize = 8;

/// Word `n` of the links between the cells of a row, without that to a side or across the seam.
#[inline(always)]
fn inner_links(open: &[u64], n: usize) -> u64 {
    open[n] & !u64::from(n == 0)
}

/// The runs of a row, from its first cells and its links along x.
#[inline(always)]
fn runs<'a>(
    starts: &'a [u64],
    solid: &'a [u64],
    open: &'a [u64],
) -> impl Iterator<Item = Range<usize>> {
    let is_last = |n: usize| solid[n] & !(moved_down(open, n) & moved_down(solid, n));
    ones(starts.iter().copied())
        .zip(ones((0..solid.len()).map(is_last)))
        .map(|(first, last)| first..last + 1)
}

/// The first cell of each run.
pub(crate) fn run_starts(layout: &Layout, links: &Links) -> Numbered {
    let mut starts = Bits::new(layout.bricks().map(|n| 2 * n));
    parallel::for_each(starts.planes_mut().enumerate(), |(k, rows)| {
        for (j, row) in rows.enumerate() {
            let (solid, open) = (links.solid.row(j, k), links.open[0].row(j, k));
            (0..row.len()).for_each(|n| row[n] = solid[n] & !inner_links(open, n));
        }
    });
    Numbered::new(starts)
}

/// The piece of every run.
pub(crate) struct Labeling {
    /// The first cell of each run.
    starts: Numbered,
    /// The piece of each run.
    of_run: Vec<usize>,
    /// The pieces of all ranks.
    pub all: Vec<Piece>,
}

impl Labeling {
    pub fn new(layout: &Layout, links: &Links, starts: Numbered, slab: &Slab) -> Self {
        let [_, ny, nz] = layout.shape;
        let mut parents = parallel::collect(starts.before(0, nz), |run| run);
        // Joins the runs of each row of a plane to those of the row before it along `a`.
        let join = |a: usize, k: usize, parents: &mut [usize], first: usize| {
            vectorized(
                #[inline(always)]
                || {
                    for j in usize::from(a == 1)..ny {
                        let [y, z] = if a == 1 { [j - 1, k] } else { [j, k - 1] };
                        let (open, [own, below]) = (
                            links.open[a].row(j, k),
                            [starts.bits.row(j, k), starts.bits.row(y, z)],
                        );
                        // A link beside another one joins the same two runs, unless one of them starts there.
                        let is_new = |n: usize| open[n] & (!moved_up(open, n) | own[n] | below[n]);
                        for i in ones((0..open.len()).map(is_new)) {
                            unite(
                                parents,
                                first,
                                [starts.up_to([i, j, k]) - 1, starts.up_to([i, y, z]) - 1],
                            );
                        }
                    }
                },
            )
        };
        let slabs: Vec<_> = parallel::stretches(nz, nz.div_ceil(SLABS)).collect();
        let runs_of =
            |slab: &Range<usize>| starts.before(0, slab.start)..starts.before(0, slab.end);
        let parts = parallel::split(&mut parents, &slabs.iter().map(runs_of).collect::<Vec<_>>());
        parallel::for_each(parts.into_iter().zip(&slabs), |(parents, slab)| {
            for k in slab.clone() {
                (1..2 + usize::from(k > slab.start))
                    .for_each(|a| join(a, k, parents, runs_of(slab).start));
            }
        });
        slabs[1..].iter().for_each(|slab| join(2, slab.start, &mut parents, 0));
        let all = vec![Piece::default(); number(&mut parents).len()];
        let mut pieces = Self { starts, of_run: parents, all };
        pieces.measure(layout, links);
        if layout.periodic.contains(&true) {
            pieces.close_seams(layout, links);
        }
        if slab.size() > 1 {
            pieces.join_ranks(layout, links, slab);
        }
        pieces
    }

    /// The piece of a solid cell.
    #[inline(always)]
    fn of(&self, cell: [usize; 3]) -> usize {
        self.of_run[self.starts.up_to(cell) - 1]
    }

    fn measure(&mut self, layout: &Layout, links: &Links) {
        let shape = layout.shape;
        let widths = [0, 1, 2]
            .map(|a| (0..shape[a]).map(|i| layout.reach(a, i).iter().sum()).collect::<Vec<f64>>());
        let mut nodes = vec![0.0];
        (0..shape[0]).for_each(|i| nodes.push(nodes[i] + widths[0][i]));
        for (j, k) in (0..shape[2]).flat_map(|k| (0..shape[1]).map(move |j| (j, k))) {
            let area = widths[1][j] * widths[2][k];
            let end = if area > 0.0 { layout.real[0].end } else { 0 };
            let row =
                runs(self.starts.bits.row(j, k), links.solid.row(j, k), links.open[0].row(j, k));
            for (cells, &piece) in row.zip(&self.of_run[self.starts.before(j, k)..]) {
                let piece = &mut self.all[piece];
                piece.cells += cells.end.min(end).saturating_sub(cells.start);
                piece.volume += area * (nodes[cells.end] - nodes[cells.start]);
            }
        }
        for (a, end) in
            (0..6).map(|side| (side / 2, side % 2)).filter(|&(a, _)| !layout.periodic[a])
        {
            for cell in layout.layer(a, end * (shape[a] - 1)) {
                let mut face = cell;
                face[a] += end;
                if links.open[a].get(face) {
                    let piece = self.of(cell);
                    self.all[piece].touches[layout.axes[a]][end] = true;
                }
            }
        }
    }

    /// Merges the pieces that have the same entry in `parents`, a forest over them.
    fn merge(&mut self, mut parents: Vec<usize>) {
        let mut merged = vec![Piece::default(); number(&mut parents).len()];
        self.all.iter().zip(&parents).for_each(|(piece, &to)| merged[to].absorb(piece));
        self.of_run.iter_mut().for_each(|piece| *piece = parents[*piece]);
        self.all = merged;
    }

    /// Joins the pieces across the seams, and finds which of them wind.
    fn close_seams(&mut self, layout: &Layout, links: &Links) {
        // For each piece, its neighbours across a seam: the axis, and by how many periods they lie further.
        let mut beyond = vec![Vec::<(usize, usize, i64)>::new(); self.all.len()];
        for a in (0..3).filter(|&a| layout.periodic[a]) {
            for cell in layout.layer(a, 0).filter(|&cell| links.open[a].get(cell)) {
                let mut before = cell;
                before[a] = layout.shape[a] - 1;
                let [last, first] = [self.of(before), self.of(cell)];
                if beyond[last].last() != Some(&(first, a, 1)) {
                    beyond[last].push((first, a, 1));
                    beyond[first].push((last, a, -1));
                }
            }
        }
        let (mut periods, mut parents) =
            (vec![None; self.all.len()], (0..self.all.len()).collect::<Vec<_>>());
        for root in 0..self.all.len() {
            let mut open = vec![(root, [0i64; 3]); usize::from(periods[root].is_none())];
            while let Some((piece, period)) = open.pop() {
                if let Some(known) = periods[piece].replace(period) {
                    periods[piece] = Some(known);
                    (0..3).for_each(|a| {
                        self.all[root].winds[layout.axes[a]] |= known[a] != period[a]
                    });
                    continue;
                }
                parents[piece] = root;
                let shifted = |&(other, a, by): &(usize, usize, i64)| {
                    (other, [0, 1, 2].map(|t| period[t] + by * i64::from(t == a)))
                };
                open.extend(beyond[piece].iter().map(shifted));
            }
        }
        self.merge(parents);
    }

    /// Replaces the pieces of this rank by those of all, joined where they share an interface layer.
    fn join_ranks(&mut self, layout: &Layout, links: &Links, slab: &Slab) {
        let flags = |piece: &Piece| {
            piece
                .touches
                .as_flattened()
                .iter()
                .rfold(0.0, |bits, &flag| 2.0 * bits + f64::from(flag))
        };
        let own: Vec<f64> = self
            .all
            .iter()
            .flat_map(|piece| [piece.cells as f64, piece.volume, flags(piece)])
            .collect();
        let all = slab.gather(&own);
        let first = all[..slab.rank()].iter().map(|part| part.len() / 3).sum::<usize>();
        let piece = |sent: &[f64]| Piece {
            cells: sent[0] as usize,
            volume: sent[1],
            touches: [0, 1, 2].map(|d| [0, 1].map(|end| sent[2] as u8 >> (2 * d + end) & 1 == 1)),
            winds: [false; 3],
        };
        self.all = all.concat().chunks_exact(3).map(piece).collect();
        self.all.resize(self.all.len().max(first + own.len() / 3), Piece::default());
        self.of_run.iter_mut().for_each(|piece| *piece += first);
        let piece_at = |cell| if links.solid.get(cell) { self.of(cell) as f64 } else { -1.0 };
        let in_plane = |k: usize| layout.layer(2, k).map(piece_at).collect();
        let pairs = slab.pass_up(in_plane(layout.shape[2] - 1)).into_iter().zip(in_plane(0));
        let mut pairs: Vec<[f64; 2]> =
            pairs.filter(|&(a, b)| a.min(b) >= 0.0).map(Into::into).collect();
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        pairs.dedup();
        let mut parents: Vec<usize> = (0..self.all.len()).collect();
        for &pair in slab.gather(pairs.as_flattened()).concat().as_chunks().0 {
            unite(&mut parents, 0, pair.map(|piece| piece as usize));
        }
        self.merge(parents);
    }

    /// Gives the strongest cell of each piece without a fixed side a sink as strong as its links.
    /// Behind a weak one, the level of the piece would wander, and its values lose their digits.
    pub fn ground(&self, brickwork: &mut Brickwork) {
        let mut strongest = vec![(0.0, 0); self.all.len()];
        for (slot, cell) in (0..brickwork.frame.shape[2]).flat_map(|k| brickwork.cells(k)) {
            let (best, diagonal) = (&mut strongest[self.of(cell)], brickwork.diagonal(slot));
            if diagonal > best.0 {
                *best = (diagonal, slot);
            }
        }
        brickwork.sinks = vec![0.0; brickwork.slots()];
        for (piece, (diagonal, slot)) in self.all.iter().zip(strongest) {
            if piece.touches == [[false; 2]; 3] {
                brickwork.sinks[slot] = diagonal as f32;
            }
        }
    }

    /// Makes the pieces that fail `keep` void.
    pub fn retain(&self, layout: &Layout, links: &mut Links, keep: &dyn Fn(&Piece) -> bool) {
        let kept: Vec<bool> = self.all.iter().map(keep).collect();
        if !kept.contains(&false) {
            return;
        }
        parallel::for_each(links.solid.planes_mut().enumerate(), |(k, rows)| {
            let mut seeds = Vec::new();
            for (j, solid) in rows.enumerate() {
                let starts = self.starts.bits.row(j, k);
                seeds.clear();
                seeds.resize(solid.len(), 0);
                for (i, &piece) in
                    ones(starts.iter().copied()).zip(&self.of_run[self.starts.before(j, k)..])
                {
                    bits::set(&mut seeds, i, kept[piece]);
                }
                // Adding a bit just after a run's first cell carries through the rest of the run, and clears it.
                let mut carry = false;
                for n in 0..solid.len() {
                    let rest = solid[n] & !starts[n];
                    let sum;
                    (sum, carry) = rest.carrying_add(moved_up(&seeds, n) & rest, carry);
                    solid[n] = seeds[n] | rest & !sum;
                }
            }
        });
        links.close_voids(layout);
    }
}
