//! The cells of a mesh, for the [general](crate::scheme::general) path. They go by their *places* in its topology.
//!
//! [`medium`] has their materials and mean coefficients, and [`weights`] their geometry as the scheme sees it.
//! [`cell`] is the scheme on one of them at any degree, and [`element`] its closed form at degree 1.
//! [`faces`] numbers their faces, [`patches`] names those on the surface, and [`data`] projects the
//! source and the conditions.

mod bases;
mod cell;
mod data;
mod element;
mod errors;
mod faces;
mod images;
mod locals;
mod medium;
mod nodes;
mod patches;
mod pieces;
mod polynomials;
mod probe;
mod ranges;
mod resolution;
mod shapes;
pub(crate) mod system;
mod warnings;
mod weights;
mod whitening;

use std::sync::Arc;

use wg_mesh::internal::Place;
use wg_mesh::{Mesh, internal::Joint};

use crate::compute::machine::release_freed_memory;
use crate::scheme::general::{Discretization, FaceTable, Interior, NONE};
use crate::{Error, Problem};
pub use medium::mean_tensors;
use {
    faces::MeshFaces, medium::MeshMedium, nodes::SimplexRules, polynomials::MeshSpaces,
    weights::StabilizerWeights,
};

/// A problem, sampled on its mesh.
#[derive(Debug)]
pub(crate) struct Polyhedra {
    pub mesh: Mesh,
    pub medium: MeshMedium,
    pub faces: MeshFaces,

    spaces: MeshSpaces,
    weights: StabilizerWeights,
    /// The rules of integration that the method asks for.
    rules: SimplexRules,
    /// Above degree 1, the interior at each place. At degree 1 they cost less to find anew than to keep.
    interiors: Vec<Option<Interior>>,
    /// The greatest [anisotropy](weights::Polyhedron::anisotropy), and its place.
    thinnest: (f64, Place),
}

/// The cells of `problem` on its `mesh`, to which it is [fitted](Problem::fitted), and their local matrices.
fn discretize(problem: &Problem, mesh: &Mesh) -> Result<(Arc<Polyhedra>, Discretization), Error> {
    problem.check(1)?;
    let is_bridge = |joint: &Joint| joint.period.is_none();
    if problem.method.degree > 1 && mesh.strata().is_some_and(|s| s.joints.iter().any(is_bridge)) {
        return Err(Error::unsupported("a degree above 1", "the gaps that PINCH bridges"));
    }
    release_freed_memory(mesh.cell_count());
    let (topology, medium) = (mesh.topology(), MeshMedium::new(problem, mesh)?);
    let faces = MeshFaces::new(problem, mesh, &medium)?;
    let mut polyhedra = Polyhedra {
        mesh: mesh.clone(),

        spaces: MeshSpaces::new(problem.method.degree, mesh.dimension()),
        weights: StabilizerWeights::new(problem.method, mesh),
        rules: SimplexRules::new(mesh, problem.method.points()),
        interiors: vec![],
        thinnest: Default::default(),
        medium,
        faces,
    };
    let mut locals = polyhedra.build_locals(problem)?;
    let (cells, mut solid) = (topology.cell_count(), 0..);
    let mut table = FaceTable::new(cells, topology.slot_count())?;
    for place in topology.places() {
        let local = polyhedra.medium.is_solid(place).then(|| solid.next()).flatten();
        let own = topology.faces(place).filter(|_| local.is_some());
        table.push(local.unwrap_or(NONE), own.map(|face| polyhedra.faces.slot(face, place)));
    }
    polyhedra.faces.add_contacts(&mut table, &mut locals, polyhedra.spaces.face.len())?;
    let polyhedra = Arc::new(polyhedra);
    Ok((
        polyhedra.clone(),
        Discretization { shapes: polyhedra, cells, table: table.into(), locals: locals.into() },
    ))
}
