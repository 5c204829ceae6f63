//! The connected pieces of the solid.

use crate::scheme::medium::Medium;

const VOID: usize = usize::MAX;

/// A numbering of the sets of cells that are connected through conducting faces.
#[derive(Debug, Clone)]
pub struct Pieces {
    /// Empty if the solid fills the grid.
    of_cell: Vec<usize>,
    first_cells: Vec<usize>,
}

impl Pieces {
    /// Finds the pieces by union-find, in which a cell always points to an earlier one.
    pub fn new(medium: &Medium) -> Self {
        if !medium.is_porous() && !medium.has_films() {
            return Self { of_cell: vec![], first_cells: vec![0] };
        }
        let grid = medium.grid();
        let mut parent = vec![VOID; grid.cell_count()];
        let root = |parent: &mut [usize], mut n: usize| {
            while parent[n] != n {
                parent[n] = parent[parent[n]];
                n = parent[n];
            }
            n
        };
        let solid = || grid.cells().enumerate().filter(|&(_, cell)| medium.is_solid(cell));
        solid().for_each(|(n, _)| parent[n] = n);
        solid().for_each(|(n, cell)| {
            for below in (0..3).filter_map(|d| medium.linked(cell, d, 0)) {
                let (a, b) = (root(&mut parent, n), root(&mut parent, grid.cell_index(below)));
                parent[a.max(b)] = a.min(b);
            }
        });
        let mut first_cells = Vec::new();
        for n in 0..parent.len() {
            if parent[n] == n {
                parent[n] = first_cells.len();
                first_cells.push(n);
            } else if parent[n] != VOID {
                parent[n] = parent[parent[n]];
            }
        }
        Self { of_cell: parent, first_cells }
    }

    /// The number of pieces.
    pub fn count(&self) -> usize {
        self.first_cells.len()
    }

    /// The piece of the cell with this number, unless it is void.
    #[inline]
    pub fn of(&self, cell: usize) -> Option<usize> {
        Some(self.of_cell.get(cell).copied().unwrap_or(0)).filter(|&piece| piece != VOID)
    }

    pub(crate) fn first_cells(&self) -> &[usize] {
        &self.first_cells
    }
}
