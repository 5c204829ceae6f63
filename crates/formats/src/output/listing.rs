//! The cells of a mesh or of a grid, as VTK lists them.

use std::{borrow::Cow, io};

use wg_mesh::{Grid, Mesh, Shape};

use crate::memory;

const HEXAHEDRON: u8 = 12;

/// The arrays of a VTK unstructured grid. The limits of a mesh keep its numbers within 32 bits.
#[derive(Default)]
pub(super) struct Listing<'a> {
    pub points: Cow<'a, [[f64; 3]]>,
    pub types: Vec<u8>,
    /// Where the corners of each cell end.
    pub offsets: Vec<i32>,
    pub connectivity: Vec<i32>,
    /// For each polyhedron its number of faces, and for each of those its number of corners and the corners.
    pub faces: Vec<i32>,
    /// Where the `faces` of each cell end; -1 if it is no polyhedron.
    pub face_offsets: Vec<i32>,
}

/// VTK's number for a shape, and the corners of its first polygon, which a mirror runs through backwards.
fn type_and_base(shape: Shape, corners: usize) -> (u8, usize) {
    match shape {
        Shape::Triangle => (5, 3),
        Shape::Polygon => (7, corners),
        Shape::Quadrilateral => (9, 4),
        Shape::Tetrahedron => (10, 3),
        Shape::Hexahedron => (HEXAHEDRON, 4),
        Shape::Wedge => (13, 3),
        Shape::Pyramid => (14, 4),
        _ => (42, 1),
    }
}

impl<'a> Listing<'a> {
    fn push(&mut self, kind: u8, corners: impl IntoIterator<Item = usize>) {
        self.types.push(kind);
        self.connectivity.extend(corners.into_iter().map(|node| node as i32));
        self.offsets.push(self.connectivity.len() as i32);
    }

    /// Lists the cells of a mesh. Those that were given inside out are turned, so that VTK finds their volumes positive.
    pub fn of_mesh(mesh: &'a Mesh) -> Self {
        let mut listing = Self { points: mesh.points().into(), ..Self::default() };
        for cell in 0..mesh.cell_count() {
            let (shape, mut corners) = (mesh.shape(cell), mesh.corners(cell));
            let (kind, base) = type_and_base(shape, corners.len());
            if mesh.is_mirrored(cell) {
                corners.chunks_mut(base).for_each(|layer| layer[1..].reverse());
            }
            listing.push(kind, corners);
            if shape == Shape::Polyhedron {
                let faces = mesh.polygons(cell);
                let counted =
                    faces.iter().flat_map(|face| [face.len()].into_iter().chain(face.clone()));
                listing.faces.extend([faces.len()].into_iter().chain(counted).map(|n| n as i32));
                listing.face_offsets.resize(cell, -1);
                listing.face_offsets.push(listing.faces.len() as i32);
            }
        }
        if !listing.faces.is_empty() {
            listing.face_offsets.resize(mesh.cell_count(), -1);
        }
        listing
    }

    pub fn of_grid(grid: &Grid) -> io::Result<Self> {
        let (cells, [nx, ny, _]) = (grid.cell_count(), grid.shape().map(|n| n + 1));
        if cells > i32::MAX as usize / 8 || memory::check_file(128 * cells as u64).is_err() {
            return Err(io::Error::other(
                "the grid is too large to list as hexahedra; write a .vtr",
            ));
        }
        let [x, y, z] = grid.axes().each_ref().map(|axis| axis.nodes());
        let points =
            z.iter().flat_map(|&z| y.iter().flat_map(move |&y| x.iter().map(move |&x| [x, y, z])));
        let mut listing = Self { points: points.collect(), ..Self::default() };
        for [i, j, k] in grid.cells() {
            let layer = |k| [0, 1, nx + 1, nx].map(|step| i + nx * (j + ny * k) + step);
            listing.push(HEXAHEDRON, [k, k + 1].into_iter().flat_map(layer));
        }
        Ok(listing)
    }
}
