//! The pillars and depths of a corner-point grid, and what follows for each cell.

use super::Hexahedron;
use super::pillar::{Pillar, zcorn_places};
use crate::polyhedral::vector::Vector;

/// A corner-point grid whose cells are in order along each pillar. A cell's *index* counts all of them, i fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct CornerPoints {
    pub(super) shape: [usize; 3],
    pub(super) pillars: Vec<Pillar>,
    /// The depths of each cell's corners, in the order of a [`Hexahedron`].
    pub(super) depths: Vec<[f64; 8]>,
    /// Whether each cell is active. Every active cell has a volume.
    pub(super) active: Vec<bool>,
    /// Whether a flow passes from each cell into the next layer, whatever lies between; empty if none does.
    pub(super) bridged: Vec<bool>,
    /// Whether each column has depths that mean something.
    pub(super) placed: Vec<bool>,
    /// The sense of k: 1 if the depth grows with k, and else -1.
    pub(super) down: f64,
    /// The hand of the grid: 1 if i, j and k are right-handed, and else -1.
    pub(super) hand: f64,
    /// Depths that differ by no more than this are the same.
    pub(super) rounding: f64,
}

impl CornerPoints {
    /// The numbers of cells along i, j and k.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// Whether each cell is active.
    pub fn active(&self) -> &[bool] {
        &self.active
    }

    /// The i, j and k of a cell.
    #[inline]
    pub fn position(&self, n: usize) -> [usize; 3] {
        let [nx, ny, _] = self.shape;
        [n % nx, n / nx % ny, n / nx / ny]
    }

    /// The index of the cell with this i, j and k.
    #[inline]
    pub fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The cells of a column, from the top.
    #[inline]
    pub fn column(&self, column: usize) -> impl DoubleEndedIterator<Item = usize> + Clone + use<> {
        (column..self.active.len()).step_by(self.columns())
    }

    /// The four pillars around a cell or a column.
    #[inline]
    pub(super) fn pillars_of(&self, n: usize) -> [usize; 4] {
        let (nx, [i, j, _]) = (self.shape[0], self.position(n));
        [0, 1, nx + 1, nx + 2].map(|step| i + (nx + 1) * j + step)
    }

    /// The corners of a cell.
    #[inline]
    pub fn hexahedron(&self, n: usize) -> Hexahedron {
        Hexahedron::between(self.pillars_of(n).map(|p| self.pillars[p]), self.depths[n])
    }

    /// The volume within the corners of a cell.
    pub fn volume(&self, n: usize) -> f64 {
        if self.has_thickness(n) { (self.hand * self.hexahedron(n).volume()).max(0.0) } else { 0.0 }
    }

    /// The axes of a cell's layer. They point the ways in which i, j and k grow.
    pub fn axes(&self, n: usize) -> [Vector; 3] {
        self.hexahedron(n).axes(self.hand)
    }

    /// At each pillar, how far the top of `lower` lies below the bottom of `upper`.
    #[inline]
    pub fn gaps(&self, upper: usize, lower: usize) -> [f64; 4] {
        std::array::from_fn(|c| self.down * (self.depths[lower][c] - self.depths[upper][c + 4]))
    }

    /// Whether the bottom of `upper` is the top of `lower`.
    pub fn touch(&self, upper: usize, lower: usize) -> bool {
        self.gaps(upper, lower).iter().all(|&gap| gap <= self.rounding)
    }

    /// The mean thickness of a cell at its pillars.
    pub fn thickness(&self, n: usize) -> f64 {
        -0.25 * self.gaps(n, n).iter().sum::<f64>()
    }

    #[inline]
    pub(super) fn has_thickness(&self, n: usize) -> bool {
        self.gaps(n, n).iter().any(|&gap| -gap > self.rounding)
    }

    /// Lets a flow pass from the bottom of `upper` to the top of `lower`, which lies further down in its column.
    pub fn bridge(&mut self, upper: usize, lower: usize) {
        self.bridged.resize(self.active.len(), false);
        (upper..lower).step_by(self.columns()).for_each(|n| self.bridged[n] = true);
    }

    #[inline]
    pub(super) fn is_bridged(&self, n: usize) -> bool {
        self.bridged.get(n) == Some(&true)
    }

    /// The first and the last cell of a column that take up room.
    pub(super) fn ends(&self, column: usize) -> Option<[usize; 2]> {
        let counts = |&n: &usize| self.active[n] || self.has_thickness(n) && !self.is_bridged(n);
        Some([self.column(column).find(counts)?, self.column(column).rfind(counts)?])
    }

    /// The values of COORD.
    pub fn coord(&self) -> &[f64] {
        self.pillars.as_flattened().as_flattened()
    }

    /// The values of ZCORN.
    pub fn zcorn(&self) -> Vec<f64> {
        let mut zcorn = vec![0.0; 8 * self.depths.len()];
        for (n, depths) in self.depths.iter().enumerate() {
            let places = zcorn_places(self.shape, self.position(n));
            places.into_iter().zip(depths).for_each(|(place, &depth)| zcorn[place] = depth);
        }
        zcorn
    }
}
