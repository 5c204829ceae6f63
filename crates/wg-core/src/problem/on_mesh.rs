//! Stating a problem on a mesh.

use wg_mesh::internal::groups_called;
use wg_mesh::{Direction, Group, MAX_MESH_CORNERS, Mesh, MeshError};

use super::field::Kind;
use crate::{Condition, Error, Owner, Problem, Projection};

/// The name of the rest of a mesh's boundary, in results and in messages.
pub(crate) const REMAINING: &str = "default";

/// How a refusal names the two kinds of mesh.
pub(crate) const MESH: &str = "a mesh";
const FLAT: &str = "a mesh of polygons";

fn unknown(owner: Owner, kind: &'static str, key: &str, groups: &[Group]) -> Error {
    const LISTED: usize = 30;
    let mut known: Vec<_> = groups.iter().take(LISTED).map(Group::to_string).collect();
    known.extend((groups.len() > LISTED).then(|| format!("and {} more", groups.len() - LISTED)));
    Error::UnknownGroup { owner, kind, name: key.to_owned(), known }
}

impl Problem {
    /// Laplace's equation on `mesh`, with an insulated boundary and the default method.
    pub fn on_mesh(mesh: Mesh) -> Self {
        Self::new(mesh.bounding_box().clone()).with_mesh(mesh)
    }

    /// The same equation and conditions on this mesh.
    pub fn with_mesh(self, mesh: Mesh) -> Self {
        Self { grid: mesh.bounding_box().clone(), mesh: Some(mesh), ..self }
    }

    /// Its mesh, unless it is stated on a grid.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.mesh.as_ref()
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
        let Some(mesh) = &self.mesh else { return Ok(self.clone()) };
        Ok(Self { mesh: Some(mesh.fitted(self.periodic, self.method.degree > 1)?), ..self.clone() })
    }

    pub(super) fn on_refined(&self, mesh: &Mesh, times: u32) -> Result<Self, Error> {
        if mesh.census(times).slots * mesh.dimension() as f64 > MAX_MESH_CORNERS as f64 {
            return Err(MeshError::MeshTooLarge.into());
        }
        let finer = (0..times).try_fold(mesh.clone(), |mesh, _| mesh.refined())?;
        Ok(self.clone().with_mesh(finer))
    }

    /// The groups of faces that its mesh has.
    pub(crate) fn surface_groups(&self) -> &[Group] {
        self.mesh.as_ref().map_or(&[], Mesh::surfaces)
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
        let groups = self.mesh.as_ref().map_or(&[][..], Mesh::volumes);
        groups_called(groups, key).into_iter().map(|n| &groups[n]).collect()
    }

    /// Checks that all it states suits the kind of its cells.
    pub(super) fn check_cells(&self) -> Result<(), Error> {
        let arrays = self.fields().filter_map(|field| match field.0 {
            Kind::Cells(data) => data.mesh.clone(),
            _ => None,
        });
        for of in arrays.chain(self.labels.as_ref().and_then(|labels| labels.mesh.clone())) {
            if self.mesh.as_ref().and_then(|mesh| mesh.ancestor(0, &of)).is_none() {
                return Err(Error::unsupported("an array on the cells of one mesh", "other cells"));
            }
        }
        let grouped = self
            .regions
            .iter()
            .enumerate()
            .filter_map(|(r, region)| Some((r, region.group.as_ref()?)));
        let Some(mesh) = &self.mesh else {
            let is_named =
                !self.surfaces.is_empty() || self.remaining.is_some() || grouped.count() > 0;
            return if is_named {
                Err(Error::unsupported("the groups and surfaces of a mesh", "a grid"))
            } else {
                Ok(())
            };
        };
        for (r, key) in grouped {
            if self.volumes_called(key).is_empty() {
                return Err(unknown(self.owner(r + 1), "group of cells", key, mesh.volumes()));
            }
        }
        for (key, _) in &self.surfaces {
            if self.surfaces_called(key).is_empty() {
                return Err(unknown(Owner::Surface(key.clone()), "surface", key, mesh.surfaces()));
            }
        }
        let has_condition = |side: wg_mesh::Side| {
            self.boundary[side as usize].as_ref().is_some_and(|condition| !condition.is_insulated())
                || self.parts.iter().any(|part| part.side == side)
        };
        let is_flat = mesh.dimension() == 2;
        let names_z =
            || self.fields().any(|field| field.as_formula().is_some_and(|f| f.depends_on(2)));
        let refusals = [
            (self.grid != *mesh.bounding_box(), "a grid", MESH),
            (self.method.projection == Projection::Perturbed, "the perturbed projection", MESH),
            (self.method.projection == Projection::Recovered, "the recovered projection", MESH),
            (self.face_resistances.is_some(), "the multipliers of a deck", MESH),
            (
                is_flat && Direction::Z.sides().into_iter().any(has_condition),
                "a condition on z_min or z_max",
                FLAT,
            ),
            (is_flat && self.couples(2), "a tensor with xz or yz", FLAT),
            (is_flat && names_z(), "a formula in z", FLAT),
        ];
        refusals
            .into_iter()
            .find(|refusal| refusal.0)
            .map_or(Ok(()), |(_, what, with)| Err(Error::unsupported(what, with)))
    }
}
