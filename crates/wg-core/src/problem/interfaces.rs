//! Which contact lies between two cells.

use super::contact::{FaceResistances, Seam};
use crate::{Error, Material, Problem, Tensor};

/// A resistance below this share of those of the cells beside it changes less than rounding its jump would.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;

/// The cells on one side of a contact.
#[derive(Debug)]
enum ContactSide {
    /// Whether each material belongs to this side.
    Regions(Vec<bool>),
    Labels([f64; 2]),
}

/// A cell's material and label.
pub(crate) type CellIdentity = (usize, f64);

impl ContactSide {
    fn holds(&self, (material, label): CellIdentity) -> bool {
        match self {
            Self::Regions(members) => members[material],
            Self::Labels([low, high]) => (*low..=*high).contains(&label),
        }
    }
}

fn select(
    problem: &Problem,
    any: &dyn Fn(bool) -> bool,
    material: &Material,
) -> Result<ContactSide, String> {
    match material {
        Material::Region(name) => {
            let named = || problem.regions.iter().filter(|region| region.name == *name);
            if named().next().is_none() {
                let names = problem.regions.iter().map(|region| region.name.as_str());
                let near = wg_expr::nearest(name, names);
                let hint = match problem.volumes_called(name).is_empty() {
                    true => near.map_or(String::new(), |near| format!("; did you mean `{near}`?")),
                    false => "; that group of the mesh needs a region of its own".into(),
                };
                return Err(format!("names no region `{name}` of this problem{hint}"));
            }
            if named().any(|region| region.void.is_some()) {
                return Err(format!(
                    "names the void region `{name}`; give that a `transfer` condition instead"
                ));
            }
            let members = problem.regions.iter().map(|region| region.name == *name);
            Ok(ContactSide::Regions([false].into_iter().chain(members).collect()))
        }
        Material::Labels(range) => {
            let image = problem.labels.as_ref().ok_or("needs an image of labels")?;
            let [low, high] = range.map(|limit| image.stored(limit));
            match any(image.numbers().iter().any(|label| (low..=high).contains(&label))) {
                true => Ok(ContactSide::Labels([low, high])),
                false => Err(format!("names {material}, which no cell of the image has")),
            }
        }
    }
}

/// The contacts of a problem, checked.
#[derive(Debug)]
pub(crate) struct Interfaces {
    /// The two sides of each, and its resistance.
    contacts: Vec<([ContactSide; 2], f64)>,
    /// Whether each material is void. Its faces have a condition instead.
    voids: Vec<bool>,
}

impl Interfaces {
    /// `any` says whether something holds in any process.
    pub fn new(problem: &Problem, any: &dyn Fn(bool) -> bool) -> Result<Self, Error> {
        let mut contacts = Vec::new();
        for (index, contact) in problem.contacts.iter().enumerate() {
            let error =
                |reason: String| Error::Contact { index, contact: contact.to_string(), reason };
            if contact.resistance.is_nan() || contact.resistance < 0.0 {
                return Err(error(format!(
                    "has the resistance {}, which must be zero or positive",
                    contact.resistance
                )));
            }
            if contact.between[0] == contact.between[1] {
                return Err(error("needs two different sides".into()));
            }
            let [a, b] = contact.between.each_ref().map(|side| select(problem, any, side));
            contacts.push(([a.map_err(error)?, b.map_err(error)?], contact.resistance));
        }
        let voids = (0..=problem.regions.len()).map(|m| problem.void_condition(m).is_some());
        Ok(Self { contacts, voids: voids.collect() })
    }

    pub fn is_empty(&self) -> bool {
        self.contacts.is_empty()
    }

    /// Whether the labels of the cells count.
    pub fn is_by_label(&self) -> bool {
        self.contacts.iter().flat_map(|c| &c.0).any(|side| matches!(side, ContactSide::Labels(_)))
    }

    /// The last contact that lies between two cells.
    #[inline]
    pub fn between(&self, a: CellIdentity, b: CellIdentity) -> Option<usize> {
        if a == b || self.voids[a.0] || self.voids[b.0] {
            return None;
        }
        self.contacts
            .iter()
            .rposition(|([p, q], _)| p.holds(a) && q.holds(b) || p.holds(b) && q.holds(a))
    }

    /// The resistance of a contact.
    #[inline]
    pub fn resistance(&self, contact: usize) -> f64 {
        self.contacts[contact].1
    }
}

impl Problem {
    /// Whether some face may have a resistance.
    #[doc(hidden)]
    pub fn has_contacts(&self) -> bool {
        let is_given =
            |given: &FaceResistances| (0..3).any(|d| !given.along(d, self.periodic[d]).is_empty());
        !self.contacts.is_empty() || self.face_resistances.as_deref().is_some_and(is_given)
    }

    /// The seam across `d`, if that axis is periodic and has resistances there.
    pub(crate) fn seam(&self, d: usize) -> Option<&Seam> {
        self.face_resistances.as_ref()?.seams[d].as_ref().filter(|_| self.periodic[d])
    }

    /// `tensor`, with the conductivities that the seams raise.
    #[doc(hidden)]
    pub fn raised_at_seams(&self, mut tensor: Tensor) -> Tensor {
        for d in 0..3 {
            if let Some([stated, raised]) = self.seam(d).and_then(|seam| seam.raised.as_ref())
                && tensor.components[d].same(stated)
            {
                tensor.components[d] = raised.clone();
            }
        }
        tensor
    }
}
