//! What the general path asks of the geometry of polyhedra.

use super::Polyhedra;
use super::element::Element;
use crate::compute::vector::dot_serial;
use crate::scheme::general::{Interior, Shapes, Weak};
use crate::{Error, Errors, Problem};

impl Polyhedra {
    fn interior(&self, place: usize) -> Option<&Interior> {
        self.interiors.get(place)?.as_ref()
    }
}

impl Shapes for Polyhedra {
    fn sizes(&self) -> [usize; 2] {
        [self.spaces.face.len(), self.spaces.interior.len()]
    }

    fn volume(&self, place: usize) -> f64 {
        self.mesh.topology().volume(place)
    }

    fn spread(&self, place: usize, load: &[f64], out: &mut [f64]) {
        match self.interior(place) {
            Some(interior) => interior.spread(load, out),
            None => Element::new(&self.cell(place)).spread(load, out),
        }
    }

    fn solve(&self, place: usize, level: f64, faces: &[f64], load: &[f64]) -> Weak {
        match self.interior(place) {
            Some(interior) => interior.solve(level, faces, load),
            None => Element::new(&self.cell(place)).solve(level, faces, load),
        }
    }

    fn center(&self, place: usize) -> [f64; 3] {
        self.mesh.topology().moments(place).center
    }

    fn value(&self, place: usize, weak: &Weak, point: [f64; 3]) -> f64 {
        let nodes = self.rules.cell(place);
        let phi = self.in_cell(&self.mesh.topology().moments(place), &nodes).values(point);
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
