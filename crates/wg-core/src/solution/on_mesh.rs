//! The solution on the faces of a mesh. Arrays run in the mesh's order of faces.

use wg_mesh::Mesh;

use super::Solution;
use crate::compute::parallel;

impl Solution {
    /// The mesh, unless the problem is stated on a grid.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.system.problem().mesh()
    }

    /// The flow through each face of the mesh, along its [normal](Mesh::facet). On a grid there are none.
    ///
    /// These flows balance each cell's source and reaction. Faces inside a void carry none.
    pub fn face_flows(&self) -> Vec<f64> {
        let Some(polyhedra) = self.system.polyhedra() else { return vec![] };
        parallel::collect(polyhedra.mesh.face_count(), |face| {
            let (first, second) = polyhedra.mesh.topology().beside(face);
            let inflow = |place: usize| {
                let inflow = || {
                    self.system.scheme.inflow(self.values(), place, polyhedra.place_in(place, face))
                };
                polyhedra.medium.is_solid(place).then(inflow)
            };
            inflow(first).map(|inflow| -inflow).or_else(|| inflow(second?)).unwrap_or(0.0)
        })
    }

    /// If the mesh has contacts: for each face, the value on the side that its normal enters, less that on the other.
    pub fn face_jumps(&self) -> Option<Vec<f64>> {
        let polyhedra =
            self.system.polyhedra().filter(|polyhedra| polyhedra.faces.has_contacts())?;
        let [per_face, _] = crate::scheme::general::Shapes::sizes(polyhedra);
        Some(polyhedra.faces.jumps(&|face| self.u[face * per_face]))
    }
}
