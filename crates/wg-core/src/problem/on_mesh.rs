//! Stating a problem on a mesh.

use wg_mesh::internal::groups_called;
use wg_mesh::{Group, Mesh};

use crate::{Condition, Error, Problem};

/// The name of the rest of a mesh's boundary, in results and in messages.
pub(crate) const REMAINING: &str = "default";

impl Problem {
    /// Laplace's equation on `mesh`, with an insulated boundary and the default method.
    pub fn on_mesh(mesh: Mesh) -> Self {
        Self::new(mesh)
    }

    /// The same equation and conditions on this mesh.
    pub fn with_mesh(self, mesh: Mesh) -> Self {
        Self { domain: mesh.into(), ..self }
    }

    /// With this condition on the surface of its mesh that has this name or number.
    pub fn with_surface(mut self, surface: impl ToString, condition: Condition) -> Self {
        self.surfaces.push((surface.to_string(), condition));
        self
    }

    /// With this condition wherever the boundary of its mesh has no other.
    pub fn with_remaining(self, condition: Condition) -> Self {
        Self { remaining: Some(condition), ..self }
    }

    /// The same, on a corner-point grid whose faces match across its periodic axes, and are flat above degree 1.
    #[doc(hidden)]
    pub fn fitted(&self) -> Result<Self, Error> {
        let Some(mesh) = self.mesh() else { return Ok(self.clone()) };
        Ok(self.clone().with_mesh(mesh.fitted(self.periodic, self.method.degree > 1)?))
    }

    /// The groups of faces that its mesh has.
    pub(crate) fn surface_groups(&self) -> &[Group] {
        self.mesh().map_or(&[], Mesh::surfaces)
    }

    /// The places among those of the ones that `key` names.
    pub(crate) fn surfaces_called(&self, key: &str) -> Vec<usize> {
        groups_called(self.surface_groups(), key)
    }

    /// The key and the condition that hold on the surface at this place, if it states any.
    pub(crate) fn stated_on(&self, surface: usize) -> Option<&(String, Condition)> {
        self.surfaces.iter().rfind(|(key, _)| self.surfaces_called(key).contains(&surface))
    }

    /// The groups of cells that `key` names.
    pub(crate) fn volumes_called(&self, key: &str) -> Vec<&Group> {
        let groups = self.mesh().map_or(&[][..], Mesh::volumes);
        groups_called(groups, key).into_iter().map(|n| &groups[n]).collect()
    }
}
