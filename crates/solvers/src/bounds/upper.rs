//! The upper bound: the exact energy of a function that is trilinear in each cell.
//!
//! Its values come from the seven-point network on the vertices, in which an edge has a quarter of the
//! conductance of each cell around it.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Resistances, Slab, parallel, vectorized};
use wide::f64x4;

use super::lower::ROUNDING;
use crate::cells::brick::each_axis;
use crate::cells::source::{Beta, Source};
use crate::cells::{Accuracy, Conduction, Ends, Sample};
use crate::memory::Footprint;
use crate::quad::Quad;
use crate::real::Real;
use crate::{Options, SolveError};

/// The solve ends with a step that gains less than this share of the energy. The network is itself only an
/// approximation, so a tighter solve would narrow the bound no further. Any values give a bound, so an estimate will do.
const ACCURACY: f64 = 4e-4;

/// The vertices along one axis that are not fixed.
#[derive(Clone, Copy)]
struct Nodes {
    cells: usize,
    ends: Ends,
}

impl Nodes {
    /// Across a single cell between closed sides nothing varies, and its two nodes count as one.
    fn wraps(self) -> bool {
        self.ends == Ends::Periodic || self.ends == Ends::Closed && self.cells == 1
    }

    fn first(self) -> usize {
        usize::from(self.ends == Ends::Fixed)
    }

    fn len(self) -> usize {
        self.cells + 1 - 2 * self.first() - usize::from(self.wraps())
    }

    /// The vertex at a node of the axis.
    fn vertex(self, node: usize) -> Option<usize> {
        let node = if self.wraps() && node == self.cells { 0 } else { node };
        node.checked_sub(self.first()).filter(|&vertex| vertex < self.len())
    }

    /// The cells below and above a vertex.
    #[inline(always)]
    fn around(self, vertex: usize) -> [Option<usize>; 2] {
        let node = vertex + self.first();
        let below = node.checked_sub(1).or(self.wraps().then_some(self.cells - 1));
        [below, (node < self.cells).then_some(node)]
    }
}

/// The cells that carry a flow, and the vertices around them.
#[derive(Clone)]
struct VertexNetwork {
    medium: Diagonal,
    /// The tensor of all solid cells, if they have the same.
    phase: Option<[f64; 3]>,
    kept: Arc<Vec<bool>>,
    nodes: [Nodes; 3],
}

impl VertexNetwork {
    fn kept_row(&self, j: usize, k: usize) -> &[bool] {
        &self.kept[self.medium.grid().cell_index([0, j, k])..][..self.nodes[0].cells]
    }

    /// Writes `a_dd` of the cells in these `columns` of row `(j, k)`. It only counts where they are kept.
    fn conductivities(&self, d: usize, columns: &[usize], j: usize, k: usize, out: &mut [f64]) {
        match self.phase {
            Some(a) => out.fill(a[d]),
            None => self.medium.conductivities(d, columns, j, k, out),
        }
    }

    /// For each of these columns of cells, its share in the conductance of an edge along `d` that these rows touch.
    fn section(
        &self,
        d: usize,
        columns: &[usize],
        [rows, planes]: [&[Option<usize>]; 2],
        [sums, row]: [&mut [f64]; 2],
    ) {
        let widths = self.medium.grid().axes().each_ref().map(|axis| axis.widths());
        let weight = |t: usize, width: f64| if t == d { 1.0 / width } else { 0.5 * width };
        sums.fill(0.0);
        for (&j, &k) in
            planes.iter().flatten().flat_map(|k| rows.iter().flatten().map(move |j| (j, k)))
        {
            self.conductivities(d, columns, j, k, row);
            let (kept, across) =
                (self.kept_row(j, k), weight(1, widths[1][j]) * weight(2, widths[2][k]));
            for ((sum, a), &i) in sums.iter_mut().zip(&*row).zip(columns) {
                *sum += across * a * f64::from(kept[i]);
            }
        }
        sums.iter_mut().zip(columns).for_each(|(sum, &i)| *sum *= weight(0, widths[0][i]));
    }

    /// The share of an edge that belongs to the vertex at one end. It is all the upper one's, so that it is found
    /// once. But a fixed vertex has none, and an interface layer at a seam needs some on either side.
    fn share(&self, d: usize, vertex: usize, end: usize) -> f64 {
        let nodes = self.nodes[d];
        match vertex == end * (nodes.len() - 1) {
            true if nodes.wraps() => 0.5,
            true => 1.0,
            false => f64::from(end == 0),
        }
    }
}

impl Source for VertexNetwork {
    fn shape(&self) -> [usize; 3] {
        self.nodes.map(Nodes::len)
    }

    fn beta(&self) -> Beta {
        Beta::None
    }

    fn reach(&self, d: usize, i: usize) -> [f64; 2] {
        let (cells, widths) = (self.nodes[d].around(i), self.medium.grid().axes()[d].widths());
        [0, 1].map(|end| cells[end].map_or(0.0, |cell| self.share(d, i, end) * widths[cell]))
    }

    fn row(&self, d: usize, vertices: &[usize], j: usize, k: usize, out: &mut Resistances) {
        out.clear(vertices.len());
        if self.nodes[d].ends == Ends::Closed && self.nodes[d].cells == 1 {
            return;
        }
        let ([x, y, z], runs) = (self.nodes, vertices.chunk_by(|a, b| a + 1 == *b));
        // For each run of vertices, the cells below them and the one above the last. Beyond a closed side, any will do.
        let mut columns = Vec::with_capacity(2 * vertices.len());
        for run in runs.clone() {
            let (first, last) = (run[0] + x.first(), run[run.len() - 1] + x.first());
            columns.push(x.around(run[0])[0].unwrap_or(0));
            columns.extend(first..last);
            columns.push(last.min(x.cells - 1));
        }
        let Some(ends) = vertices.first().zip(vertices.last()).map(|(&first, &last)| [first, last])
        else {
            return;
        };
        let (rows, planes) = (y.around(j), z.around(k));
        f64::with_scratch(2 * columns.len(), |scratch| {
            let (sums, row) = scratch.split_at_mut(columns.len());
            for (end, out) in [&mut out.lower, &mut out.upper].into_iter().enumerate() {
                let share = if d == 0 { 1.0 } else { self.share(d, [j, k][d - 1], end) };
                match d {
                    0 if end == 1 => {
                        let last = self.share(0, ends[1], 1);
                        out.fill(0.0);
                        out[vertices.len() - 1] =
                            if last > 0.0 { last / sums[columns.len() - 1] } else { 0.0 };
                        continue;
                    }
                    _ if share == 0.0 => {
                        out.fill(0.0);
                        continue;
                    }
                    0 => self.section(0, &columns, [&rows, &planes], [sums, row]),
                    1 => self.section(1, &columns, [&rows[end..=end], &planes], [sums, row]),
                    _ => self.section(2, &columns, [&rows, &planes[end..=end]], [sums, row]),
                }
                for side in (0..2).filter(|&side| x.around(ends[side])[side].is_none()) {
                    sums[side * (columns.len() - 1)] = 0.0;
                }
                let mut done = 0;
                for (n, run) in runs.clone().enumerate() {
                    let pairs = sums[done + n..].iter().zip(&sums[done + n + 1..]);
                    for (out, (lower, upper)) in out[done..][..run.len()].iter_mut().zip(pairs) {
                        *out = share / if d == 0 { *lower } else { lower + upper };
                    }
                    done += run.len();
                }
                if d == 0 {
                    out[0] *= self.share(0, ends[0], 0);
                }
            }
        });
    }

    fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        let [x, y, z] = self.nodes;
        let mut any = vec![false; x.cells];
        for k in z.around(k).into_iter().flatten() {
            for j in y.around(j).into_iter().flatten() {
                any.iter_mut().zip(self.kept_row(j, k)).for_each(|(any, kept)| *any |= kept);
            }
        }
        let between = any.iter().zip(&any[1..]);
        out[1 - x.first()..].iter_mut().zip(between).for_each(|(out, (a, b))| *out = a | b);
        for i in [0, x.len() - 1] {
            out[i] = x.around(i).into_iter().flatten().any(|cell| any[cell]);
        }
    }

    fn links_all_solid_cells(&self) -> bool {
        true
    }
}

/// The network on the vertices of a sample, ready to be solved.
pub struct Vertices {
    network: VertexNetwork,
    /// None if every vertex is fixed.
    conduction: Option<Conduction>,
}

impl Vertices {
    /// For the cells of `medium` that are `kept`. Those around a dropped piece need not join it.
    pub fn new(
        medium: &Diagonal,
        kept: Vec<bool>,
        ends: [Ends; 3],
        footprint: Footprint,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let nodes = [0, 1, 2].map(|d| Nodes { cells: medium.grid().shape()[d], ends: ends[d] });
        let (phase, kept) = (medium.single_phase(), Arc::new(kept));
        let (network, mut conduction) =
            (VertexNetwork { medium: medium.clone(), phase, kept, nodes }, None);
        if !network.shape().contains(&0) {
            let whole = Slab::whole(medium.grid());
            let sample = Sample::of(
                Box::new(network.clone()),
                ends,
                (&whole, Some(2.0)),
                None,
                footprint,
                options,
            )?;
            conduction = Some(Conduction::unproved(sample, options)?);
        }
        Ok(Self { network, conduction })
    }

    /// An upper bound on the true energy for a unit mean gradient along `d`.
    pub fn upper_bound(&mut self, d: usize) -> Result<f64, SolveError> {
        let driven = self
            .conduction
            .as_mut()
            .map(|c| c.drive(d, Accuracy::Estimate(ACCURACY)))
            .transpose()?;
        let (network, grid) = (&self.network, self.network.medium.grid());
        let ([nx, ny, nz], [x, y, z]) = (grid.shape(), network.nodes);
        let solved = self.conduction.as_ref().map(|c| &c.sample).zip(driven.as_ref());
        // The potential less the linear one, along a line of nodes.
        let read = |j: usize, k: usize, nodes: &mut [f64]| {
            match solved.zip(y.vertex(j).zip(z.vertex(k))) {
                Some(((sample, driven), (j, k))) => {
                    driven.read_row(sample, [j, k], &mut nodes[x.first()..][..x.len()])
                }
                None => nodes.fill(0.0),
            }
            if x.wraps() {
                nodes[nx] = nodes[0];
            }
        };
        let [energy] = parallel::sum(0..nz, |k| {
            let (mut a, mut columns) = ([(); 3].map(|()| vec![0.0; nx + 3]), vec![0; nx + 4]);
            let mut lines = [(); 4].map(|()| vec![0.0; nx + 1]);
            (0..2).for_each(|z| read(0, k + z, &mut lines[2 * z + 1]));
            let in_row = |j: usize| {
                for z in 0..2 {
                    lines.swap(2 * z, 2 * z + 1);
                    read(j + 1, k + z, &mut lines[2 * z + 1]);
                }
                let mut count = 0;
                for (i, &kept) in network.kept_row(j, k).iter().enumerate() {
                    (columns[count], count) = (i, count + usize::from(kept));
                }
                // Cells that do not conduct fill the last four.
                let all = count.next_multiple_of(4);
                for (t, a) in a.iter_mut().enumerate() {
                    network.conductivities(t, &columns[..count], j, k, &mut a[..count]);
                    a[count..all].fill(0.0);
                }
                let ([_, ey, ez], widths) = (grid.edges([0, j, k]), grid.axes()[0].widths());
                vectorized(
                    #[inline(always)]
                    || {
                        let mut sum = f64x4::ZERO;
                        for (n, at) in columns[..all].as_chunks::<4>().0.iter().enumerate() {
                            let pick = |row: &[f64]| {
                                f64x4::of([row[at[0]], row[at[1]], row[at[2]], row[at[3]]])
                            };
                            let mut corners = [f64x4::ZERO; 8];
                            for corner in 0..8 {
                                corners[corner] = pick(&lines[corner >> 1][corner & 1..]);
                            }
                            let edges = [pick(widths), f64x4::splat(ey), f64x4::splat(ez)];
                            let a = each_axis(|t| f64x4::of(a[t].as_chunks().0[n]));
                            sum += trilinear_energy(corners, edges, a, d);
                        }
                        sum.sum()
                    },
                )
            };
            [(0..ny).map(in_row).sum()]
        });
        Ok(energy * (1.0 + ROUNDING))
    }
}

/// `∫ Σ a_t (∂_t (c - x_d))²` over four cells, for the trilinear c with these corners, numbered by the bits z, y, x.
#[inline(always)]
fn trilinear_energy(corners: [f64x4; 8], edges: [f64x4; 3], a: [f64x4; 3], d: usize) -> f64x4 {
    let [x, y, z] = each_axis(
        #[inline(always)]
        |t| {
            let (p, q) = (1 << ((t + 1) % 3), 1 << ((t + 2) % 3));
            let fall = if t == d { edges[t] } else { f64x4::ZERO };
            let rise = |corner: usize| corners[corner | 1 << t] - corners[corner] - fall;
            let [r00, r10, r01, r11] = [rise(0), rise(p), rise(q), rise(p | q)];
            // The derivative is bilinear, and its four Legendre terms are orthogonal.
            let (mean, mixed) = (r00 + r10 + r01 + r11, r00 + r11 - r10 - r01);
            let (by_p, by_q) = (r10 + r11 - r00 - r01, r01 + r11 - r00 - r10);
            let squares = mean * mean * 9.0 + (by_p * by_p + by_q * by_q) * 3.0 + mixed * mixed;
            a[t] * squares * (edges[(t + 1) % 3] * edges[(t + 2) % 3] / (edges[t] * 144.0))
        },
    );
    x + y + z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_energy_of_xyz_is_its_integral() {
        // On [0, 1] × [0, 2] × [0, 3], with a = (1, 2, 3): ∫ (yz)² + 2 (xz - 1)² + 3 (xy)².
        let corners = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 6.0];
        let both = [1.0, 2.0, 3.0].map(f64x4::splat);
        let [energy, ..] = trilinear_energy(corners.map(f64x4::splat), both, both, 1).lanes();
        assert!((energy - (24.0 + 2.0 * 3.0 + 3.0 * 8.0 / 3.0)).abs() < 1e-13);
    }
}
