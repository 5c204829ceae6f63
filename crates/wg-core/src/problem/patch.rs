//! The named parts of the surface of the solid.

use wg_mesh::Side;

use super::on_mesh::REMAINING;
use crate::{Condition, Error, Owner, Problem};

/// A part of the surface that has one condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Patch {
    Side(Side),
    /// The faces that the void region with this index exposes.
    Void(usize),
    /// The part of a side with this index.
    Part(usize),
    /// The surface of a mesh with this index.
    Surface(usize),
    /// The rest of the boundary of a mesh.
    Remaining,
}

impl Patch {
    /// The sides, their parts, the surfaces of a mesh and the rest of its boundary, and all regions, void or not.
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> + Clone + use<> {
        let sides =
            Side::ALL.into_iter().map(Self::Side).chain((0..problem.parts.len()).map(Self::Part));
        let surfaces = (0..problem.surface_groups().len()).map(Self::Surface);
        let surfaces = surfaces.chain(problem.mesh().map(|_| Self::Remaining));
        sides.chain(surfaces).chain((0..problem.regions.len()).map(Self::Void))
    }

    /// The index of the patch in [`Self::all`].
    pub fn index(self, problem: &Problem) -> usize {
        let surfaces = Side::ALL.len() + problem.parts.len();
        let remaining = surfaces + problem.surface_groups().len();
        match self {
            Self::Side(side) => side as usize,
            Self::Part(part) => Side::ALL.len() + part,
            Self::Surface(n) => surfaces + n,
            Self::Remaining => remaining,
            Self::Void(region) => remaining + usize::from(problem.mesh().is_some()) + region,
        }
    }

    /// The name under which its flow is reported, unless it is a region that is not void.
    pub fn name(self, problem: &Problem) -> Option<String> {
        Some(match self {
            Self::Side(side) => side.to_string(),
            Self::Part(n) => {
                problem.parts[n].name.clone().unwrap_or(problem.parts[n].side.to_string())
            }
            Self::Surface(n) => problem.surface_groups()[n].to_string(),
            Self::Remaining => REMAINING.into(),
            Self::Void(r) => {
                problem.regions[r].void.as_ref().map(|_| problem.regions[r].name.clone())?
            }
        })
    }
}

impl Problem {
    /// The name of each patch, in the order of [`Patch::all`].
    pub(crate) fn patch_names(&self) -> impl Iterator<Item = Option<String>> {
        Patch::all(self).map(|patch| patch.name(self))
    }
}

/// The condition on a patch next to material `m`, and who states it.
pub(crate) fn condition_on(
    problem: &Problem,
    patch: Patch,
    m: usize,
) -> Result<(Condition, Owner), Error> {
    let (condition, owner) = match patch {
        Patch::Side(side) => (problem.condition_of(side, m), Owner::Side(side)),
        Patch::Part(n) => (problem.parts[n].condition.clone(), Owner::Side(problem.parts[n].side)),
        Patch::Surface(n) => match problem.stated_on(n) {
            Some((key, condition)) => (condition.clone(), Owner::Surface(key.clone())),
            None => return condition_on(problem, Patch::Remaining, m),
        },
        Patch::Remaining => (problem.unstated_condition(m), Owner::Surface(REMAINING.into())),
        Patch::Void(r) => {
            (problem.regions[r].void.clone().unwrap_or(Condition::Insulated), problem.owner(r + 1))
        }
    };
    match (condition, problem.exact_of(m)) {
        (Condition::Exact, Some(exact)) => Ok((Condition::value(exact.value), owner)),
        (Condition::Exact, None) => {
            let reason = "is \"exact\", but no exact solution is given";
            Err(Error::Unusable { owner, key: "value", reason })
        }
        (condition, _) => Ok((condition, owner)),
    }
}
