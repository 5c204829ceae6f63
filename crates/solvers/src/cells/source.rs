//! Where the resistances of a cell system come from.

use std::ops::Range;

use wg_core::internal::{Diagonal, Resistances};

/// What lies beyond the two sides normal to one direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    /// Nothing flows.
    Closed,
    /// A fixed value.
    Fixed,
    /// The opposite side.
    Periodic,
}

/// How β varies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Beta {
    /// It is zero, and the cell system is a seven-point network.
    None,
    /// Along each direction it is this multiple of that along x.
    Shared([f64; 3]),
    General,
}

/// A box of cells with resistances. A cell on a side has the resistance to whatever is beyond it.
pub(crate) trait Source: Sync {
    fn shape(&self) -> [usize; 3];
    fn beta(&self) -> Beta;
    /// The distances from the centre of cell `i` along `d` to its lower and its upper face.
    fn reach(&self, d: usize, i: usize) -> [f64; 2];
    /// The resistances along `d` of `cells` in row `(j, k)`.
    fn row(&self, d: usize, cells: Range<usize>, j: usize, k: usize, out: &mut Resistances);
    /// Whether each cell of row `(j, k)` is not void.
    fn solid(&self, j: usize, k: usize, out: &mut [bool]);
}

/// The cells of a medium that this process owns.
pub(crate) struct Cells {
    medium: Diagonal,
    planes: Range<usize>,
    /// The lower and the upper sides through which nothing flows.
    closed: [[bool; 2]; 3],
}

impl Cells {
    pub fn new(medium: Diagonal, ends: [Ends; 3]) -> Self {
        let slab = medium.slab();
        let is_cut = |d: usize, end: usize| d == 2 && slab.rank() != end * (slab.size() - 1);
        let closed =
            [0, 1, 2].map(|d| [0, 1].map(|end| ends[d] == Ends::Closed && !is_cut(d, end)));
        Self { planes: slab.owned(), closed, medium }
    }
}

/// The resistance of the cell at one end of an axis to that side, if it is among `cells` of row `(j, k)`.
pub(crate) fn at_side<'a>(
    out: &'a mut Resistances,
    shape: [usize; 3],
    [d, end]: [usize; 2],
    cells: &Range<usize>,
    [j, k]: [usize; 2],
) -> &'a mut [f64] {
    let (layer, values) =
        (end * (shape[d] - 1), if end == 0 { &mut out.lower } else { &mut out.upper });
    match d {
        0 if cells.contains(&layer) => &mut values[layer - cells.start..][..1],
        1 | 2 if [j, k][d - 1] == layer => values,
        _ => &mut [],
    }
}

impl Source for Cells {
    fn shape(&self) -> [usize; 3] {
        let [nx, ny, _] = self.medium.grid().shape();
        [nx, ny, self.planes.len()]
    }

    fn beta(&self) -> Beta {
        match self.medium.rho() {
            Some(2.0) => Beta::None,
            _ => self.medium.beta_ratios().map_or(Beta::General, Beta::Shared),
        }
    }

    fn reach(&self, d: usize, i: usize) -> [f64; 2] {
        [0.5 * self.medium.grid().axes()[d].widths()
            [i + if d == 2 { self.planes.start } else { 0 }]; 2]
    }

    fn row(&self, d: usize, cells: Range<usize>, j: usize, k: usize, out: &mut Resistances) {
        self.medium.resistances(d, cells.clone(), j, k + self.planes.start, out);
        for end in (0..2).filter(|&end| self.closed[d][end]) {
            at_side(out, self.shape(), [d, end], &cells, [j, k]).fill(f64::INFINITY);
        }
    }

    fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        self.medium.solid(j, k + self.planes.start, out);
    }
}
