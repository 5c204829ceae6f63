//! What a file says of the size of its voxels, which is often only a part of it.

use std::fmt;

use wg_core::internal::Short;

use super::voxel::{VoxelSize, conversion};

/// Resolutions are rounded to whole pixels a metre or so, and agree if they are this close.
const ROUNDING: f64 = 1e-3;

#[derive(Debug, Clone, Default)]
pub(crate) struct Spacing {
    /// The edges along the file's indices, the fastest first. An `Array` has x, y and z.
    pub edges: [Option<f64>; 3],
    unit: Option<String>,
    /// Whether the spacing is a resolution such as 72 dpi, of which only the proportions mean something.
    nominal: bool,
    /// What a user should know who does not give the size.
    pub doubt: Option<String>,
}

impl Spacing {
    /// Edges that each have a unit of their own, converted to that of the first.
    pub fn new(stated: [Option<(f64, &str)>; 3]) -> Result<Self, String> {
        let Some((_, first)) = stated.into_iter().flatten().next() else {
            return Ok(Self::default());
        };
        let mut edges = [None; 3];
        for (edge, stated) in edges.iter_mut().zip(stated) {
            let Some((length, unit)) = stated else { continue };
            let length = length * if unit.is_empty() { 1.0 } else { conversion(unit, first)? };
            *edge = Some(VoxelSize::new([length; 3])?.edges[0]);
        }
        let unit: String = first.chars().filter(|c| !c.is_control()).take(20).collect();
        Ok(Self { edges, unit: Some(unit).filter(|unit| !unit.is_empty()), ..Self::default() })
    }

    /// The spacing of so many pixels in one `unit`, across and down. Writers leave zeros if they know none.
    pub fn resolution(pixels: [f64; 2], unit: &str) -> Self {
        let [x, y] = pixels.map(|count| Some((1.0 / count, unit)));
        Self::new([x, y, None]).map_or(Self::default(), |own| Self { nominal: true, ..own })
    }

    pub fn doubted(self, doubt: Option<String>) -> Self {
        Self { doubt, ..self }
    }

    fn aspect(&self) -> Option<f64> {
        Some(self.edges[1]? / self.edges[0]?)
    }

    pub fn is_calibrated(&self) -> bool {
        !self.nominal && self.edges != [None; 3]
    }

    /// How much the spacing says: more edges of a calibration, an oblong pixel, or with 0, nothing.
    pub fn weight(&self) -> usize {
        match self.is_calibrated() {
            true => 1 + self.edges.iter().flatten().count(),
            false => self.aspect().is_some_and(|aspect| (aspect - 1.0).abs() > ROUNDING).into(),
        }
    }

    /// Whether nothing that both state differs.
    pub fn agrees(&self, other: &Self) -> bool {
        if self.nominal || other.nominal {
            let aspects = self.aspect().zip(other.aspect());
            return aspects.is_none_or(|(a, b)| (a / b - 1.0).abs() <= ROUNDING);
        }
        let units = self.unit.as_ref().zip(other.unit.as_ref());
        let scale = units.and_then(|(a, b)| conversion(a, b).ok()).unwrap_or(1.0);
        let mut pairs = (0..3).filter_map(|d| self.edges[d].zip(other.edges[d]));
        pairs.all(|(a, b)| (scale * a / b - 1.0).abs() < 1e-4)
    }

    /// The voxel, whose unknown edges are as long as the first that is known.
    pub fn voxel_size(&self) -> Option<VoxelSize> {
        let first = self.edges.into_iter().flatten().next()?;
        let edges = self.edges.map(|edge| edge.unwrap_or(first));
        Some(VoxelSize { edges, unit: self.unit.clone() })
    }

    /// The spacing for a problem in which lengths count, and to which a resolution gives only proportions.
    pub fn measured(&self) -> Self {
        match self.edges[0].filter(|_| self.nominal) {
            Some(x) => {
                Self { edges: self.edges.map(|edge| Some(edge? / x)), unit: None, ..self.clone() }
            }
            None => self.clone(),
        }
    }

    /// Whether both have a unit, and those differ in length.
    pub fn has_other_unit(&self, other: &Self) -> bool {
        let units = self.unit.as_ref().zip(other.unit.as_ref());
        units.is_some_and(|(a, b)| conversion(a, b).map_or(a != b, |scale| scale != 1.0))
    }

    /// The doubt, and a warning if an array of this `shape` extends along an unknown edge.
    pub fn warnings(&self, shape: [usize; 3]) -> impl Iterator<Item = String> + use<> {
        let unknown = (0..3).filter(|&d| shape[d] > 1 && self.edges[d].is_none());
        let names = unknown.map(|d| ["x", "y", "z"][d]).collect::<Vec<_>>().join(" or ");
        let guess = self.voxel_size().filter(|_| !names.is_empty()).map(|size| {
            format!("it states no spacing along {names}, so the voxel size is taken as {size}")
        });
        self.doubt.clone().into_iter().chain(guess)
    }
}

impl fmt::Display for Spacing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let edges = self.edges.iter().flatten().map(|&edge| Short(edge).to_string());
        f.write_str(&edges.collect::<Vec<_>>().join(" × "))?;
        self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
    }
}
