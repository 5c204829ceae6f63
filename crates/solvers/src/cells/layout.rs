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
    /// The source's direction along each axis. A plane along z is turned into planes along y.
    pub axes: [usize; 3],
    pub shape: [usize; 3],
    pub periodic: [bool; 3],
    /// Along each axis, the layers that are cells of the source. All others are interface layers.
    pub real: [Range<usize>; 3],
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
        let axes = if inner[2] == 1 && added(2) == [0, 0] { [0, 2, 1] } else { [0, 1, 2] };
        Self {
            shape: axes.map(|d| inner[d] + added(d)[0] + added(d)[1]),
            real: axes.map(|d| added(d)[0]..added(d)[0] + inner[d]),
            periodic: axes.map(|d| periodic[d]),
            axes,
            source,
        }
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// The place of a cell of the source.
    pub fn place(&self, cell: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|a| cell[self.axes[a]] + self.real[a].start)
    }

    pub fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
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

    /// The resistances along axis `a` of `cells` in row `(j, k)`. Along x, the row must be whole.
    pub fn row(&self, a: usize, cells: Range<usize>, j: usize, k: usize, out: &mut Resistances) {
        let own = cells.start.min(self.real[0].end)..cells.end.min(self.real[0].end);
        let (mut at, real) = ([own.end, j, k], &self.real[a]);
        let layer = at[a];
        // An interface layer conducts where the cell beside it does.
        at[a] = layer.clamp(real.start, real.end - 1);
        let Some([j, k]) = self.inner(at[1], at[2]).filter(|_| !own.is_empty()) else {
            return out.clear(cells.len());
        };
        self.source.row(self.axes[a], own.clone(), j, k, out);
        let interface = |out: &Resistances, beside: usize, layer: usize| match layer + 1 {
            // Beyond the interface between two ranks, this rank has nothing.
            _ if layer < real.start => [f64::INFINITY, 0.0],
            _ if !self.periodic[a] => [0.0, f64::INFINITY],
            next if next == self.shape[a] => [0.0, 0.0],
            // Two interface layers need some resistance between them.
            _ if out.upper[beside].is_infinite() => [f64::INFINITY; 2],
            _ => {
                let moved =
                    MOVED_SHARE * (out.upper[beside] - out.beta[beside] - out.beta[beside].abs());
                [-moved, moved]
            }
        };
        if a > 0 && layer != at[a] {
            for i in 0..own.len() {
                ([out.lower[i], out.upper[i]], out.beta[i]) = (interface(out, i, layer), 0.0);
            }
        }
        for i in own.end.max(cells.start)..cells.end {
            let [lower, upper] =
                if a == 0 { interface(out, own.len() - 1, i) } else { [f64::INFINITY; 2] };
            out.lower.push(lower);
            out.upper.push(upper);
            out.beta.push(0.0);
        }
    }
}
