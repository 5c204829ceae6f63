//! The source and the conditions on a mesh, projected on the spaces of degree k.

use std::ops::Range;

use wg_mesh::internal::Place;

use super::Polyhedra;
use super::nodes::{SimplexRules, cellwise};
use super::patches::Exposed;
use crate::compute::{machine::zeros, parallel};
use crate::error::Bound;
use crate::problem::patch::condition_on;
use crate::scheme::general::{Given, PatchFace, grouped};
use crate::{Error, Problem};

impl Polyhedra {
    /// `(f, φ)_T` for each cell in turn; nothing if there is no source.
    pub(super) fn loads(&self, problem: &Problem, order: usize) -> Result<Vec<f64>, Error> {
        let (count, n) = (self.mesh.cell_count(), self.spaces.interior.len());
        let mut sources: Vec<_> = (0..=problem.regions.len()).map(|_| None).collect();
        for m in Place::all(0..count)
            .filter(|&place| self.medium.is_solid(place))
            .map(|p| self.medium.materials.at(p))
        {
            if sources[m].is_none() {
                sources[m] = Some(problem.source_of(m)?);
            }
        }
        sources
            .iter_mut()
            .for_each(|source| _ = source.take_if(|f| f.value.as_constant() == Some(0.0)));
        if sources.iter().all(Option::is_none) {
            return Ok(vec![]);
        }
        let (rules, mut loads) = (SimplexRules::new(&self.mesh, order), zeros(n * count));
        let fill = |(loads, places): (&mut [f64], Range<usize>)| {
            for (m, members) in self.medium.solid_groups(places.clone()) {
                let Some(source) = &sources[m] else { continue };
                let sets = rules.cells(if source.value.is_cellwise() { &[] } else { &members });
                let sampled = rules.sample(&source.value, &sets);
                for (i, &place) in members.iter().enumerate() {
                    let moments = self.mesh.topology().moments(place);
                    let means = match sets.get(i) {
                        Some((_, nodes)) => {
                            self.in_cell(&moments, nodes).basis(nodes).project(&sampled[i])
                        }
                        None => Vec::from_iter(cellwise(&source.value, &self.mesh, place)),
                    };
                    if !Bound::Finite.holds(means[0]) {
                        return Err(Bound::Finite.error(
                            source.owner.clone(),
                            "source",
                            means[0],
                            moments.center,
                        ));
                    }
                    let load = &mut loads[n * (place.0 - places.start)..];
                    load.iter_mut().zip(means).for_each(|(load, f)| *load = moments.volume * f);
                }
            }
            Ok(())
        };
        let tasks =
            loads.chunks_mut(n * rules.batch()).zip(parallel::stretches(count, rules.batch()));
        parallel::map(tasks, fill).into_iter().collect::<Result<(), _>>().map(|()| loads)
    }

    /// The faces of all patches.
    pub(super) fn surface(
        &self,
        problem: &Problem,
        exposed: &[Exposed],
        order: usize,
    ) -> Result<Vec<PatchFace>, Error> {
        let (rules, mut surface) =
            (SimplexRules::new(&self.mesh, order), Vec::with_capacity(exposed.len()));
        let key = |on: &&Exposed| (on.patch, on.is_periodic, self.medium.materials.at(on.place));
        for ((patch, is_periodic, m), faces) in grouped(exposed, key) {
            let stated = condition_on(problem, patch, m)?;
            let is_given = !is_periodic && !stated.0.is_insulated();
            let of_batch = |faces: &[&Exposed]| {
                let sets: Vec<_> = faces
                    .iter()
                    .filter(|_| is_given)
                    .map(|on| (on.place, rules.face(on.face)))
                    .collect();
                let values = rules.sample_all(&stated.0.fields(), &sets);
                let of_face = |(i, &&Exposed { face, place, .. }): (usize, &&Exposed)| {
                    let given = match sets.get(i) {
                        None if is_periodic => Given::Periodic,
                        None => Given::Insulated,
                        Some((_, nodes)) => {
                            let (area, basis) =
                                (self.mesh.facet(face).area(), self.on_face(face, nodes));
                            Given::projected(&stated, &values[i], area, &basis, |n| nodes.point(n))?
                        }
                    };
                    let contact = self.faces.element(face).filter(|_| !is_periodic);
                    let far = usize::from(self.faces.beside(face).0 == place);
                    let (element, local_face) = contact
                        .map_or((place.0, self.local_face(place, face)), |contact| (contact, far));
                    Ok(PatchFace { element, local_face, patch: patch.index(problem), given })
                };
                faces.iter().enumerate().map(of_face).collect::<Result<Vec<_>, Error>>()
            };
            parallel::in_rounds(faces.chunks(2 * rules.batch()), of_batch, |faces| {
                surface.extend(faces)
            })?;
        }
        Ok(surface)
    }

    /// The local number of a face in the cell at `place`.
    pub fn local_face(&self, place: Place, face: usize) -> usize {
        self.mesh.topology().faces(place).take_while(|&other| other != face).count()
    }
}
