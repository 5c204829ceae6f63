//! The seven-point network on the vertices, in which an edge has a quarter of the conductance of each cell around it.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Resistances};

use crate::grid::cells::Ends;
use crate::grid::cells::source::{Beta, Source};
use crate::lanes::real::Real;

/// The vertices along one axis that are not fixed.
#[derive(Clone, Copy)]
pub(super) struct VertexNodes {
    pub cells: usize,
    pub ends: Ends,
}

impl VertexNodes {
    /// Across a single cell between closed sides nothing varies, and its two nodes count as one.
    pub fn wraps(self) -> bool {
        self.ends == Ends::Periodic || self.ends == Ends::Closed && self.cells == 1
    }

    pub fn first(self) -> usize {
        usize::from(self.ends == Ends::Fixed)
    }

    pub fn len(self) -> usize {
        self.cells + 1 - 2 * self.first() - usize::from(self.wraps())
    }

    /// The vertex at a node of the axis.
    pub fn vertex(self, node: usize) -> Option<usize> {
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
pub(super) struct VertexNetwork {
    pub medium: Diagonal,
    /// The tensor of all solid cells, if they have the same.
    pub phase: Option<[f64; 3]>,
    pub kept: Arc<Vec<bool>>,
    pub nodes: [VertexNodes; 3],
}

impl VertexNetwork {
    pub fn kept_row(&self, j: usize, k: usize) -> &[bool] {
        &self.kept[self.medium.grid().cell_index([0, j, k])..][..self.nodes[0].cells]
    }

    /// Writes `a_dd` of the cells in these `columns` of row `(j, k)`. It only counts where they are kept.
    pub fn conductivities(&self, d: usize, columns: &[usize], j: usize, k: usize, out: &mut [f64]) {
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
        self.nodes.map(VertexNodes::len)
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
