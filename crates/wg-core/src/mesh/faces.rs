//! The faces that hold unknowns. One with a resistance comes twice, and one that has an [image](FaceImage) is one with that.

use std::collections::HashMap;

use wg_mesh::internal::Beyond;
use wg_mesh::internal::Place;
use wg_mesh::internal::vector::{dot, times};
use wg_mesh::{Mesh, Side};

use super::images::{FaceImage, images};
use super::medium::MeshMedium;
use crate::compute::parallel;
use crate::problem::equation::COMPONENT;
use crate::problem::interfaces::{Interfaces, NEGLIGIBLE};
use crate::scheme::general::{FaceTable, Locals, NONE};
use crate::{Error, Problem};

#[derive(Debug)]
pub(crate) struct MeshFaces {
    mesh: Mesh,
    /// The first number of each face of the mesh, or `NONE` inside a void. Empty if each has its own number.
    numbers: Vec<u32>,
    /// The face of the mesh for each number. Of two periodic ones, it is the lower.
    origins: Vec<u32>,
    images: HashMap<usize, FaceImage>,
    /// The first number of each face with a resistance, and the conductance across it.
    contacts: Vec<(usize, f64)>,
    /// The element of each of those, once they are in a table.
    elements: Vec<u32>,
    /// Whether each of the problem's contacts lies on some face.
    pub(super) used: Vec<bool>,
}

impl MeshFaces {
    pub(super) fn new(problem: &Problem, mesh: &Mesh, medium: &MeshMedium) -> Result<Self, Error> {
        let (topology, interfaces) = (mesh.topology(), Interfaces::new(problem, &|holds| holds)?);
        let mut faces = Self {
            mesh: mesh.clone(),
            numbers: vec![NONE as u32; mesh.face_count()],
            origins: Vec::with_capacity(mesh.face_count()),
            images: images(mesh, problem.periodic)?,
            contacts: vec![],
            elements: vec![],
            used: vec![false; problem.contacts.len()],
        };
        let labels = problem.labels.as_ref().filter(|_| interfaces.is_by_label());
        let kind = |place: Place| {
            (
                medium.materials.at(place),
                labels.map_or(0.0, |image| image.in_cell(mesh, topology.cell(place))),
            )
        };
        for face in 0..mesh.face_count() {
            let (first, second) = faces.beside(face);
            let [first, second] =
                [Some(first), second].map(|place| place.filter(|&place| medium.is_solid(place)));
            let (image, number) = (faces.image(face), faces.origins.len());
            let is_own = first.is_some() || second.is_some() && image.is_none();
            let both = first.zip(second);
            if !is_own || both.is_some() && image.is_some_and(|image| image.is_lower) {
                continue;
            }
            faces.numbers[face] = number as u32;
            faces.origins.push(face as u32);
            if let Some(image) = image.filter(|_| both.is_some()) {
                faces.numbers[image.face] = number as u32;
            }
            let named = both.filter(|_| !problem.contacts.is_empty());
            let named = named.and_then(|(a, b)| interfaces.between(kind(a), kind(b)));
            named.inspect(|&n| faces.used[n] = true);
            let resistance = named.map_or(0.0, |n| interfaces.resistance(n))
                + faces.of_deck(problem, medium, face, both)?;
            if resistance == 0.0 {
                continue;
            }
            let facet = mesh.facet(face);
            let across = |place: Place| {
                let a = COMPONENT.map(|row| row.map(|n| medium.at(place).diffusion[n]));
                0.5 * topology.volume(place) / dot(facet.normal, times(&a, facet.normal))
            };
            let conductance = facet.area() / resistance;
            if 1.0 / conductance
                > NEGLIGIBLE * [first, second].into_iter().flatten().map(across).sum::<f64>()
            {
                // A seal on the surface only keeps the condition away.
                faces.origins.extend((both.is_some() || conductance > 0.0).then_some(face as u32));
                faces.contacts.push((number, conductance));
            }
        }
        if faces.images.is_empty()
            && faces.contacts.is_empty()
            && faces.origins.iter().map(|&face| face as usize).eq(0..mesh.face_count())
        {
            (faces.numbers, faces.origins) = Default::default();
        }
        faces.origins.shrink_to_fit();
        Ok(faces)
    }

    /// The resistance per unit area that a deck's multipliers give a face, which lies between `both` solid places or not.
    fn of_deck(
        &self,
        problem: &Problem,
        medium: &MeshMedium,
        face: usize,
        both: Option<(Place, Place)>,
    ) -> Result<f64, Error> {
        let reservoir =
            problem.reservoir.as_ref().filter(|reservoir| reservoir.multipliers.is_some());
        let Some((reservoir, strata)) = reservoir.zip(self.mesh.strata()) else { return Ok(0.0) };
        let (topology, (side, beyond), image) =
            (self.mesh.topology(), strata.tag(face), self.image(face));
        if let (None, (first, Some(second))) = (both, self.beside(face)) {
            // A void region holds its condition on the face, so only the solid's share is in the way.
            let is_first = medium.is_solid(first);
            let [solid, void] = if is_first { [first, second] } else { [second, first] };
            let side = Side::ALL[side as usize ^ usize::from(!is_first)];
            let cells = [solid, void].map(|place| topology.cell(place));
            let [own, other] = cells.map(|cell| self.mesh.ancestor(cell, &reservoir.mesh));
            let is_held = problem.void_condition(medium.materials.at(void)).is_some();
            let share = || reservoir.share(&self.mesh, (cells[0], side), Some(cells[1])).max(0.0);
            return Ok(if is_held && own != other { share() } else { 0.0 });
        }
        if both.is_none() && matches!(beyond, Beyond::Cell | Beyond::Void) {
            return Ok(0.0);
        }
        let (own, other) =
            (topology.cell(topology.beside(face).0), both.map(|both| topology.cell(both.1)));
        match reservoir.resistance(
            &self.mesh,
            (own, side),
            other,
            image.is_some_and(|i| i.period.is_some()),
        ) {
            resistance @ 0.0.. => Ok(resistance),
            _ => Err(Error::unsupported(
                "a multiplier above 1 on a periodic side",
                "a corner-point grid",
            )),
        }
    }

    /// The copy of a face of the mesh, if it has one.
    #[inline]
    pub fn image(&self, face: usize) -> Option<FaceImage> {
        if self.images.is_empty() { None } else { self.images.get(&face).copied() }
    }

    /// The place that a face's normal leaves, and the one that it enters, also across a periodic side.
    #[inline]
    pub fn beside(&self, face: usize) -> (Place, Option<Place>) {
        let (topology, (first, second)) = (self.mesh.topology(), self.mesh.topology().beside(face));
        (first, second.or_else(|| Some(topology.beside(self.image(face)?.face).0)))
    }

    /// The numbers of a face of the mesh: on its first side and on its second, and the axis along which it lies a period on.
    #[inline]
    fn sides(&self, face: usize) -> Option<([usize; 2], Option<u8>)> {
        let Some(number) = self.numbers.get(face).map(|&number| number as usize) else {
            return Some(([face; 2], None));
        };
        let origin = *self.origins.get(number)?;
        let last = number + usize::from(self.origins.get(number + 1) == Some(&origin));
        Some(match self.image(face).filter(|_| origin as usize != face) {
            Some(image) => ([last, number], image.period),
            None => ([number, last], None),
        })
    }

    /// A face of the solid cell at `place`, as a [`FaceTable`] takes it.
    #[inline]
    pub(super) fn slot(&self, face: usize, place: Place) -> (usize, Option<u8>) {
        let (numbers, period) = self.sides(face).unwrap_or(([NONE; 2], None));
        (numbers[usize::from(self.mesh.topology().beside(face).0 != place)], period)
    }

    /// The face of the mesh that has this number.
    pub(super) fn origin(&self, number: usize) -> usize {
        self.origins.get(number).map_or(number, |&face| face as usize)
    }

    /// Whether a face of the mesh has a resistance.
    pub(super) fn is_parted(&self, face: usize) -> bool {
        self.sides(face).is_some_and(|([first, second], _)| first != second)
    }

    /// Whether the resistance on a face of the mesh is infinite.
    pub(super) fn is_sealed(&self, face: usize) -> bool {
        self.contact(face).is_some_and(|n| self.contacts[n].1 == 0.0)
    }

    /// The index of a face among the contacts, if it has a resistance.
    fn contact(&self, face: usize) -> Option<usize> {
        let ([a, b], _) = self.sides(face).filter(|_| self.has_contacts())?;
        self.contacts.binary_search_by_key(&a.min(b), |contact| contact.0).ok()
    }

    /// The element of the resistance on a face, if it has one. A condition on that face acts on its far side.
    pub(super) fn element(&self, face: usize) -> Option<usize> {
        self.elements.get(self.contact(face)?).map(|&element| element as usize)
    }

    /// Whether some face has a resistance.
    pub fn has_contacts(&self) -> bool {
        !self.contacts.is_empty()
    }

    /// Adds an element for each resistance that is not infinite. Faces have `m` coefficients.
    pub(super) fn add_contacts(
        &mut self,
        table: &mut FaceTable,
        locals: &mut Locals,
        m: usize,
    ) -> Result<(), Error> {
        let count = self.contacts.len();
        table.reserve(count, 2 * count)?;
        locals.reserve(count, count * Locals::size(2, m, false));
        for &(first, conductance) in &self.contacts {
            let add = || {
                table.push(locals.push_contact(conductance, m), [(first, None), (first + 1, None)])
            };
            self.elements.push((conductance > 0.0).then(add).unwrap_or(NONE) as u32);
        }
        Ok(())
    }

    /// On each face of the mesh, the mean of its two sides; NaN inside a void.
    pub(super) fn means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64> {
        parallel::collect(self.mesh.face_count(), |face| {
            self.sides(face).map_or(f64::NAN, |([a, b], period)| {
                0.5 * (mean(a) + mean(b)) + period.map_or(0.0, |d| rises[usize::from(d)])
            })
        })
    }

    /// On each face of the mesh, the value on its second side less that on its first.
    pub fn jumps(&self, mean: &(dyn Fn(usize) -> f64 + Sync)) -> Vec<f64> {
        parallel::collect(self.mesh.face_count(), |face| {
            self.sides(face).map_or(0.0, |([a, b], _)| mean(b) - mean(a))
        })
    }
}
