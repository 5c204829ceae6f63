//! What the general path asks of the geometry of polyhedra.

use wg_mesh::internal::Place;

use super::Polyhedra;
use super::element::PolyhedronElement;
use crate::compute::vector::dot_serial;
use crate::scheme::general::{Interior, Shapes, Weak};
use crate::{Error, Errors, Problem};

impl Polyhedra {
    fn interior(&self, place: Place) -> Option<&Interior> {
        self.interiors.get(place.0)?.as_ref()
    }
}

/// The element of a cell is the index of its place.
impl Shapes for Polyhedra {
    fn sizes(&self) -> [usize; 2] {
        [self.spaces.face.len(), self.spaces.interior.len()]
    }

    fn volume(&self, element: usize) -> f64 {
        self.mesh.topology().volume(Place(element))
    }

    fn spread(&self, element: usize, load: &[f64], out: &mut [f64]) {
        match self.interior(Place(element)) {
            Some(interior) => interior.spread(load, out),
            None => PolyhedronElement::new(&self.cell(Place(element))).spread(load, out),
        }
    }

    fn solve(&self, element: usize, level: f64, faces: &[f64], load: &[f64]) -> Weak {
        match self.interior(Place(element)) {
            Some(interior) => interior.solve(level, faces, load),
            None => PolyhedronElement::new(&self.cell(Place(element))).solve(level, faces, load),
        }
    }

    fn center(&self, element: usize) -> [f64; 3] {
        self.mesh.topology().moments(Place(element)).center
    }

    fn value(&self, element: usize, weak: &Weak, point: [f64; 3]) -> f64 {
        let nodes = self.rules.cell(Place(element));
        let phi = self.in_cell(&self.mesh.topology().moments(Place(element)), &nodes).values(point);
        weak.level + dot_serial(&phi, &weak.rest[..phi.len()])
    }

    fn coordinate(&self, face: usize, d: usize) -> Vec<f64> {
        let face = self.origin(face);
        let nodes = self.rules.face(face);
        let offsets: Vec<f64> = nodes.offsets.iter().map(|offset| offset[d]).collect();
        let mut coefficients = self.on_face(face, &nodes).project(&offsets);
        coefficients[0] += nodes.origin[d];
        coefficients
    }

    fn origin(&self, face: usize) -> usize {
        self.faces.origin(face)
    }

    fn face_means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64> {
        self.faces.means(mean, rises)
    }

    fn errors(
        &self,
        on: &(dyn Fn(usize) -> Option<Weak> + Sync),
        problem: &Problem,
    ) -> Result<Option<Errors>, Error> {
        self.norms(on, problem)
    }
}
