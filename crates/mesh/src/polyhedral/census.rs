//! The counts from which the memory of a solve follows.

use super::{Mesh, Shape};

/// How much a mesh has of everything. They are doubles, since a refinement may have more than any integer holds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Census {
    /// The dimension of the cells, 2 or 3.
    pub dimension: usize,
    /// The number of cells.
    pub cells: f64,
    /// The number of faces that only one cell has.
    pub outer_faces: f64,
    /// The sum over the cells of their numbers of faces.
    pub slots: f64,
    /// The sum over the cells of the squares of their numbers of faces.
    pub pairs: f64,
}

impl Census {
    /// The number of faces.
    pub fn faces(&self) -> f64 {
        0.5 * (self.slots + self.outer_faces)
    }
}

impl Mesh {
    /// The counts of the mesh after so many refinements. With pyramids or warped faces they are estimates,
    /// which give each child as many faces as its parent.
    #[doc(hidden)]
    pub fn census(&self, refinements: u32) -> Census {
        let (topology, dimension) = (self.topology(), self.dimension());
        let halvings = |dimension: usize| 2f64.powf(dimension as f64 * f64::from(refinements));
        let outer_faces = topology.outer_faces().count() as f64 * halvings(dimension - 1);
        let mut census = Census { dimension, outer_faces, ..Census::default() };
        // A pyramid has the volume of two tetrahedra, and most of its descendants are such.
        let [children, of_pyramid] = [1.0, 2.0].map(|n| 1.0 + n * (halvings(dimension) - 1.0));
        for place in topology.places() {
            let is_pyramid = refinements > 0 && self.shape(topology.cell(place)) == Shape::Pyramid;
            let (cells, faces) = (
                if is_pyramid { of_pyramid } else { children },
                topology.faces(place).len() as f64,
            );
            census.cells += cells;
            census.slots += cells * faces;
            census.pairs += cells * faces * faces;
        }
        census
    }
}
