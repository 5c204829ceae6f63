//! The rectilinear grid that a deck describes, or the first cell that shows it to be another kind.

use wg_core::internal::Short;
use wg_mesh::{Axis, Grid};

use super::properties::{Properties, Property};

/// The share of a cell's width by which a corner may be off, since decks print few digits.
pub(super) const SLACK: f64 = 1e-3;
pub(super) const FLATTEN: &str = "to solve as if the layers were flat, pass --ignore-tops";

pub(super) struct Geometry<'a> {
    pub properties: &'a mut Properties,
    pub active: &'a [bool],
    pub ignore_tops: bool,
    pub warnings: &'a mut Vec<String>,
}

/// The first node of an axis and its widths. Those of inactive layers may be zero.
pub(super) struct Spacing {
    pub start: f64,
    pub widths: Vec<f64>,
}

impl Spacing {
    pub fn nodes(&self) -> Vec<f64> {
        let step = |node: &mut f64, width: &f64| {
            *node += width;
            Some(*node)
        };
        std::iter::once(&self.start).chain(&self.widths).scan(0.0, step).collect()
    }
}

impl Geometry<'_> {
    /// x follows i, y follows j, and z is the depth. Lengths are multiplied by `scale`.
    pub fn grid(mut self, scale: f64) -> Result<Grid, String> {
        let mut axes =
            match [Property::Coord, Property::Zcorn].map(|name| self.properties.take(name)) {
                [Some(coord), Some(zcorn)] => self.corner_points(&coord, &zcorn)?,
                [None, None] => self.blocks()?,
                _ => {
                    return Err(
                        "COORD and ZCORN describe the grid together, but only one is given".into(),
                    );
                }
            };
        for (d, axis) in axes.iter_mut().enumerate() {
            // A layer that is pinched out keeps its cells, as a void too thin to count.
            let sliver = (1e-10 * axis.widths.iter().sum::<f64>()).max(1e-12 * axis.start.abs());
            let last = axis.widths.iter().rposition(|&width| width > 0.0).unwrap_or(0);
            let mut inner =
                axis.widths[..last].iter().enumerate().skip_while(|(_, width)| **width == 0.0);
            if let Some((n, _)) = inner.find(|(_, width)| **width == 0.0) {
                self.warnings.push(format!(
                    "the cells with {} = {} are inactive and have no thickness; nothing flows across them, as in a simulator without PINCH",
                    ["i", "j", "k"][d],
                    n + 1
                ));
            }
            axis.widths.iter_mut().filter(|width| **width == 0.0).for_each(|width| *width = sliver);
        }
        let axis =
            |d: usize| Axis::new(axes[d].nodes().iter().map(|x| scale * x).collect::<Vec<_>>());
        Grid::try_from_fn(axis).map_err(|error| format!("the grid is not usable: {error}"))
    }

    /// For each index along `d`, its first active cell.
    pub fn references(&self, d: usize) -> Vec<Option<usize>> {
        let mut cells = vec![None; self.properties.shape[d]];
        self.active_cells().rev().for_each(|n| cells[self.properties.position(n)[d]] = Some(n));
        cells
    }

    pub fn active_cells(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.active.len()).filter(|&n| self.active[n])
    }

    /// Refuses cell `n` if a length of it is off by more than `allowed`.
    pub fn check(
        &self,
        n: usize,
        [miss, allowed]: [f64; 2],
        detail: impl FnOnce() -> String,
    ) -> Result<(), String> {
        if miss.abs() <= allowed {
            return Ok(());
        }
        let (cell, [miss, allowed]) =
            (self.properties.name_cell(n), [miss.abs(), allowed].map(Short));
        Err(format!(
            "the grid is not rectilinear: cell {cell} is off by {miss}, where {allowed} is allowed. It {}",
            detail()
        ))
    }
}
