//! The load of a sample: a potential that falls across it.

use wg_mesh::Side;
use wg_mesh::internal::vector::Vector;

/// The values on the fixed faces, `level - slope · x`, and the fall of u over each period.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Drive {
    /// The potential at the origin.
    pub level: f64,
    /// Minus the gradient of the potential.
    pub slope: Vector,
    /// If set, only this side has the `level`. That suits sides which are not planes.
    pub inlet: Option<Side>,
    /// How far u falls from the lower side of each axis to the upper one.
    pub falls: [f64; 3],
}

impl Drive {
    /// The level on the patch with this index. The sides come first among the patches.
    pub(crate) fn level_on(&self, patch: usize) -> f64 {
        if self.inlet.is_none_or(|side| side as usize == patch) { self.level } else { 0.0 }
    }

    /// By how much u rises over one period of each axis.
    pub(crate) fn rises(&self) -> [f64; 3] {
        self.falls.map(|fall| -fall)
    }
}
