//! A source as the solver lays it out: with its interface layers, and with planes to share among threads.
//!
//! An interface layer has cells without thickness, whose values are those of a plane of faces, as in
//! domain decomposition. It conducts only across itself, and its β is zero. So it cuts the tridiagonal
//! matrix of a grid line: at the seam of a periodic axis, which would make it cyclic, and between two MPI
//! ranks. Such layers also give a periodic axis the even length that red–black sweeps need.

use std::ops::Range;

use wg_core::internal::Resistances;

use super::source::{Beta, Source};

/// The share of `α - |β|` that is moved from a cell to the link between two interface layers.
const MOVED_SHARE: f64 = 0.25;

pub(crate) struct Layout {
    source: Box<dyn Source + Send>,
    /// The source's direction along each axis. The longer of y and z comes last, since many small planes
    /// stay in the cache and share better among threads than a few large ones.
    pub axes: [usize; 3],
    pub shape: [usize; 3],
    pub periodic: [bool; 3],
    /// Along each axis, the layers that are cells of the source. All others are interface layers.
    pub real: [Range<usize>; 3],
    /// Along each axis, the resistance to a face and β, if all solid cells have the same and there is no interface layer.
    pub uniform: Option<[[f64; 2]; 3]>,
}

/// The layer below (0) or above (1) layer `i` of `count`.
#[inline(always)]
pub(crate) fn step(i: usize, end: usize, count: usize, periodic: bool) -> Option<usize> {
    match (i + 2 * end).wrapping_sub(1) {
        next if next < count => Some(next),
        _ => periodic.then(|| (1 - end) * (count - 1)),
    }
}

impl Layout {
    /// `cuts` tells whether another rank lies below and above along z.
    pub fn new(source: Box<dyn Source + Send>, periodic: [bool; 3], cuts: [bool; 2]) -> Self {
        let (inner, two_point) = (source.shape(), source.beta() == Beta::None);
        let added = |d: usize| match periodic[d] {
            true if inner[d] % 2 == 1 => [0, 1],
            true if !two_point => [0, 2],
            _ => cuts.map(|cut| usize::from(cut && d == 2)),
        };
        let is_thin = inner[2] < inner[1] && cuts == [false; 2];
        let axes = if is_thin { [0, 2, 1] } else { [0, 1, 2] };
        Self {
            shape: axes.map(|d| inner[d] + added(d)[0] + added(d)[1]),
            real: axes.map(|d| added(d)[0]..added(d)[0] + inner[d]),
            periodic: axes.map(|d| periodic[d]),
            uniform: source
                .uniform()
                .filter(|_| (0..3).all(|d| added(d) == [0, 0]))
                .map(|all| axes.map(|d| all[d])),
            axes,
            source,
        }
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn source_shape(&self) -> [usize; 3] {
        self.source.shape()
    }

    /// The coordinates in the layout of a cell of the source.
    pub fn locate(&self, cell: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|a| cell[self.axes[a]] + self.real[a].start)
    }

    /// The bricks along each axis that cover its cells, and the ghosts beyond an upper side.
    pub fn bricks(&self) -> [usize; 3] {
        [0, 1, 2].map(|a| self.shape[a] / 2 + usize::from(!self.periodic[a]))
    }

    /// The layer below (0) or above (1) layer `i` along axis `a`, if there is one.
    #[inline(always)]
    pub fn step(&self, a: usize, i: usize, end: usize) -> Option<usize> {
        step(i, end, self.shape[a], self.periodic[a])
    }

    /// The cells of layer `i` along axis `a`.
    pub fn layer(&self, a: usize, i: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [x, y, z] = [0, 1, 2].map(|t| if t == a { i..i + 1 } else { 0..self.shape[t] });
        let rows = z.flat_map(move |k| y.clone().map(move |j| (j, k)));
        rows.flat_map(move |(j, k)| x.clone().map(move |i| [i, j, k]))
    }

    pub fn links_all_solid_cells(&self) -> bool {
        self.source.links_all_solid_cells()
    }

    pub fn beta(&self) -> Beta {
        match self.source.beta() {
            Beta::Shared(ratios) => Beta::Shared(self.axes.map(|d| ratios[d])),
            other => other,
        }
    }

    /// The distances from the centre of layer `i` to its two faces.
    pub fn reach(&self, a: usize, i: usize) -> [f64; 2] {
        if self.real[a].contains(&i) {
            self.source.reach(self.axes[a], i - self.real[a].start)
        } else {
            [0.0; 2]
        }
    }

    /// For each face along an axis, the distance between the centres on either side, or to the side.
    pub fn gaps(&self, a: usize) -> Vec<f64> {
        let n = self.shape[a];
        let reach = |i: usize, end: usize| {
            self.reach(a, i % n)[end] * f64::from(self.periodic[a] || (n..2 * n).contains(&i))
        };
        (n..=2 * n).map(|face| reach(face - 1, 1) + reach(face, 0)).collect()
    }

    /// The source's row, if `(j, k)` is one.
    pub fn inner(&self, j: usize, k: usize) -> Option<[usize; 2]> {
        let [j, k] = [(1, j), (2, k)]
            .map(|(a, i)| self.real[a].contains(&i).then(|| i - self.real[a].start));
        Some(if self.axes[1] == 1 { [j?, k?] } else { [k?, j?] })
    }

    /// Whether each cell of a row is a solid one of the source.
    pub fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        out.fill(false);
        self.inner(j, k)
            .into_iter()
            .for_each(|[j, k]| self.source.solid(j, k, &mut out[self.real[0].clone()]));
    }

    /// The resistances along axis `a` of the cells in these increasing `columns` of row `(j, k)`.
    /// Those of a ghost, which lies beyond the layout, are zero.
    pub fn row(&self, a: usize, columns: &[usize], j: usize, k: usize, out: &mut Resistances) {
        let up_to =
            |end: usize| columns.len() - columns.iter().rev().take_while(|&&i| i >= end).count();
        let (own, inside) = (up_to(self.real[0].end), up_to(self.shape[0]));
        let (mut at, real) = ([0, j, k], &self.real[a]);
        let layer = at[a];
        // An interface layer conducts where the cell beside it does.
        at[a] = layer.clamp(real.start, real.end - 1);
        match self.inner(at[1], at[2]) {
            _ if j >= self.shape[1] || k >= self.shape[2] => out.resize(0),
            None => out.clear(inside),
            Some([j, k]) if a == 0 && own < inside => {
                self.source.row(0, &[real.end - 1], j, k, out);
                let beside = [out.upper[0], out.beta[0]];
                self.source.row(0, &columns[..own], j, k, out);
                columns[own..inside].iter().for_each(|&i| out.push(self.interface(0, i, beside)));
            }
            Some([j, k]) => {
                self.source.row(self.axes[a], &columns[..own], j, k, out);
                for n in (0..own).take_while(|_| layer != at[a]) {
                    [out.lower[n], out.upper[n]] =
                        self.interface(a, layer, [out.upper[n], out.beta[n]]);
                    out.beta[n] = 0.0;
                }
                (own..inside).for_each(|_| out.push([f64::INFINITY; 2]));
            }
        }
        out.resize(columns.len());
    }

    /// The resistances of an interface layer, from the upper one and β of the last cell of the source on its line.
    fn interface(&self, a: usize, layer: usize, [upper, beta]: [f64; 2]) -> [f64; 2] {
        match layer + 1 {
            // Beyond the interface between two ranks, this rank has nothing.
            _ if layer < self.real[a].start => [f64::INFINITY, 0.0],
            _ if !self.periodic[a] => [0.0, f64::INFINITY],
            next if next == self.shape[a] => [0.0, 0.0],
            // Two interface layers need some resistance between them.
            _ if upper.is_infinite() => [f64::INFINITY; 2],
            _ => {
                let moved = MOVED_SHARE * (upper - beta - beta.abs());
                [-moved, moved]
            }
        }
    }
}
