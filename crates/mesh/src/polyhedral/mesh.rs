//! The mesh as a user sees it, by the numbers of its cells.

use std::{fmt, sync::Arc};

use super::cells::ListedCells;
use super::corner_point::Strata;
use super::lists::Lists;
use super::{Facet, Group, MeshWarning, Shape, Topology};
use crate::Grid;

pub(super) struct Inner {
    pub points: Vec<[f64; 3]>,
    pub cells: ListedCells,
    pub turned: Vec<bool>,
    pub topology: Topology,
    pub bounds: Grid,
    /// How far a face may lie from the bounding box, and still be on it.
    pub noise: f64,
    pub volumes: Vec<Group>,
    pub surfaces: Vec<Group>,
    /// The corners of the faces of each surface, as they were given.
    pub polygons: Vec<Lists>,
    pub warnings: Vec<MeshWarning>,
    /// The mesh that this one was made from, and the cell there that holds each cell.
    pub parent: Option<(Mesh, Vec<u32>)>,
    pub strata: Option<Strata>,
}

/// Polyhedra that meet face to face, from a [`MeshBuilder`](crate::MeshBuilder). Cheap to clone.
///
/// Cells keep the numbers that they were added with. The mesh numbers the faces itself. All of them are
/// flat: a warped one has been cut into triangles about the mean of its corners. A mesh of polygons has
/// unit depth, and its faces are their edges. Methods that take a number expect one that the mesh has,
/// as slice indexing does.
///
/// The mesh of a corner-point deck has its active cells, as hexahedra in the deck's order. A fault divides
/// their sides into several faces, and warped faces stay whole.
///
/// ```
/// use wg_mesh::{MeshBuilder, Shape};
///
/// let square = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
/// let mut builder = MeshBuilder::new(square);
/// builder.add_cell(Shape::Triangle, &[0, 1, 2])?;
/// builder.add_cell(Shape::Triangle, &[0, 2, 3])?;
/// let mesh = builder.build()?;
/// assert_eq!((mesh.dimension(), mesh.face_count()), (2, 5));
/// assert_eq!(mesh.locate([0.1, 0.9, 0.0]), Some(1));
/// assert_eq!(mesh.refined()?.cell_count(), 8);
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Clone)]
pub struct Mesh(pub(super) Arc<Inner>);

impl Mesh {
    /// The dimension of the cells: 3, or 2 for a mesh of polygons.
    pub fn dimension(&self) -> usize {
        self.0.topology.dimension()
    }

    /// The coordinates of each node.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.0.points
    }

    /// The box around the cells, as a grid of one cell. A mesh of polygons lies on its lower side along z.
    pub fn bounding_box(&self) -> &Grid {
        &self.0.bounds
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.0.cells.len()
    }

    /// The kind of a cell.
    pub fn shape(&self, cell: usize) -> Shape {
        self.0.cells.shapes[cell]
    }

    /// The corners of a cell, as they were given. A polyhedron lists each of its corners once, in increasing order.
    pub fn corners(&self, cell: usize) -> Vec<usize> {
        let mut corners: Vec<_> = self.0.cells.nodes(cell).map(|node| node as usize).collect();
        if self.shape(cell) == Shape::Polyhedron {
            corners.sort_unstable();
            corners.dedup();
        }
        corners
    }

    /// Whether the [corners](Self::corners) of a cell are the mirror image of the usual order, in which the first ones run
    /// anticlockwise, seen from the last one, or from above for a polygon.
    pub fn is_mirrored(&self, cell: usize) -> bool {
        self.0.turned[cell]
    }

    /// The corners of each polygon that bounds a cell, uncut, and anticlockwise from outside.
    pub fn polygons(&self, cell: usize) -> Vec<Vec<usize>> {
        let mut faces = Lists::default();
        self.0
            .cells
            .surface(cell, &mut faces)
            .expect("the builder refuses a cell that is not closed");
        (0..faces.len())
            .filter(|_| self.0.turned[cell])
            .for_each(|face| faces.get_mut(face).reverse());
        faces.iter().map(|face| face.iter().map(|&node| node as usize).collect()).collect()
    }

    /// The volume of a cell.
    pub fn volume(&self, cell: usize) -> f64 {
        self.0.topology.volume(self.0.topology.place(cell))
    }

    /// The centroid of a cell.
    pub fn center(&self, cell: usize) -> [f64; 3] {
        self.0.topology.moments(self.0.topology.place(cell)).center
    }

    /// The longest edge of any cell.
    pub fn max_edge(&self) -> f64 {
        self.0
            .topology
            .places()
            .map(|place| self.0.topology.longest_edge(place))
            .fold(0.0, f64::max)
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.0.topology.face_count()
    }

    /// The faces of a cell.
    pub fn faces_of(&self, cell: usize) -> impl ExactSizeIterator<Item = usize> {
        self.0.topology.faces(self.0.topology.place(cell))
    }

    /// The normal and the centroid of a face.
    pub fn facet(&self, face: usize) -> Facet {
        self.0.topology.facet(face)
    }

    /// The cell that the normal of a face leaves, and the one that it enters, if any.
    pub fn cells_beside(&self, face: usize) -> (usize, Option<usize>) {
        let (topology, (first, second)) = (&self.0.topology, self.0.topology.beside(face));
        (topology.cell(first), second.map(|place| topology.cell(place)))
    }

    /// The groups of cells.
    pub fn volumes(&self) -> &[Group] {
        &self.0.volumes
    }

    /// The groups of faces.
    pub fn surfaces(&self) -> &[Group] {
        &self.0.surfaces
    }

    /// The signs that the mesh may not be the one that was meant.
    pub fn warnings(&self) -> &[MeshWarning] {
        &self.0.warnings
    }

    /// Whether one mesh is a clone of the other.
    pub fn same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The corner-point grid that the mesh was made from, if any.
    #[doc(hidden)]
    #[inline]
    pub fn strata(&self) -> Option<&Strata> {
        self.0.strata.as_ref()
    }

    /// The numbers of cells along i, j and k, active or not, if the mesh was made from a corner-point grid.
    pub fn ijk_shape(&self) -> Option<[usize; 3]> {
        Some(self.strata()?.grid.shape())
    }

    /// The i, j and k of a cell, counted from 0, if the mesh was made from a corner-point grid.
    pub fn ijk(&self, cell: usize) -> Option<[usize; 3]> {
        self.strata().map(|strata| strata.grid.position(strata.index(cell)))
    }

    /// The cells in the order in which they are stored.
    #[doc(hidden)]
    #[inline]
    pub fn topology(&self) -> &Topology {
        &self.0.topology
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<mesh of {} cells>", self.cell_count())
    }
}

/// Meshes are equal if they have the same nodes, cells and groups.
impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&self.0, &other.0);
        self.same(other)
            || self.points() == other.points()
                && (&a.cells.shapes, &a.cells.lists) == (&b.cells.shapes, &b.cells.lists)
                && self.strata().map(|s| &s.grid) == other.strata().map(|s| &s.grid)
                && (&a.volumes, &a.surfaces) == (&b.volumes, &b.surfaces)
    }
}
