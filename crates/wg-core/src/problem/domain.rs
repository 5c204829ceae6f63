//! The cells on which a problem is stated.

use wg_mesh::{Grid, Mesh};

/// A rectilinear grid, or a mesh of polyhedra. Cheap to clone.
///
/// Its methods hold for both kinds. Cells go by their numbers: x fastest on a grid, and in the order of a mesh.
///
/// ```
/// use wg_core::Domain;
/// use wg_mesh::Grid;
///
/// let domain = Domain::from(Grid::unit_cube([2, 2, 1])?);
/// assert_eq!((domain.cell_count(), domain.center(3)), (4, [0.75, 0.75, 0.5]));
/// assert!(domain.grid().is_some() && domain.mesh().is_none());
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub enum Domain {
    /// Boxes between the nodes of three axes.
    Grid(Grid),
    /// Any polyhedra or polygons. A corner-point grid is a mesh too.
    Mesh(Mesh),
}

impl Domain {
    /// The grid, unless this is a mesh.
    #[inline]
    pub fn grid(&self) -> Option<&Grid> {
        if let Self::Grid(grid) = self { Some(grid) } else { None }
    }

    /// The mesh, unless this is a grid.
    #[inline]
    pub fn mesh(&self) -> Option<&Mesh> {
        if let Self::Mesh(mesh) = self { Some(mesh) } else { None }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.cell_count(),
            Self::Mesh(mesh) => mesh.cell_count(),
        }
    }

    /// The cells along i, j and k, for a grid or a corner-point grid. Inactive cells count too.
    pub fn ijk_shape(&self) -> Option<[usize; 3]> {
        match self {
            Self::Grid(grid) => Some(grid.shape()),
            Self::Mesh(mesh) => mesh.ijk_shape(),
        }
    }

    /// The indices i, j and k of a cell, for a grid or a corner-point grid.
    pub fn ijk(&self, cell: usize) -> Option<[usize; 3]> {
        match self {
            Self::Grid(grid) => Some(grid.cell_at(cell)),
            Self::Mesh(mesh) => mesh.ijk(cell),
        }
    }

    /// The least and the greatest value of each coordinate.
    #[inline]
    pub fn extent(&self) -> [[f64; 2]; 3] {
        let around = match self {
            Self::Grid(grid) => grid,
            Self::Mesh(mesh) => mesh.bounding_box(),
        };
        around.axes().each_ref().map(|axis| axis.ends())
    }

    /// The centroid of a cell.
    #[inline]
    pub fn center(&self, cell: usize) -> [f64; 3] {
        match self {
            Self::Grid(grid) => grid.center(grid.cell_at(cell)),
            Self::Mesh(mesh) => mesh.center(cell),
        }
    }

    /// The volume of a cell.
    #[inline]
    pub fn volume(&self, cell: usize) -> f64 {
        match self {
            Self::Grid(grid) => grid.volume(grid.cell_at(cell)),
            Self::Mesh(mesh) => mesh.volume(cell),
        }
    }

    /// The cell that holds a point. Outside a grid it is the nearest cell, and outside a mesh there is none.
    #[doc(hidden)]
    pub fn locate(&self, point: [f64; 3]) -> Option<usize> {
        match self {
            Self::Grid(grid) => {
                Some(grid.cell_index([0, 1, 2].map(|d| grid.axes()[d].locate(point[d]))))
            }
            Self::Mesh(mesh) => mesh.locate(point),
        }
    }

    /// Whether both are known to have the same cells. Two meshes must be clones of each other.
    pub(crate) fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Mesh(a), Self::Mesh(b)) => a.same(b),
            _ => self == other,
        }
    }
}

impl From<Grid> for Domain {
    fn from(grid: Grid) -> Self {
        Self::Grid(grid)
    }
}

impl From<Mesh> for Domain {
    fn from(mesh: Mesh) -> Self {
        Self::Mesh(mesh)
    }
}
