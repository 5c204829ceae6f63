//! What a mesh remembers of the corner-point grid that it was made from.

use std::sync::Arc;

use super::faces::{Beyond, FaceTag, Joint};
use super::{CornerPoints, Outline};
use crate::Side;

/// What the faces of a mesh were made to suit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct FaceFit {
    pub(super) periodic: [bool; 3],
    /// Whether warped faces are cut into triangles.
    pub(super) is_cut: bool,
}

/// The corner-point grid behind a mesh.
#[derive(Debug)]
pub struct Strata {
    /// The grid, with its inactive cells.
    pub grid: Arc<CornerPoints>,
    /// The size and the sides of the grid.
    pub outline: Outline,
    /// The faces that are joined.
    pub joints: Vec<Joint>,
    /// The index in the grid of each cell of the mesh. They increase.
    pub(super) indices: Vec<u32>,
    pub(super) tags: Vec<FaceTag>,
    pub(super) fit: FaceFit,
}

impl Strata {
    /// The index in the grid of a cell of the mesh.
    #[inline]
    pub fn index(&self, cell: usize) -> usize {
        self.indices[cell] as usize
    }

    /// The cell of the mesh that has this index in the grid, if it is active.
    pub fn cell(&self, index: usize) -> Option<usize> {
        self.indices.binary_search(&(index as u32)).ok()
    }

    /// The side of its first cell that a face lies on, and what is behind it.
    #[inline]
    pub fn tag(&self, face: usize) -> (Side, Beyond) {
        self.tags[face]
    }

    /// One value for each cell of the grid, from those of the mesh.
    pub fn spread<T: Copy>(&self, values: impl IntoIterator<Item = T>, inactive: T) -> Vec<T> {
        let mut all = vec![inactive; self.grid.active.len()];
        self.indices.iter().zip(values).for_each(|(&n, value)| all[n as usize] = value);
        all
    }
}
