//! The bases on the cells and the faces of a mesh.

use faer::Mat;
use wg_mesh::internal::Moments;
use wg_mesh::internal::vector::{cross, norm, scale, sub};

use super::Polyhedra;
use super::nodes::Nodes;
use super::polynomials::Polynomials;
use super::whitening::Whitening;
use crate::scheme::general::Basis;

impl Polyhedra {
    /// The basis of `v_0` on a cell with these nodes.
    pub(super) fn in_cell(&self, moments: &Moments, nodes: &Nodes) -> Polynomials {
        let unit = &self.spaces.interior;
        // The element of degree 1 counts on the coordinates below.
        if let Some(edges) = nodes.edges.filter(|_| self.spaces.degree > 1) {
            return unit.mapped(nodes.origin, edges);
        }
        let axes = Whitening::new(&moments.inertia, self.mesh.dimension()).inverse;
        let (modes, origin) = (unit.modes.clone(), moments.center);
        Polynomials { modes, origin, shift: [0.0; 3], axes, changes: None }.orthonormal(nodes)
    }

    /// The basis of `v_b` on a face, at its nodes. A periodic copy has the same.
    pub(super) fn on_face(&self, face: usize, nodes: &Nodes) -> Basis {
        let (unit, image) = (&self.spaces.face, self.faces.image(face));
        if self.spaces.degree == 1 {
            return Basis {
                values: Mat::ones(nodes.weights.len(), 1),
                weights: nodes.weights.clone(),
            };
        }
        if let Some(edges) = nodes.edges.filter(|_| image.is_none()) {
            return unit.mapped(nodes.origin, edges).basis(nodes);
        }
        let model = image.filter(|image| image.is_lower).map_or(face, |image| image.face);
        let (corners, facet) = (self.mesh.topology().corners(model), self.mesh.facet(model));
        let edges = corners.clone().zip(corners.skip(1)).map(|(a, b)| sub(b, a));
        let longest =
            edges.fold([0.0; 3], |best, edge| if norm(edge) > norm(best) { edge } else { best });
        let frame = [longest, cross(scale(1.0 / facet.area(), facet.normal), longest), [0.0; 3]];
        Polynomials::along(&unit.modes, frame, self.mesh.dimension() - 1, nodes).basis(nodes)
    }
}
