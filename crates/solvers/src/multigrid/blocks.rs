//! The first coarsening, on the grid: each block of 2 × 2 × 2 cells falls into the parts that are
//! strongly linked inside it.
//!
//! In a scan most blocks stay whole, as in geometric multigrid. But pores that do not touch are
//! never merged, nor two good conductors through a poor one.

use std::ops::Range;

use wg_core::internal::{parallel, zeros};

use super::network::{Edge, Graph, NONE};
use super::tuning::{BOUND, GROUNDED};
use crate::cells::lattice::Lattice;

/// The lower cells of a block's edges, four along each axis. Cells are numbered by the bits z, y, x.
const EDGES: [usize; 12] = [0, 2, 4, 6, 0, 1, 4, 5, 0, 1, 2, 3];

/// For each cell of a block, the first cell of its part. A cell whose diagonal is zero stays alone.
#[inline(always)]
fn parts(mut diagonals: [f32; 8], weight: impl Fn(usize, usize) -> f32) -> [u8; 8] {
    let mut parts = [0, 1, 2, 3, 4, 5, 6, 7];
    for edge in 0..12 {
        let (lower, axis) = (EDGES[edge], edge / 4);
        let upper = lower | 1 << axis;
        let (a, b) = (parts[lower] & 7, parts[upper] & 7);
        // With the largest diagonal of each part, which a poor cell between two good ones cannot hide.
        let (p, q) = (diagonals[usize::from(a)], diagonals[usize::from(b)]);
        let (least, most) = if p < q { (p, q) } else { (q, p) };
        if a != b
            && least > 0.0
            && BOUND as f32 * weight(upper, axis) * (1.0 + least / most) >= least
        {
            let (first, second) = (a.min(b), a.max(b));
            parts = parts.map(|part| if part == second { first } else { part });
            diagonals[usize::from(first)] = most;
        }
    }
    parts
}

/// The aggregate of each place in the lattice, counted within its slab, and the aggregates of each slab.
pub(super) fn aggregate(lattice: &Lattice, slabs: &[Range<usize>]) -> (Vec<u32>, Vec<usize>) {
    let (frame, [nx, ny, nz]) = (&lattice.frame, lattice.frame.shape);
    let mut map: Vec<u32> = zeros(frame.len());
    map[..frame.strides[2]].fill(NONE);
    map[frame.span(&(nz..nz + 1))].fill(NONE);
    let offset = |cell: usize| (0..3).map(|a| (cell >> a & 1) * frame.strides[a]).sum::<usize>();
    let offsets: [usize; 8] = std::array::from_fn(offset);
    let counts =
        parallel::map(frame.split(&mut map, slabs).into_iter().zip(slabs), |(map, slab)| {
            let (origin, mut count) = (frame.span(slab).start, 0);
            let mut rows = [(); 4].map(|()| vec![0.0f32; nx + 1]);
            for k in slab.clone().step_by(2) {
                map[frame.span(&(k..slab.end.min(k + 2))).start - origin
                    ..frame.span(&(k..slab.end.min(k + 2))).end - origin]
                    .fill(NONE);
                for j in (0..ny).step_by(2) {
                    let start = frame.row(j, k);
                    for (n, row) in rows.iter_mut().enumerate() {
                        let exists = j + n % 2 < ny && k + n / 2 < nz;
                        if exists {
                            free_diagonals(lattice, start + offsets[2 * n], &mut row[..nx])
                        } else {
                            row.fill(0.0)
                        }
                    }
                    for i in (0..nx).step_by(2) {
                        let diagonals: [f32; 8] =
                            std::array::from_fn(|cell| rows[cell / 2][i + cell % 2]);
                        if diagonals.iter().fold(0, |bits, d| bits | d.to_bits()) == 0 {
                            continue;
                        }
                        let parts = parts(diagonals, |cell, axis| {
                            lattice.weights[axis][start + i + offsets[cell]]
                        });
                        let mut numbers = [NONE; 8];
                        for cell in (0..8).filter(|&cell| diagonals[cell] > 0.0) {
                            let first = usize::from(parts[cell] & 7);
                            numbers[cell] = if first == cell { count } else { numbers[first] };
                            count += u32::from(first == cell);
                            map[start + i + offsets[cell] - origin] = numbers[cell];
                        }
                    }
                }
            }
            count as usize
        });
    (map, counts)
}

/// The diagonal of each place, with zero for ghosts.
pub(super) fn diagonals(lattice: &Lattice, slabs: &[Range<usize>]) -> Vec<f64> {
    let (frame, mut diagonals) = (&lattice.frame, zeros(lattice.frame.len()));
    parallel::for_each(frame.split(&mut diagonals, slabs).into_iter().zip(slabs), |(out, slab)| {
        let span = frame.span(slab);
        lattice.for_nodes(span.clone(), |at| out[at - span.start] = lattice.diagonal(at));
    });
    diagonals
}

/// The diagonals of a row, with zero for the cells that are left to the smoother.
fn free_diagonals(lattice: &Lattice, at: usize, out: &mut [f32]) {
    let [w0, w1, w2, w3, w4, w5] = lattice.links(at, out.len());
    (0..out.len()).for_each(|i| out[i] = (w0[i] + w1[i]) + (w2[i] + w3[i]) + (w4[i] + w5[i]));
    for (out, &sink) in out.iter_mut().zip(lattice.sinks.get(at..).unwrap_or_default()) {
        *out = if GROUNDED as f32 * (*out + sink) <= sink { 0.0 } else { *out + sink };
    }
}

/// The nodes are the places of the frame. A link to a side is one to a ghost.
impl Graph for Lattice {
    fn len(&self) -> usize {
        self.frame.len()
    }

    #[inline(always)]
    fn sink(&self, node: usize) -> f64 {
        self.sinks.get(node).map_or(0.0, |&sink| sink.into())
    }

    #[inline(always)]
    fn for_edges(&self, node: usize, mut visit: impl FnMut(Edge)) {
        for a in 0..3 {
            let (w, stride) = (&self.weights[a], self.frame.strides[a]);
            for (other, w) in [(node - stride, w[node]), (node + stride, w[node + stride])] {
                if w > 0.0 {
                    visit((other as u32, w));
                }
            }
        }
    }

    #[inline(always)]
    fn for_nodes(&self, places: Range<usize>, mut visit: impl FnMut(usize)) {
        let ([nx, ny, _], plane) = (self.frame.shape, self.frame.strides[2]);
        for k in places.start / plane - 1..places.end / plane - 1 {
            (0..ny)
                .map(|j| self.frame.row(j, k))
                .for_each(|row| (row..row + nx).for_each(&mut visit));
        }
    }

    /// Gives each ghost beyond a seam the aggregate of the cell that it stands for.
    fn mirror(&self, map: &mut [u32]) {
        let frame = &self.frame;
        for a in (0..3).filter(|&a| frame.periodic[a]) {
            let (mut sheet, step, period) =
                (frame.shape, frame.strides[a], frame.shape[a] * frame.strides[a]);
            sheet[a] = 1;
            for (j, k) in (0..sheet[2]).flat_map(|k| (0..sheet[1]).map(move |j| (j, k))) {
                for at in frame.row(j, k)..frame.row(j, k) + sheet[0] {
                    (map[at - step], map[at + period]) = (map[at + period - step], map[at]);
                }
            }
        }
    }
}
