//! Where the resistances of a cell system come from.

use std::{collections::HashMap, ops::Range};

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
    /// β is zero, and the cell system is a seven-point network.
    None,
    /// Along each direction, β is this multiple of its value along x.
    Shared([f64; 3]),
    General,
}

/// A box of cells with resistances. A cell on a side has the resistance to whatever is beyond it.
pub(crate) trait Source: Sync {
    fn shape(&self) -> [usize; 3];
    fn beta(&self) -> Beta;
    /// The distances from the centre of cell `i` along `d` to its lower and its upper face.
    fn reach(&self, d: usize, i: usize) -> [f64; 2];
    /// The resistances along `d` of the cells in these increasing `columns` of row `(j, k)`.
    fn row(&self, d: usize, columns: &[usize], j: usize, k: usize, out: &mut Resistances);
    /// Whether each cell of row `(j, k)` is not void.
    fn solid(&self, j: usize, k: usize, out: &mut [bool]);
    /// Whether the faces within the box that conduct are those between two solid cells. A source whose
    /// pieces are never sought may also say so if they are only some of those.
    fn links_all_solid_cells(&self) -> bool;
    /// Along each direction, the resistance to a face that conducts and β, if all solid cells are known to have the same.
    fn uniform(&self) -> Option<[[f64; 2]; 3]> {
        None
    }
}

/// What the conditions of a face system change in its cells. Behind an opening into a void, the void cell is a ghost
/// that stands for the outside.
#[derive(Default)]
pub(crate) struct FaceConditions {
    /// By direction and row, the cells whose resistance to a face is replaced: which cell, which face, by what.
    pub changes: HashMap<[usize; 3], Vec<(usize, usize, f64)>>,
    pub opens_into_voids: bool,
}

/// The cells of a medium that this process owns.
pub(crate) struct GridSource {
    medium: Diagonal,
    planes: Range<usize>,
    /// The lower and the upper sides through which nothing flows.
    closed: [[bool; 2]; 3],
    conditions: Option<FaceConditions>,
}

impl GridSource {
    pub fn new(medium: Diagonal, ends: [Ends; 3]) -> Self {
        let slab = medium.slab();
        let is_cut = |d: usize, end: usize| d == 2 && slab.rank() != end * (slab.size() - 1);
        let closed =
            [0, 1, 2].map(|d| [0, 1].map(|end| ends[d] == Ends::Closed && !is_cut(d, end)));
        Self { planes: slab.owned(), closed, medium, conditions: None }
    }

    /// The cells of `medium`, closed but for the `conditions` on their faces.
    pub fn with_conditions(medium: Diagonal, conditions: FaceConditions) -> Self {
        Self { conditions: Some(conditions), ..Self::new(medium, [Ends::Closed; 3]) }
    }
}

impl Source for GridSource {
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

    fn row(&self, d: usize, columns: &[usize], j: usize, k: usize, out: &mut Resistances) {
        self.medium.resistances(d, columns, j, k + self.planes.start, out);
        for end in (0..2).filter(|&end| self.closed[d][end] && !columns.is_empty()) {
            let (layer, n) = (end * (self.shape()[d] - 1), end * (columns.len() - 1));
            let values = if end == 0 { &mut out.lower } else { &mut out.upper };
            match d {
                0 if columns[n] == layer => values[n] = f64::INFINITY,
                1 | 2 if [j, k][d - 1] == layer => values.fill(f64::INFINITY),
                _ => {}
            }
        }
        let changes = self.conditions.as_ref().and_then(|all| all.changes.get(&[d, j, k]));
        for &(i, end, resistance) in changes.into_iter().flatten() {
            if let Ok(n) = columns.binary_search(&i) {
                [&mut out.lower, &mut out.upper][end][n] = resistance;
            }
        }
    }

    fn uniform(&self) -> Option<[[f64; 2]; 3]> {
        self.medium.uniform_resistances().filter(|_| self.conditions.is_none())
    }

    fn links_all_solid_cells(&self) -> bool {
        self.medium.links_all_solid_cells()
            && !self.conditions.as_ref().is_some_and(|all| all.opens_into_voids)
    }

    fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        self.medium.solid(j, k + self.planes.start, out);
    }
}
