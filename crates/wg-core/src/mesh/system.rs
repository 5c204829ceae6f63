//! The equations of a problem on a mesh.

use std::sync::Arc;

use wg_mesh::Mesh;

use super::patches::{Exposed, exposed};
use super::{Polyhedra, discretize};
use crate::compute::slab::Team;
use crate::scheme::drive::Drive;
use crate::scheme::general::{Elements, General, Projected};
use crate::{Error, Problem};

/// A system on a mesh, with what only a mesh has.
#[derive(Debug, Clone)]
pub struct MeshSystem {
    pub(crate) problem: Arc<Problem>,
    pub(crate) polyhedra: Arc<Polyhedra>,
    /// The surface of the solid, in the order of its faces.
    pub(super) exposed: Arc<Vec<Exposed>>,
    pub(crate) general: General,
    /// The processes that share the solve. Each of them holds the whole mesh.
    pub(crate) team: Option<Arc<dyn Team>>,
}

impl Polyhedra {
    /// The source and the conditions of `problem`, from a rule of this order.
    fn project(
        &self,
        problem: &Problem,
        exposed: &[Exposed],
        order: usize,
    ) -> Result<Projected, Error> {
        Ok(Projected {
            loads: self.loads(problem, order)?,
            surface: self.surface(problem, exposed, order)?,
        })
    }
}

impl MeshSystem {
    /// Discretises `problem` on `mesh`, once that is [fitted](Problem::fitted) to it.
    pub fn new(problem: &Problem, mesh: &Mesh, team: Option<Arc<dyn Team>>) -> Result<Self, Error> {
        let mesh = &problem.fit(mesh)?;
        let problem = Arc::new(problem.clone().with_mesh(mesh.clone()));
        let (polyhedra, discretization) = discretize(&problem, mesh)?;
        let exposed = exposed(&problem, mesh, &polyhedra.medium, &polyhedra.faces);
        let general = General::new(&problem, discretization, &|order| {
            polyhedra.project(&problem, &exposed, order)
        })?;
        Ok(Self { problem, polyhedra, exposed: exposed.into(), general, team })
    }

    /// The equations of a `problem` with the same mesh and medium.
    pub(crate) fn restated(&self, problem: Arc<Problem>) -> Result<Self, Error> {
        let Polyhedra { mesh, medium, faces, .. } = &*self.polyhedra;
        let exposed = exposed(&problem, mesh, medium, faces);
        let general = self
            .general
            .restated(&problem, &|order| self.polyhedra.project(&problem, &exposed, order))?;
        Ok(Self { problem, exposed: exposed.into(), general, ..self.clone() })
    }

    /// The equations with the fixed values of `drive`.
    pub(crate) fn driven(&self, drive: &Drive) -> Self {
        Self { general: self.general.driven(drive), ..self.clone() }
    }

    /// The mesh.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        &self.polyhedra.mesh
    }

    /// The matrix. Its faces are numbered so that neighbours lie close together.
    pub fn elements(&self) -> &Arc<Elements> {
        self.general.elements()
    }

    /// The means of xx, yy, zz, xy, xz and yz of A over a cell, unless it is void.
    pub fn tensor(&self, cell: usize) -> Option<[f64; 6]> {
        let (medium, place) = (&self.polyhedra.medium, self.mesh().topology().place(cell));
        medium.is_solid(place).then(|| medium.at(place).diffusion)
    }

    /// The number of cells that are void.
    pub(crate) fn void_cells(&self) -> usize {
        self.mesh()
            .topology()
            .places()
            .filter(|&place| !self.polyhedra.medium.is_solid(place))
            .count()
    }
}
