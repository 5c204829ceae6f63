//! The connected pieces of the solid.

use crate::compute::union_find::{ABSENT, number, unite};
use crate::grid::medium::Medium;

/// A numbering of the sets of cells that are connected through conducting faces.
#[derive(Debug, Clone)]
pub struct Pieces {
    /// Empty if the solid fills the grid.
    of_cell: Vec<usize>,
    first_cells: Vec<usize>,
}

impl Pieces {
    /// Finds the pieces.
    pub fn new(medium: &Medium) -> Self {
        if !medium.is_porous() && !medium.has_contacts() {
            return Self { of_cell: vec![], first_cells: vec![0] };
        }
        let grid = medium.grid();
        let mut parent = vec![ABSENT; grid.cell_count()];
        let solid = || grid.cells().enumerate().filter(|&(_, cell)| medium.is_solid(cell));
        solid().for_each(|(n, _)| parent[n] = n);
        solid().for_each(|(n, cell)| {
            for below in (0..3).filter_map(|d| medium.linked(cell, d, 0)) {
                unite(&mut parent, 0, [n, grid.cell_index(below)]);
            }
        });
        Self { first_cells: number(&mut parent), of_cell: parent }
    }

    /// The number of pieces.
    pub fn count(&self) -> usize {
        self.first_cells.len()
    }

    /// The piece of the cell with this number, unless it is void.
    #[inline]
    pub fn of(&self, cell: usize) -> Option<usize> {
        Some(self.of_cell.get(cell).copied().unwrap_or(0)).filter(|&piece| piece != ABSENT)
    }

    pub(crate) fn first_cells(&self) -> &[usize] {
        &self.first_cells
    }
}
