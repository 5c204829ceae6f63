//! Resistances on faces, across which u jumps.

use std::fmt;

use wg_mesh::Grid;

use crate::Field;

/// A resistance between two materials: the flow per unit area through it is the jump in u over `resistance`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// What lies on either side.
    pub between: [Material; 2],
    /// The resistance of a unit area. Infinity seals the faces.
    pub resistance: f64,
}

/// The cells on one side of a [`Contact`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Material {
    /// The cells of all regions with this name.
    Region(String),
    /// The cells whose label lies in this closed range.
    Labels([f64; 2]),
}

impl Contact {
    /// A contact between the regions with these names.
    pub fn regions(a: impl Into<String>, b: impl Into<String>, resistance: f64) -> Self {
        Self { between: [Material::Region(a.into()), Material::Region(b.into())], resistance }
    }

    /// A contact between two closed ranges of labels.
    pub fn labels(a: [f64; 2], b: [f64; 2], resistance: f64) -> Self {
        Self { between: [a, b].map(Material::Labels), resistance }
    }
}

impl fmt::Display for Material {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Region(name) => write!(f, "region `{name}`"),
            Self::Labels([low, high]) if low == high => write!(f, "label {low}"),
            Self::Labels([low, high]) => write!(f, "labels {low}..{high}"),
        }
    }
}

impl fmt::Display for Contact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the contact between {} and {}", self.between[0], self.between[1])
    }
}

/// Resistances that are given face by face, as the multipliers of a deck are.
#[derive(Debug)]
pub struct FaceResistances {
    /// The grid whose faces have them. Those that a finer grid adds have none.
    pub grid: Grid,
    /// Along each direction, every cell's share of the resistances per unit area on its lower and
    /// its upper face; empty if there are none. Only a lower one may be infinite.
    pub shares: [Vec<[f64; 2]>; 3],
    /// What holds instead along a periodic axis, if the faces that it joins have a resistance.
    pub seams: [Option<Seam>; 3],
}

/// The resistances along an axis whose two sides are one face.
#[derive(Debug)]
pub struct Seam {
    /// Each cell's shares along the axis, as in [`FaceResistances::shares`].
    pub shares: Vec<[f64; 2]>,
    /// The conductivity along the axis, and the one that replaces it, if the seam has a multiplier above 1.
    pub raised: Option<[Field; 2]>,
}

impl FaceResistances {
    /// The shares along `d`, which is `periodic` or not.
    #[inline]
    pub(crate) fn along(&self, d: usize, periodic: bool) -> &[[f64; 2]] {
        self.seams[d].as_ref().filter(|_| periodic).map_or(&self.shares[d], |seam| &seam.shares)
    }
}
