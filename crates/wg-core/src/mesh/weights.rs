//! A cell's geometry as the scheme sees it, with the stabiliser's weight on each face.

use wg_mesh::Mesh;
use wg_mesh::internal::Place;
use wg_mesh::internal::vector::{Vector, dot, sub, times};
use wg_mesh::internal::{Moments, Topology};

use super::whitening::Whitening;
use crate::problem::equation::{COMPONENT, Coefficients};
use crate::{Method, Stabilizer};

/// What sets σ.
#[derive(Debug)]
pub(super) struct StabilizerWeights {
    method: Method,
    /// The length h of a global stabiliser.
    h: f64,
}

impl StabilizerWeights {
    pub fn new(method: Method, mesh: &Mesh) -> Self {
        let diameters = mesh.topology().places().map(|place| mesh.topology().diameter(place));
        let h = match method.stabilizer {
            Stabilizer::GlobalMax => mesh.max_edge(),
            Stabilizer::GlobalDiagonal => diameters.fold(0.0, f64::max),
            Stabilizer::LocalMax | Stabilizer::Directional => f64::NAN,
        };
        Self { method, h }
    }
}

/// A face F of a cell T.
#[derive(Debug, Clone, Copy)]
pub(super) struct PolyhedronFace {
    /// N, its outward normal times its area.
    pub normal: Vector,
    /// From the centroid of T to that of the face.
    pub offset: Vector,
    /// `ℓ = NᵀA N / min(√(12 NᵀJ N), |T|)`, which on a box is `a_dd |F| / e_d`.
    ///
    /// It needs no distance to the face, which can vanish. The second bound holds in cells that nearly pinch out.
    pub conductance: f64,
    /// `σ |F|`.
    pub weight: f64,
}

/// A cell T, with the means of the coefficients on it.
#[derive(Debug, Clone)]
pub(super) struct Polyhedron {
    pub dimension: usize,
    pub moments: Moments,
    pub faces: Vec<PolyhedronFace>,
    pub diffusion: [Vector; 3],
    pub reaction: f64,
}

impl Polyhedron {
    /// The conductances from its centre to its faces.
    pub fn star(&self) -> impl Iterator<Item = f64> {
        self.faces.iter().map(|face| 2.0 * face.conductance)
    }

    /// About the ratio of its stiffest direction to its softest: the square of the aspect ratio, if A is a number.
    pub fn anisotropy(&self) -> f64 {
        let trace = |a: &[Vector; 3], b: &[Vector; 3]| {
            let rows = Whitening::new(b, self.dimension).inverse;
            rows.iter().map(|&row| dot(row, times(a, row))).sum::<f64>() / self.dimension as f64
        };
        trace(&self.diffusion, &self.moments.inertia)
            * trace(&self.moments.inertia, &self.diffusion)
    }
}

impl StabilizerWeights {
    /// The solid cell at a place, with these means of its coefficients.
    pub fn cell(&self, topology: &Topology, place: Place, means: Coefficients<f64>) -> Polyhedron {
        let Self { method, h } = self;
        let (moments, diffusion) =
            (topology.moments(place), COMPONENT.map(|row| row.map(|n| means.diffusion[n])));
        let h = if method.stabilizer == Stabilizer::LocalMax {
            topology.longest_edge(place)
        } else {
            *h
        };
        let face = |face: usize| {
            let facet = topology.outward(face, place);
            let square = |matrix| dot(facet.normal, times(matrix, facet.normal));
            // In a very thin cell, rounding can leave nothing of the first.
            let extent =
                Some((12.0 * square(&moments.inertia)).sqrt()).filter(|&extent| extent > 0.0);
            let conductance =
                square(&diffusion) / extent.map_or(moments.volume, |e| e.min(moments.volume));
            let is_directional = method.stabilizer == Stabilizer::Directional;
            let weight = method.rho * if is_directional { conductance } else { facet.area() / h };
            PolyhedronFace {
                normal: facet.normal,
                offset: sub(facet.center, moments.center),
                conductance,
                weight,
            }
        };
        let faces = topology.faces(place).map(face).collect();
        Polyhedron {
            dimension: topology.dimension(),
            moments,
            faces,
            diffusion,
            reaction: means.reaction,
        }
    }
}
