//! The connected pieces of a lattice, by union-find on the runs of cells that are linked along x.

use std::ops::Range;

use wg_core::internal::union_find::{number, unite};
use wg_core::internal::{Slab, parallel};

use super::lattice::{Aligned, Lattice};
use super::layout::Layout;

/// A connected piece of a medium.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Piece {
    /// Its cells.
    pub cells: usize,
    /// Its volume.
    pub volume: f64,
    /// Along each direction, whether it is linked to a fixed lower and upper side.
    pub touches: [[bool; 2]; 3],
    /// Along each periodic direction, whether it joins its own image in another period.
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

/// The runs of one plane.
struct Plane {
    /// Where each row's runs start, and where the last ones end.
    starts: Vec<usize>,
    runs: Vec<Range<u32>>,
    /// The number of its first run among all.
    first: usize,
}

impl Plane {
    fn new(layout: &Layout, lattice: &Lattice, k: usize) -> Self {
        let ([nx, ny, _], mut runs, mut starts) = (layout.shape, Vec::new(), vec![0]);
        let mut solid = vec![false; nx];
        for j in 0..ny {
            let at = lattice.frame.row(j, k);
            layout.solid(j, k, &mut solid);
            let first_added = if layout.real[1].contains(&j) && layout.real[2].contains(&k) {
                layout.real[0].end
            } else {
                0
            };
            (first_added..nx).for_each(|i| solid[i] = lattice.diagonal(at + i) > 0.0);
            let (links, mut end) = (&lattice.weights[0][at..][..nx], 0);
            while let Some(start) =
                solid[end..].iter().position(|&solid| solid).map(|skipped| end + skipped)
            {
                end = links[start + 1..]
                    .iter()
                    .position(|&w| w == 0.0)
                    .map_or(nx, |linked| start + 1 + linked);
                runs.push(start as u32..end as u32);
            }
            starts.push(runs.len());
        }
        Self { starts, runs, first: 0 }
    }

    /// The number and the cells of each run in a row.
    fn row(&self, j: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        (self.starts[j]..self.starts[j + 1])
            .map(|n| (self.first + n, self.runs[n].start as usize..self.runs[n].end as usize))
    }
}

/// Calls `join` with each two runs of neighbouring rows that one of the conductances `w` links.
fn linked(
    [(below, i), (above, j)]: [(&Plane, usize); 2],
    w: &[f32],
    mut join: impl FnMut(usize, usize),
) {
    let (mut below, mut above) = (below.row(i).peekable(), above.row(j).peekable());
    while let Some(((a, lower), (b, upper))) = below.peek().cloned().zip(above.peek().cloned()) {
        if (lower.start.max(upper.start)..lower.end.min(upper.end)).any(|i| w[i] > 0.0) {
            join(a, b);
        }
        if lower.end < upper.end {
            below.next()
        } else {
            above.next()
        };
    }
}

/// The piece of every run.
pub(crate) struct Labeling {
    planes: Vec<Plane>,
    /// The piece of each run.
    of_run: Vec<usize>,
    /// Those of all ranks.
    pub all: Vec<Piece>,
}

impl Labeling {
    pub fn new(layout: &Layout, lattice: &Lattice, slab: &Slab) -> Self {
        let (frame, [_, ny, nz]) = (&lattice.frame, layout.shape);
        let (mut planes, mut count) = (parallel::map(0..nz, |k| Plane::new(layout, lattice, k)), 0);
        for plane in &mut planes {
            (plane.first, count) = (count, count + plane.runs.len());
        }
        let (slabs, mut parents) = (frame.slabs(), (0..count).collect::<Vec<usize>>());
        let runs_of = |slab: &Range<usize>| {
            planes[slab.start].first..planes.get(slab.end).map_or(count, |next| next.first)
        };
        let downwards = |k: usize, parents: &mut [usize], first: usize| {
            for j in 0..ny {
                let w = &lattice.weights[2][frame.row(j, k)..];
                linked([(&planes[k - 1], j), (&planes[k], j)], w, |a, b| {
                    unite(parents, first, [a, b])
                });
            }
        };
        let parts = parallel::split(&mut parents, &slabs.iter().map(runs_of).collect::<Vec<_>>());
        parallel::for_each(parts.into_iter().zip(&slabs), |(parents, slab)| {
            let first = planes[slab.start].first;
            for k in slab.clone() {
                for j in 1..ny {
                    let w = &lattice.weights[1][frame.row(j, k)..];
                    linked([(&planes[k], j - 1), (&planes[k], j)], w, |a, b| {
                        unite(parents, first, [a, b])
                    });
                }
                if k > slab.start {
                    downwards(k, parents, first);
                }
            }
        });
        slabs[1..].iter().for_each(|slab| downwards(slab.start, &mut parents, 0));
        let all = vec![Piece::default(); number(&mut parents).len()];
        let mut pieces = Self { planes, of_run: parents, all };
        pieces.measure(layout, lattice);
        if layout.periodic.contains(&true) {
            pieces.close_seams(layout, lattice);
        }
        if slab.size() > 1 {
            pieces.join_ranks(layout, slab);
        }
        pieces
    }

    fn measure(&mut self, layout: &Layout, lattice: &Lattice) {
        let (frame, shape) = (&lattice.frame, layout.shape);
        let width = |a: usize, i: usize| layout.reach(a, i).iter().sum::<f64>();
        let mut nodes = vec![0.0];
        (0..shape[0]).for_each(|i| nodes.push(nodes[i] + width(0, i)));
        for (j, k) in (0..shape[2]).flat_map(|k| (0..shape[1]).map(move |j| (j, k))) {
            let (area, at) = (width(1, j) * width(2, k), frame.row(j, k));
            for (run, cells) in self.planes[k].row(j) {
                let piece = &mut self.all[self.of_run[run]];
                piece.cells += if area > 0.0 {
                    cells.end.min(layout.real[0].end).saturating_sub(cells.start)
                } else {
                    0
                };
                piece.volume += area * (nodes[cells.end] - nodes[cells.start]);
                for (a, end) in
                    (0..6).map(|side| (side / 2, side % 2)).filter(|&(a, _)| !layout.periodic[a])
                {
                    let (layer, w) =
                        (end * (shape[a] - 1), &lattice.weights[a][at + end * frame.strides[a]..]);
                    piece.touches[layout.axes[a]][end] |= match a {
                        0 => cells.contains(&layer) && w[layer] > 0.0,
                        _ => [j, k][a - 1] == layer && w[cells.clone()].iter().any(|&w| w > 0.0),
                    };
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
    fn close_seams(&mut self, layout: &Layout, lattice: &Lattice) {
        let ([nx, ny, nz], planes) = (layout.shape, &self.planes);
        // For each piece, its neighbours across a seam: the axis, and by how many periods they lie further.
        let mut beyond = vec![Vec::<(usize, usize, i64)>::new(); self.all.len()];
        let mut join = |a: usize, runs: [usize; 2]| {
            let [last, first] = runs.map(|run| self.of_run[run]);
            if beyond[last].last() != Some(&(first, a, 1)) {
                beyond[last].push((first, a, 1));
                beyond[first].push((last, a, -1));
            }
        };
        for (j, k) in (0..nz).flat_map(|k| (0..ny).map(move |j| (j, k))) {
            let w = |a: usize| &lattice.weights[a][lattice.frame.row(j, k)..][..nx];
            if let Some((last, first)) = planes[k].row(j).last().zip(planes[k].row(j).next())
                && layout.periodic[0]
                && w(0)[0] > 0.0
            {
                join(0, [last.0, first.0]);
            }
            if layout.periodic[1] && j == 0 {
                linked([(&planes[k], ny - 1), (&planes[k], 0)], w(1), |last, first| {
                    join(1, [last, first])
                });
            }
            if layout.periodic[2] && k == 0 {
                linked([(&planes[nz - 1], j), (&planes[0], j)], w(2), |last, first| {
                    join(2, [last, first])
                });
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
    fn join_ranks(&mut self, layout: &Layout, slab: &Slab) {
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
        let [nx, ny, nz] = layout.shape;
        let in_plane = |k: usize| {
            let mut pieces = vec![-1.0; nx * ny];
            for (j, (run, cells)) in
                (0..ny).flat_map(|j| self.planes[k].row(j).map(move |run| (j, run)))
            {
                pieces[j * nx..][cells].fill(self.of_run[run] as f64);
            }
            pieces
        };
        let pairs = slab.pass_up(in_plane(nz - 1)).into_iter().zip(in_plane(0));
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
    pub fn ground(&self, lattice: &mut Lattice) {
        let (frame, mut strongest) = (lattice.frame, vec![(0.0, 0); self.all.len()]);
        for (k, plane) in self.planes.iter().enumerate() {
            for (j, (run, cells)) in
                (0..frame.shape[1]).flat_map(|j| plane.row(j).map(move |run| (j, run)))
            {
                let best = &mut strongest[self.of_run[run]];
                for at in cells.map(|i| frame.row(j, k) + i) {
                    if lattice.diagonal(at) > best.0 {
                        *best = (lattice.diagonal(at), at);
                    }
                }
            }
        }
        lattice.sinks = Aligned::zeros(frame.len());
        for (piece, (diagonal, at)) in self.all.iter().zip(strongest) {
            if piece.touches == [[false; 2]; 3] {
                lattice.sinks[at] = diagonal as f32;
            }
        }
    }

    /// Cuts all links of the pieces that fail `keep`.
    pub fn retain(&self, lattice: &mut Lattice, keep: &dyn Fn(&Piece) -> bool) {
        let (frame, kept): (_, Vec<bool>) = (lattice.frame, self.all.iter().map(keep).collect());
        for (k, plane) in self.planes.iter().enumerate().filter(|_| kept.contains(&false)) {
            for j in 0..frame.shape[1] {
                for (_, cells) in plane.row(j).filter(|&(run, _)| !kept[self.of_run[run]]) {
                    for (weights, stride) in lattice.weights.iter_mut().zip(frame.strides) {
                        [0, stride].into_iter().for_each(|side| {
                            weights[frame.row(j, k) + side..][cells.clone()].fill(0.0)
                        });
                    }
                }
            }
        }
    }
}
