//! The faces that hold unknowns. One with a resistance comes twice, and two periodic ones are one.

use std::collections::HashMap;

use wg_mesh::internal::vector::{dot, norm, sub, times};
use wg_mesh::{Direction, Facet, Mesh};

use super::medium::Medium;
use crate::general::{Locals, NONE, Table};
use crate::loops::parallel;
use crate::problem::equation::COMPONENT;
use crate::problem::interfaces::{Interfaces, NEGLIGIBLE};
use crate::{Error, Problem};

/// A face and its periodic copy may differ by this share of their size.
const SAME_FACE: f64 = 1e-6;

/// The copy of a face on the opposite side.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Image {
    pub face: usize,
    /// The periodic axis.
    pub d: usize,
    /// Whether the copy is the one on the lower side.
    pub is_lower: bool,
}

#[derive(Debug)]
pub(crate) struct Faces {
    mesh: Mesh,
    /// The first number of each face of the mesh, or `NONE` inside a void. Empty if each has its own number.
    numbers: Vec<u32>,
    /// The face of the mesh for each number. Of two periodic ones, it is the lower.
    origins: Vec<u32>,
    images: HashMap<usize, Image>,
    /// The first number of each face with a resistance, and the conductance across it.
    contacts: Vec<(usize, f64)>,
    /// Whether each of the problem's contacts lies on some face.
    pub(super) used: Vec<bool>,
}

/// The faces on the two sides across `direction`, in pairs.
fn pairs(mesh: &Mesh, direction: Direction) -> Result<Vec<[usize; 2]>, Error> {
    let d = direction as usize;
    let across = |mut point: [f64; 3]| {
        point[d] = 0.0;
        point
    };
    // Along a direction that no row of faces is likely to be normal to.
    let key = |facet: &Facet| dot(across(facet.center), [0.5437, 0.6823, 0.3142]);
    let [lower, mut upper] = direction.sides().map(|side| {
        let on_side =
            mesh.topology().outer_faces().filter(|&face| mesh.side_of(face) == Some(side));
        on_side.map(|face| (mesh.facet(face), Some(face))).collect::<Vec<_>>()
    });
    upper.sort_by(|a, b| key(&a.0).total_cmp(&key(&b.0)));
    let (mut pairs, unmatched) = (Vec::new(), |point| Error::Unmatched { direction, point });
    for (facet, face) in lower {
        let slack = SAME_FACE * facet.area().powf(1.0 / (mesh.dimension() - 1) as f64);
        let start = upper.partition_point(|other| key(&other.0) < key(&facet) - slack);
        let mut near =
            upper[start..].iter_mut().take_while(|other| key(&other.0) <= key(&facet) + slack);
        let found = near.find(|(other, _)| {
            norm(across(sub(other.center, facet.center))) <= slack
                && (other.area() - facet.area()).abs() <= SAME_FACE * facet.area()
        });
        let pair = face.zip(found.and_then(|other| other.1.take()));
        pairs.push(pair.ok_or(unmatched(facet.center))?.into());
    }
    let left = upper.iter().find(|other| other.1.is_some()).map(|other| other.0.center);
    match left.or(mesh
        .topology()
        .outer_faces()
        .next()
        .filter(|_| pairs.is_empty())
        .map(|f| mesh.facet(f).center))
    {
        Some(point) => Err(unmatched(point)),
        None => Ok(pairs),
    }
}

impl Faces {
    pub(super) fn new(problem: &Problem, mesh: &Mesh, medium: &Medium) -> Result<Self, Error> {
        let (topology, interfaces) = (mesh.topology(), Interfaces::new(problem, &|holds| holds)?);
        let mut faces = Self {
            mesh: mesh.clone(),
            numbers: vec![NONE as u32; mesh.face_count()],
            origins: Vec::with_capacity(mesh.face_count()),
            images: HashMap::new(),
            contacts: vec![],
            used: vec![false; problem.contacts.len()],
        };
        for d in (0..mesh.dimension()).filter(|&d| problem.periodic[d]) {
            for [lower, upper] in pairs(mesh, Direction::ALL[d])? {
                faces.images.insert(lower, Image { face: upper, d, is_lower: false });
                faces.images.insert(upper, Image { face: lower, d, is_lower: true });
            }
        }
        let labels = problem.labels.as_ref().filter(|_| interfaces.is_by_label());
        let kind = |place: usize| {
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
            let both = both.filter(|_| !problem.contacts.is_empty());
            if let Some(n) = both.and_then(|(a, b)| interfaces.between(kind(a), kind(b))) {
                faces.used[n] = true;
                let conductance = mesh.facet(face).area() / interfaces.resistance(n);
                let across = |place: usize| {
                    let (normal, a) = (mesh.facet(face).normal, medium.at(place));
                    let a = COMPONENT.map(|row| row.map(|n| a[n]));
                    0.5 * topology.moments(place).volume / dot(normal, times(&a, normal))
                };
                if 1.0 / conductance > NEGLIGIBLE * both.map_or(0.0, |(a, b)| across(a) + across(b))
                {
                    faces.origins.push(face as u32);
                    faces.contacts.push((number, conductance));
                }
            }
        }
        if faces.images.is_empty()
            && faces.origins.iter().map(|&face| face as usize).eq(0..mesh.face_count())
        {
            (faces.numbers, faces.origins) = Default::default();
        }
        faces.origins.shrink_to_fit();
        Ok(faces)
    }

    /// The periodic copy of a face of the mesh, if it has one.
    #[inline]
    pub fn image(&self, face: usize) -> Option<Image> {
        if self.images.is_empty() { None } else { self.images.get(&face).copied() }
    }

    /// The place that a face's normal leaves, and the one that it enters, also across a periodic side.
    #[inline]
    pub fn beside(&self, face: usize) -> (usize, Option<usize>) {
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
            Some(image) => ([last, number], Some(image.d as u8)),
            None => ([number, last], None),
        })
    }

    /// A face of the solid cell at `place`, as a [`Table`] takes it.
    #[inline]
    pub(super) fn slot(&self, face: usize, place: usize) -> (usize, Option<u8>) {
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

    /// Whether that is infinite.
    pub(super) fn is_sealed(&self, face: usize) -> bool {
        let first = self.sides(face).map_or(NONE, |([a, b], _)| a.min(b));
        self.contacts.binary_search_by_key(&first, |c| c.0).is_ok_and(|n| self.contacts[n].1 == 0.0)
    }

    /// Whether some face has one.
    pub fn has_contacts(&self) -> bool {
        !self.contacts.is_empty()
    }

    /// Adds an element for each resistance that is not infinite. Faces have `m` coefficients.
    pub(super) fn add_contacts(
        &self,
        table: &mut Table,
        locals: &mut Locals,
        m: usize,
    ) -> Result<(), Error> {
        let count = self.contacts.len();
        table.reserve(count, 2 * count)?;
        locals.reserve(count, count * Locals::size(2, m, false));
        for &(first, conductance) in self.contacts.iter().filter(|contact| contact.1 > 0.0) {
            table.push(locals.push_contact(conductance, m), [(first, None), (first + 1, None)]);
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

    /// On each, the value on its second side less that on its first.
    pub fn jumps(&self, mean: &(dyn Fn(usize) -> f64 + Sync)) -> Vec<f64> {
        parallel::collect(self.mesh.face_count(), |face| {
            self.sides(face).map_or(0.0, |([a, b], _)| mean(b) - mean(a))
        })
    }
}
