//! The cells and their faces, numbered so that neighbours lie close together in memory.

use std::ops::Range;

use super::lists::{Lists, NONE};
use super::vector::Vector;

/// Where a [`Topology`] stores a cell: its turn in a breadth-first search. That is not the number which the user knows it by.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(pub usize);

impl Place {
    /// The places with these indices.
    #[inline]
    pub fn all(indices: Range<usize>) -> impl ExactSizeIterator<Item = Self> + Clone {
        indices.map(Self)
    }
}

/// Which faces each cell has. Here a cell goes by its [`Place`].
#[derive(Debug)]
pub struct Topology {
    /// The presorted nodes, and then the centres of the faces that were cut.
    pub(super) points: Vec<Vector>,
    /// In a corner-point grid, how many nodes lie on the pillars. Only such a grid may have warped faces.
    pub(super) pillar_nodes: Option<u32>,
    /// The volume at each place, if they are kept.
    pub(super) volumes: Vec<f64>,
    pub(super) dimension: usize,
    /// The number of the cell at each place.
    pub(super) order: Vec<u32>,
    pub(super) places: Vec<u32>,
    /// The faces of each place, the largest first.
    pub(super) faces: Lists,
    /// The corners of each face, anticlockwise from outside its first cell.
    pub(super) corners: Lists,
    /// The places beside each face. The first is the lower.
    pub(super) beside: Vec<[u32; 2]>,
}

impl Topology {
    /// The topology of a corner-point grid, from the number and the faces of each place, and the corners and the places of each face.
    pub(super) fn on_pillars(
        points: Vec<Vector>,
        pillar_nodes: u32,
        order: Vec<u32>,
        faces: Lists,
        (mut corners, mut beside): (Lists, Vec<[u32; 2]>),
    ) -> Self {
        let mut places = vec![0; order.len()];
        (0..).zip(&order).for_each(|(place, &cell)| places[cell as usize] = place);
        corners.shrink_to_fit();
        beside.shrink_to_fit();
        let pillar_nodes = Some(pillar_nodes);
        Self {
            points,
            pillar_nodes,
            volumes: vec![],
            dimension: 3,
            order,
            places,
            faces,
            corners,
            beside,
        }
    }

    /// The dimension of the cells, 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.places.len()
    }

    /// The place of every cell, in their order.
    #[inline]
    pub fn places(&self) -> impl ExactSizeIterator<Item = Place> + Clone + use<> {
        Place::all(0..self.cell_count())
    }

    /// The number of faces.
    pub fn face_count(&self) -> usize {
        self.beside.len()
    }

    /// The number of faces of all cells, in which a shared one counts twice.
    pub fn slot_count(&self) -> usize {
        self.faces.items.len()
    }

    /// The number of the cell at a place.
    #[inline]
    pub fn cell(&self, place: Place) -> usize {
        self.order[place.0] as usize
    }

    /// The place of a cell.
    #[inline]
    pub fn place(&self, cell: usize) -> Place {
        Place(self.places[cell] as usize)
    }

    /// The faces of the cell at a place, the largest first.
    #[inline]
    pub fn faces(&self, place: Place) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.faces[place.0].iter().map(|&face| face as usize)
    }

    /// The place that a face's normal leaves, and the one that it enters, if any.
    #[inline]
    pub fn beside(&self, face: usize) -> (Place, Option<Place>) {
        let [first, second] = self.beside[face];
        (Place(first as usize), (second != NONE).then_some(Place(second as usize)))
    }

    /// The sign of a face's normal: 1 if it leaves this place, and -1 if it enters.
    #[inline]
    pub fn sign(&self, face: usize, place: Place) -> f64 {
        if self.beside[face][0] as usize == place.0 { 1.0 } else { -1.0 }
    }

    #[inline]
    pub(super) fn nodes(&self, face: usize) -> &[u32] {
        &self.corners[face]
    }

    /// The corners of a face, in turn.
    #[inline]
    pub fn corners(&self, face: usize) -> impl ExactSizeIterator<Item = Vector> + Clone {
        self.corners[face].iter().map(|&node| self.points[node as usize])
    }

    /// The faces that only one cell has.
    pub fn outer_faces(&self) -> impl Iterator<Item = usize> {
        (0..self.face_count()).filter(|&face| self.beside[face][1] == NONE)
    }
}
