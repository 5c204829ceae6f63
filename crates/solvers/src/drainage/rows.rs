//! The rows of a lattice along x, for visits in any order.

use wg_core::internal::prefetch;

use crate::cells::lattice::{Frame, Lattice};

/// The visits by which memory is asked for in advance.
pub(super) const AHEAD: usize = 6;

pub(super) struct Row {
    /// Its first cell, and that cell's place in the frame.
    pub first: usize,
    pub at: usize,
    /// The same for the rows before and after it along y and z, if there are any.
    pub beside: [Option<(usize, usize)>; 4],
}

pub(super) struct Rows<'a> {
    pub frame: Frame,
    /// For each side, the conductances of the cells' links on it, by their places.
    sides: [&'a [f32]; 6],
}

impl<'a> Rows<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        let frame = lattice.frame;
        Self { frame, sides: lattice.links(0, frame.len() - frame.strides[2]) }
    }

    /// The row that holds a cell.
    #[inline(always)]
    pub fn of(&self, cell: u32) -> Row {
        let ([nx, ny, nz], [_, row, plane]) = (self.frame.shape, self.frame.strides);
        let line = cell / nx as u32;
        let (j, k) = ((line % ny as u32) as usize, (line / ny as u32) as usize);
        let (first, at) = (nx * line as usize, self.frame.row(j, k));
        let beside = if j > 0 && j + 1 < ny && k > 0 && k + 1 < nz {
            [
                Some((first - nx, at - row)),
                Some((first + nx, at + row)),
                Some((first - nx * ny, at - plane)),
                Some((first + nx * ny, at + plane)),
            ]
        } else {
            self.beside(j, k)
        };
        Row { first, at, beside }
    }

    #[cold]
    fn beside(&self, j: usize, k: usize) -> [Option<(usize, usize)>; 4] {
        let [nx, ny, _] = self.frame.shape;
        let start = |j: usize, k: usize| (nx * (j + ny * k), self.frame.row(j, k));
        let along_y = |shift| self.frame.step(1, j, shift).map(|j| start(j, k));
        let along_z = |shift| self.frame.step(2, k, shift).map(|k| start(j, k));
        [along_y(-1), along_y(1), along_z(-1), along_z(1)]
    }

    pub fn all(&self) -> impl Iterator<Item = Row> {
        (0..self.frame.cells()).step_by(self.frame.shape[0]).map(|cell| self.of(cell as u32))
    }

    /// The conductance on one side of the cell at a place.
    #[inline(always)]
    pub fn link(&self, at: usize, side: usize) -> f32 {
        self.sides[side][..self.sides[0].len()][at]
    }

    /// Asks for the links and the `values` around a cell that will soon be visited. The order jumps all over memory.
    #[inline(always)]
    pub fn expect<T>(&self, cell: u32, values: &[T]) {
        let [nx, ny, _] = self.frame.shape;
        let (line, i, cell) = (cell / nx as u32, (cell % nx as u32) as usize, cell as usize);
        let at = self.frame.row((line % ny as u32) as usize, (line / ny as u32) as usize) + i;
        for links in &self.sides[1..] {
            prefetch(&links[..1], at);
        }
        let values = &values[..1];
        prefetch(values, cell);
        for step in [nx, nx * ny] {
            prefetch(values, cell + step);
            prefetch(values, cell.wrapping_sub(step));
        }
    }
}
