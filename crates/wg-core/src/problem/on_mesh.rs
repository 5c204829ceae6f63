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

    /// Moves the equation and the conditions onto another mesh.
    pub fn with_mesh(self, mesh: Mesh) -> Self {
        Self { domain: mesh.into(), ..self }
    }

    /// Adds a condition on the surface of the mesh that has this name or number.
    pub fn with_surface(mut self, surface: impl ToString, condition: Condition) -> Self {
        self.surfaces.push((surface.to_string(), condition));
        self
    }

    /// Sets the condition that holds wherever the boundary of the mesh has no other.
    pub fn with_remaining(self, condition: Condition) -> Self {
        Self { remaining: Some(condition), ..self }
    }

    /// The problem with the faces of a corner-point grid matched across its periodic axes, and made flat above degree 1.
    #[doc(hidden)]
    pub fn fitted(&self) -> Result<Self, Error> {
        let Some(mesh) = self.mesh() else { return Ok(self.clone()) };
        Ok(self.clone().with_mesh(self.fit(mesh)?))
    }

    /// `mesh`, as [`Self::fitted`] makes it.
    pub(crate) fn fit(&self, mesh: &Mesh) -> Result<Mesh, Error> {
        Ok(mesh.fitted(self.periodic, self.method.degree > 1)?)
    }

    /// The groups of faces that the mesh has; none on a grid.
    pub(crate) fn surface_groups(&self) -> &[Group] {
        self.mesh().map_or(&[], Mesh::surfaces)
    }

    /// The indices of the mesh's surfaces that `key` names.
    pub(crate) fn surfaces_called(&self, key: &str) -> Vec<usize> {
        groups_called(self.surface_groups(), key)
    }

    /// The key and the condition that hold on the surface with this index, if the problem states any.
    pub(crate) fn stated_on(&self, surface: usize) -> Option<&(String, Condition)> {
        self.surfaces.iter().rfind(|(key, _)| self.surfaces_called(key).contains(&surface))
    }

    /// The groups of cells that `key` names.
    pub(crate) fn volumes_called(&self, key: &str) -> Vec<&Group> {
        let groups = self.mesh().map_or(&[][..], Mesh::volumes);
        groups_called(groups, key).into_iter().map(|n| &groups[n]).collect()
    }
}
