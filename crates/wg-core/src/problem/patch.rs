//! The named parts of the surface of the solid.

use wg_mesh::Side;

use crate::{Condition, Error, Owner, Problem};

/// A part of the surface that has one condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Patch {
    Side(Side),
    /// The faces that the void region with this index exposes.
    Void(usize),
    /// The part of a side with this index.
    Part(usize),
}

impl Patch {
    /// The sides, their parts, and all regions, void or not.
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> + Clone + use<> {
        let sides =
            Side::ALL.into_iter().map(Self::Side).chain((0..problem.parts.len()).map(Self::Part));
        sides.chain((0..problem.regions.len()).map(Self::Void))
    }

    /// Its place in [`Self::all`].
    pub fn index(self, problem: &Problem) -> usize {
        match self {
            Self::Side(side) => side as usize,
            Self::Part(part) => Side::ALL.len() + part,
            Self::Void(region) => Side::ALL.len() + problem.parts.len() + region,
        }
    }

    /// The name under which its flow is reported, unless it is a region that is not void.
    pub fn name(self, problem: &Problem) -> Option<&str> {
        match self {
            Self::Side(side) => Some(side.name()),
            Self::Part(n) => {
                problem.parts[n].name.as_deref().or(Some(problem.parts[n].side.name()))
            }
            Self::Void(r) => {
                problem.regions[r].void.as_ref().map(|_| problem.regions[r].name.as_str())
            }
        }
    }
}

impl Problem {
    /// The name of each patch, in the order of [`Patch::all`].
    pub(crate) fn patch_names(&self) -> impl Iterator<Item = Option<&str>> {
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
