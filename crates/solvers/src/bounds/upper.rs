//! The upper bound: the exact energy of a function that is trilinear in each cell.
//!
//! Its values come from the seven-point network on the vertices, in which an edge has a quarter of the
//! conductance of each cell around it.

use std::{ops::Range, sync::Arc};

use wg_core::internal::{Diagonal, Resistances, Slab, parallel};

use super::lower::ROUNDING;
use crate::cells::source::{Beta, Source};
use crate::cells::{Accuracy, Conduction, Ends, Sample};
use crate::{Options, SolveError, Solver};

/// The network is itself only an approximation, so a tighter solve would narrow the bound no further.
const ACCURACY: f64 = 1e-4;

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
    kept: Arc<Vec<bool>>,
    nodes: [Nodes; 3],
}

impl VertexNetwork {
    /// `a_dd` in row `(j, k)`, and zero in the cells that were dropped.
    fn conductivities(&self, d: usize, j: usize, k: usize, out: &mut [f64]) {
        self.medium.conductivities(d, 0..out.len(), j, k, out);
        let kept = &self.kept[self.medium.grid().cell_index([0, j, k])..];
        out.iter_mut().zip(kept).for_each(|(a, &kept)| *a *= f64::from(kept));
    }

    /// For each cell along x, its share in the conductance of an edge along `d` that these rows touch.
    fn section(&self, d: usize, [rows, planes]: [&[Option<usize>]; 2]) -> Vec<f64> {
        let widths = self.medium.grid().axes().each_ref().map(|axis| axis.widths());
        let weight = |t: usize, width: f64| if t == d { 1.0 / width } else { 0.5 * width };
        let (mut sums, mut row) = (vec![0.0; widths[0].len()], vec![0.0; widths[0].len()]);
        for (&j, &k) in
            planes.iter().flatten().flat_map(|k| rows.iter().flatten().map(move |j| (j, k)))
        {
            self.conductivities(d, j, k, &mut row);
            let across = weight(1, widths[1][j]) * weight(2, widths[2][k]);
            sums.iter_mut().zip(&row).for_each(|(sum, a)| *sum += across * a);
        }
        sums.iter_mut().zip(widths[0]).for_each(|(sum, &width)| *sum *= weight(0, width));
        sums
    }

    /// The share of an edge that belongs to the vertex at one end: all of it, if the other is fixed.
    fn share(&self, d: usize, vertex: usize, end: usize) -> f64 {
        let nodes = self.nodes[d];
        if nodes.ends == Ends::Fixed && vertex == end * (nodes.len() - 1) { 1.0 } else { 0.5 }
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

    fn row(&self, d: usize, vertices: Range<usize>, j: usize, k: usize, out: &mut Resistances) {
        out.clear(vertices.len());
        if self.nodes[d].ends == Ends::Closed && self.nodes[d].cells == 1 {
            return;
        }
        let ([x, y, z], mut sums) = (self.nodes, vec![]);
        let (rows, planes) = (y.around(j), z.around(k));
        for (end, out) in [&mut out.lower, &mut out.upper].into_iter().enumerate() {
            sums = match d {
                0 if end == 1 => sums,
                0 => self.section(0, [&rows, &planes]),
                1 => self.section(1, [&rows[end..=end], &planes]),
                _ => self.section(2, [&rows, &planes[end..=end]]),
            };
            for (i, out) in vertices.clone().zip(out) {
                let around = x.around(i).map(|cell| cell.map_or(0.0, |cell| sums[cell]));
                *out = self.share(d, [i, j, k][d], end)
                    / if d == 0 { around[end] } else { around[0] + around[1] };
            }
        }
    }

    fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        let (grid, [x, y, z]) = (self.medium.grid(), self.nodes);
        out.fill(false);
        for k in z.around(k).into_iter().flatten() {
            for j in y.around(j).into_iter().flatten() {
                let kept = &self.kept[grid.cell_index([0, j, k])..];
                (0..out.len())
                    .for_each(|i| out[i] |= x.around(i).into_iter().flatten().any(|i| kept[i]));
            }
        }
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
        options: &Options,
    ) -> Result<Self, SolveError> {
        let nodes = [0, 1, 2].map(|d| Nodes { cells: medium.grid().shape()[d], ends: ends[d] });
        let (network, mut conduction) =
            (VertexNetwork { medium: medium.clone(), kept: Arc::new(kept), nodes }, None);
        if !network.shape().contains(&0) {
            let (whole, options) =
                (Slab::whole(medium.grid()), options.clone().with_solver(Solver::Multigrid));
            let sample =
                Sample::of(Box::new(network.clone()), ends, (&whole, Some(2.0)), None, &options)?;
            conduction = Some(Conduction::new(sample, &options)?);
        }
        Ok(Self { network, conduction })
    }

    /// An upper bound on the true energy for a unit mean gradient along `d`.
    pub fn upper_bound(&mut self, d: usize) -> Result<f64, SolveError> {
        let driven =
            self.conduction.as_mut().map(|c| c.drive(d, Accuracy::Energy(ACCURACY))).transpose()?;
        let (network, grid) = (&self.network, self.network.medium.grid());
        let ([nx, ny, nz], [x, y, z]) = (grid.shape(), network.nodes);
        let solved = self.conduction.as_ref().map(|c| &c.sample.layout).zip(driven.as_ref());
        // The potential less the linear one, along a line of nodes.
        let line = |j: usize, k: usize| -> Vec<f64> {
            let Some(((layout, driven), (j, k))) = solved.zip(y.vertex(j).zip(z.vertex(k))) else {
                return vec![0.0; nx + 1];
            };
            let first = layout.index(layout.place([0, j, k]));
            let value = |vertex: usize| driven.length * driven.values.get(first + vertex);
            (0..=nx).map(|i| x.vertex(i).map_or(0.0, value)).collect()
        };
        let [energy] = parallel::sum(0..nz, |k| {
            let (mut a, mut lines) =
                ([(); 3].map(|()| vec![0.0; nx]), [vec![], line(0, k), vec![], line(0, k + 1)]);
            let in_row = |j: usize| {
                let [_, lower, _, upper] = std::mem::take(&mut lines);
                lines = [lower, line(j + 1, k), upper, line(j + 1, k + 1)];
                (0..3).for_each(|t| network.conductivities(t, j, k, &mut a[t]));
                let in_cell = |i: usize| {
                    let corners =
                        std::array::from_fn(|corner| lines[corner >> 1][i + (corner & 1)]);
                    trilinear_energy(corners, grid.edges([i, j, k]), [a[0][i], a[1][i], a[2][i]], d)
                };
                (0..nx).filter(|&i| a[0][i] + a[1][i] + a[2][i] > 0.0).map(in_cell).sum::<f64>()
            };
            [(0..ny).map(in_row).sum()]
        });
        Ok(energy * (1.0 + ROUNDING))
    }
}

/// `∫ Σ a_t (∂_t (c - x_d))²` over a cell, for the trilinear c with these corners, numbered by the bits z, y, x.
#[inline(always)]
fn trilinear_energy(corners: [f64; 8], edges: [f64; 3], a: [f64; 3], d: usize) -> f64 {
    let along = |t: usize| {
        let (p, q) = (1 << ((t + 1) % 3), 1 << ((t + 2) % 3));
        let rise = |corner: usize| {
            corners[corner | 1 << t] - corners[corner] - if t == d { edges[t] } else { 0.0 }
        };
        let [r00, r10, r01, r11] = [rise(0), rise(p), rise(q), rise(p | q)];
        // The derivative is bilinear, and its four Legendre terms are orthogonal.
        let (mean, mixed) = (r00 + r10 + r01 + r11, r00 + r11 - r10 - r01);
        let (by_p, by_q) = (r10 + r11 - r00 - r01, r01 + r11 - r00 - r10);
        a[t] * (mean * mean + (by_p * by_p + by_q * by_q) / 3.0 + mixed * mixed / 9.0)
            / (16.0 * edges[t] * edges[t])
    };
    (along(0) + along(1) + along(2)) * edges[0] * edges[1] * edges[2]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_energy_of_xyz_is_its_integral() {
        // On [0, 1] × [0, 2] × [0, 3], with a = (1, 2, 3): ∫ (yz)² + 2 (xz - 1)² + 3 (xy)².
        let corners = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 6.0];
        let energy = super::trilinear_energy(corners, [1.0, 2.0, 3.0], [1.0, 2.0, 3.0], 1);
        assert!((energy - (24.0 + 2.0 * 3.0 + 3.0 * 8.0 / 3.0)).abs() < 1e-13);
    }
}
