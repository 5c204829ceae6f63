//! The named parts of the surface of the solid.

use wg_mesh::Side;

use crate::Problem;

/// A part of the surface that has one condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Patch {
    Side(Side),
    /// The faces that the void region with this index exposes.
    Void(usize),
}

impl Patch {
    /// The sides, then all regions, void or not.
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> + Clone + use<> {
        Side::ALL.into_iter().map(Self::Side).chain((0..problem.regions.len()).map(Self::Void))
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        match self {
            Self::Side(side) => side as usize,
            Self::Void(region) => Side::ALL.len() + region,
        }
    }

    /// The name under which its flow is reported, unless it is a region that is not void.
    pub fn name(self, problem: &Problem) -> Option<&str> {
        match self {
            Self::Side(side) => Some(side.name()),
            Self::Void(r) => {
                problem.regions[r].void.as_ref().map(|_| problem.regions[r].name.as_str())
            }
        }
    }
}
