//! The solution on the faces of a mesh.

use wg_mesh::Mesh;
use wg_mesh::internal::Place;

use super::Solution;
use crate::compute::parallel;
use crate::mesh::system::MeshSystem;
use crate::scheme::results::Scheme;

/// The results of a [`Solution`] that only a mesh has. Arrays run in the mesh's order of faces.
#[derive(Debug, Clone, Copy)]
pub struct MeshSolution<'a> {
    solution: &'a Solution,
    system: &'a MeshSystem,
}

impl Solution {
    /// The results on the faces of the mesh, unless the problem is stated on a grid.
    pub fn on_mesh(&self) -> Option<MeshSolution<'_>> {
        Some(MeshSolution { solution: self, system: self.system.on_mesh()? })
    }

    /// The mesh, unless the problem is stated on a grid.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.system.problem().mesh()
    }
}

impl<'a> MeshSolution<'a> {
    /// The mesh.
    pub fn mesh(&self) -> &'a Mesh {
        self.system.mesh()
    }

    /// The flow through each face, along its [normal](Mesh::facet).
    ///
    /// These flows balance each cell's source and reaction. Faces inside a void carry none.
    pub fn face_flows(&self) -> Vec<f64> {
        let MeshSystem { polyhedra, general, .. } = self.system;
        parallel::collect(self.mesh().face_count(), |face| {
            let (first, second) = self.mesh().topology().beside(face);
            let inflow = |place: Place| {
                let inflow = || {
                    general.inflow(
                        self.solution.values(),
                        place.0,
                        polyhedra.local_face(place, face),
                    )
                };
                polyhedra.medium.is_solid(place).then(inflow)
            };
            inflow(first).map(|inflow| -inflow).or_else(|| inflow(second?)).unwrap_or(0.0)
        })
    }

    /// If the mesh has contacts: for each face, the value on the side that its normal enters, less that on the other.
    pub fn face_jumps(&self) -> Option<Vec<f64>> {
        let (faces, per_face) = (&self.system.polyhedra.faces, self.system.elements().per_face());
        faces.has_contacts().then(|| faces.jumps(&|face| self.solution.u[face * per_face]))
    }
}
