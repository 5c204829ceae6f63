//! The local matrices of a mesh, one for each solid cell.

use std::collections::HashMap;
use std::ops::Range;

use wg_mesh::internal::Place;

use super::Polyhedra;
use super::element::PolyhedronElement;
use super::medium::terms;
use crate::compute::parallel;
use crate::problem::equation::Coefficients;
use crate::scheme::coefficients::check;
use crate::scheme::general::{Interior, Locals};
use crate::{Error, Problem};

/// What a stretch of cells gives.
#[derive(Default)]
struct LocalsBatch {
    locals: Locals,
    interiors: Vec<Option<Interior>>,
    thinnest: (f64, Place),
}

impl Polyhedra {
    fn batch_of_locals(
        &self,
        problem: &Problem,
        places: Range<usize>,
    ) -> Result<LocalsBatch, Error> {
        let (mut built, degree, mut sampled) =
            (LocalsBatch::default(), self.spaces.degree, HashMap::new());
        built.locals.reserve(places.len(), self.numbers(places.clone()));
        for (m, members) in self.medium.solid_groups(if degree > 1 { places.clone() } else { 0..0 })
        {
            let sets = self.rules.cells(&members);
            let fields = Vec::from_iter(terms(problem, &self.mesh, m).iter().cloned());
            let values = self.rules.sample_all(&fields, &sets);
            sampled.extend(
                sets.into_iter()
                    .zip(values)
                    .map(|((place, nodes), values)| (place, (nodes, values))),
            );
        }
        for place in Place::all(places) {
            if !self.medium.is_solid(place) {
                built.interiors.extend((degree > 1).then_some(None));
                continue;
            }
            let cell = self.cell(place);
            if let Some((nodes, values)) = sampled.remove(&place) {
                let values = Coefficients {
                    diffusion: std::array::from_fn(|n| &values[n][..]),
                    reaction: &values[6][..],
                };
                for n in 0..nodes.weights.len() {
                    let terms = values.map(|term| term[n]);
                    check(problem, self.medium.materials.at(place), terms, || nodes.point(n))?;
                }
                let form = self.operators(place, &cell, &nodes).form(&cell, values);
                built.interiors.push(form.eliminate(&mut built.locals));
            } else {
                PolyhedronElement::new(&cell).push(&mut built.locals);
            }
            if built.interiors.last().is_some_and(Option::is_none) || !built.locals.ends_finite() {
                let (cell, point) = (self.mesh.topology().cell(place), cell.moments.center);
                return Err(Error::Degenerate { cell, point, degree });
            }
            built.thinnest = thinner(built.thinnest, (cell.anisotropy(), place));
        }
        Ok(built)
    }

    /// The numbers in the local matrices of these cells.
    fn numbers(&self, places: Range<usize>) -> usize {
        let size = |place: Place| {
            let faces = self.mesh.topology().faces(place).len();
            Locals::size(faces, self.spaces.face.len(), self.medium.at(place).reaction != 0.0)
        };
        Place::all(places).filter(|&place| self.medium.is_solid(place)).map(size).sum()
    }

    /// The local matrices of the solid cells, in their order. Their interiors stay with the cells.
    pub(super) fn build_locals(&mut self, problem: &Problem) -> Result<Locals, Error> {
        let (count, mut whole) = (self.mesh.cell_count(), LocalsBatch::default());
        whole.locals.reserve(count, self.numbers(0..count));
        let batch =
            if self.spaces.degree > 1 { self.rules.batch().min(count.div_ceil(16)) } else { 1024 };
        let keep = |built: LocalsBatch| {
            whole.locals.append(&built.locals);
            whole.interiors.extend(built.interiors);
            whole.thinnest = thinner(whole.thinnest, built.thinnest);
        };
        parallel::in_rounds(
            parallel::stretches(count, batch),
            |places| self.batch_of_locals(problem, places),
            keep,
        )?;
        (self.interiors, self.thinnest) = (whole.interiors, whole.thinnest);
        Ok(whole.locals)
    }
}

fn thinner(a: (f64, Place), b: (f64, Place)) -> (f64, Place) {
    if b.0 > a.0 { b } else { a }
}
