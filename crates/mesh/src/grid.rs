use std::ops::Range;

use crate::{Axis, MAX_CELLS, MeshError};

/// The product of three axes. Cheap to clone.
///
/// Cells are numbered with x fastest and z slowest. The faces normal to x come first, numbered
/// the same way, then those normal to y and to z. Methods that take a position expect one that
/// lies in the grid, as slice indexing does.
///
/// ```
/// use wg_mesh::{Axis, Grid};
///
/// let across = Axis::uniform(0.0, 1.0, 2)?;
/// let grid = Grid::new([Axis::new([0.0, 1.0, 4.0])?, across.clone(), across])?;
/// assert_eq!(grid.cell_index([1, 0, 1]), 5);
/// assert_eq!(grid.volume([1, 0, 1]), 0.75);
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    axes: [Axis; 3],
    shape: [usize; 3],
    face_starts: [usize; 4],
}

impl Grid {
    /// The grid with these axes.
    ///
    /// # Errors
    ///
    /// [`MeshError::TooManyCells`] if the grid would have more than [`MAX_CELLS`] cells.
    pub fn new(axes: [Axis; 3]) -> Result<Self, MeshError> {
        let shape = [0, 1, 2].map(|d| axes[d].cells());
        let cells: f64 = shape.iter().map(|&n| n as f64).product();
        if cells > MAX_CELLS as f64 {
            return Err(MeshError::TooManyCells { what: "a grid", cells, limit: MAX_CELLS });
        }
        let mut face_starts = [0; 4];
        for d in 0..3 {
            face_starts[d + 1] = face_starts[d] + cells as usize / shape[d] * (shape[d] + 1);
        }
        Ok(Self { axes, shape, face_starts })
    }

    /// The unit cube, equally spaced along each axis.
    ///
    /// # Errors
    ///
    /// Fails if a count is 0, or the cells are too many for an [`Axis`] or a grid.
    pub fn unit_cube(shape: [usize; 3]) -> Result<Self, MeshError> {
        Self::try_from_fn(|d| Axis::uniform(0.0, 1.0, shape[d]))
    }

    /// The grid of cubes of edge 1 that starts at the origin.
    ///
    /// # Errors
    ///
    /// Fails if a count is 0, or the cells are too many for an [`Axis`] or a grid.
    pub fn voxels(shape: [usize; 3]) -> Result<Self, MeshError> {
        Self::try_from_fn(|d| Axis::uniform(0.0, shape[d] as f64, shape[d]))
    }

    /// The grid whose axis `d` is `axis(d)`.
    ///
    /// # Errors
    ///
    /// Returns the first error of `axis`, or the error of [`Grid::new`].
    pub fn try_from_fn(
        mut axis: impl FnMut(usize) -> Result<Axis, MeshError>,
    ) -> Result<Self, MeshError> {
        Self::new([axis(0)?, axis(1)?, axis(2)?])
    }

    /// The grid with every cell cut into `parts[d]` equal ones along direction `d`.
    ///
    /// # Errors
    ///
    /// Fails where [`Axis::subdivided`] or [`Grid::new`] does.
    pub fn subdivided(&self, parts: [usize; 3]) -> Result<Self, MeshError> {
        Self::try_from_fn(|d| self.axes[d].subdivided(parts[d]))
    }

    /// The part of the grid that is made of these planes of cells along z.
    ///
    /// # Errors
    ///
    /// [`MeshError::Empty`] if the range is empty, or reaches past the last plane.
    pub fn planes(&self, planes: Range<usize>) -> Result<Self, MeshError> {
        Self::new([self.axes[0].clone(), self.axes[1].clone(), self.axes[2].part(planes)?])
    }

    /// The three axes.
    #[inline]
    pub fn axes(&self) -> &[Axis; 3] {
        &self.axes
    }

    /// The number of cells along each axis.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.face_starts[3]
    }

    /// The numbers of the faces normal to `d`.
    pub fn face_range(&self, d: usize) -> Range<usize> {
        self.face_starts[d]..self.face_starts[d + 1]
    }

    /// The shape of the array of faces normal to `d`.
    #[inline]
    pub fn face_shape(&self, d: usize) -> [usize; 3] {
        [0, 1, 2].map(|t| self.shape[t] + usize::from(t == d))
    }

    /// The number of a cell.
    #[inline]
    pub fn cell_index(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.shape[0] * (j + self.shape[1] * k)
    }

    /// The position of the cell with this number.
    #[inline]
    pub fn cell_at(&self, index: usize) -> [usize; 3] {
        position(self.shape, index)
    }

    /// The number of the face normal to `d` on the lower side of this position.
    #[inline]
    pub fn face_index(&self, d: usize, [i, j, k]: [usize; 3]) -> usize {
        let shape = self.face_shape(d);
        self.face_starts[d] + i + shape[0] * (j + shape[1] * k)
    }

    /// The normal direction and the position of the face with this number.
    #[inline]
    pub fn face_at(&self, index: usize) -> (usize, [usize; 3]) {
        let d =
            usize::from(index >= self.face_starts[1]) + usize::from(index >= self.face_starts[2]);
        (d, position(self.face_shape(d), index - self.face_starts[d]))
    }

    /// The numbers of a cell's lower and upper face in each direction.
    #[inline]
    pub fn faces_of(&self, cell: [usize; 3]) -> [[usize; 2]; 3] {
        let strides = [1, self.shape[0], self.shape[0] * self.shape[1]];
        [0, 1, 2].map(|d| {
            let lower = self.face_index(d, cell);
            [lower, lower + strides[d]]
        })
    }

    /// The cells below and above the face normal to `d` at this position.
    #[inline]
    pub fn cells_beside(&self, d: usize, face: [usize; 3]) -> [Option<[usize; 3]>; 2] {
        [self.neighbor(face, d, 0), (face[d] < self.shape[d]).then_some(face)]
    }

    /// The next cell along `d`, below for `end` 0 and above for 1.
    #[inline]
    pub fn neighbor(&self, mut cell: [usize; 3], d: usize, end: usize) -> Option<[usize; 3]> {
        cell[d] = (cell[d] + 2 * end).checked_sub(1)?;
        (cell[d] < self.shape[d]).then_some(cell)
    }

    /// All cells, in the order of their numbers.
    pub fn cells(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        self.cells_in(0..self.shape[2])
    }

    /// The cells of these planes along z, in the order of their numbers.
    pub fn cells_in(&self, planes: Range<usize>) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [nx, ny, _] = self.shape;
        planes.flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
    }

    /// A cell's edge lengths.
    #[inline]
    pub fn edges(&self, cell: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|d| self.axes[d].widths()[cell[d]])
    }

    /// A cell's volume.
    #[inline]
    pub fn volume(&self, cell: [usize; 3]) -> f64 {
        self.edges(cell).iter().product()
    }

    /// The area of the faces normal to `d` on the grid line through this position.
    #[inline]
    pub fn area(&self, d: usize, position: [usize; 3]) -> f64 {
        [(d + 1) % 3, (d + 2) % 3].iter().map(|&t| self.axes[t].widths()[position[t]]).product()
    }

    /// A cell's centre.
    pub fn center(&self, cell: [usize; 3]) -> [f64; 3] {
        [0, 1, 2].map(|d| {
            let nodes = self.axes[d].nodes();
            0.5 * (nodes[cell[d]] + nodes[cell[d] + 1])
        })
    }

    /// The centre of a cell's lower (`end` 0) or upper (1) face normal to `d`.
    pub fn face_center(&self, cell: [usize; 3], d: usize, end: usize) -> [f64; 3] {
        let mut point = self.center(cell);
        point[d] = self.axes[d].nodes()[cell[d] + end];
        point
    }

    /// The longest cell edge.
    pub fn max_edge(&self) -> f64 {
        self.axes.iter().map(Axis::max_width).fold(0.0, f64::max)
    }

    /// The longest cell diagonal.
    pub fn max_diagonal(&self) -> f64 {
        self.axes.iter().map(|axis| axis.max_width().powi(2)).sum::<f64>().sqrt()
    }
}

#[inline]
fn position([nx, ny, _]: [usize; 3], index: usize) -> [usize; 3] {
    [index % nx, index / nx % ny, index / nx / ny]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbering_round_trips() {
        let grid = Grid::unit_cube([2, 3, 4]).unwrap();
        assert_eq!(grid.face_count(), 36 + 32 + 30);
        for (index, cell) in grid.cells().enumerate() {
            assert_eq!((grid.cell_index(cell), grid.cell_at(index)), (index, cell));
            for (d, faces) in grid.faces_of(cell).into_iter().enumerate() {
                for end in 0..2 {
                    let (normal, position) = grid.face_at(faces[end]);
                    assert_eq!(normal, d);
                    assert_eq!(grid.cells_beside(d, position)[1 - end], Some(cell));
                    assert_eq!(grid.cells_beside(d, position)[end], grid.neighbor(cell, d, end));
                }
            }
        }
    }
}
