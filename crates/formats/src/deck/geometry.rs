//! What both kinds of geometry share: the axes that they give, and the check that cells lie on them.

use wg_core::internal::Short;

use super::properties::Properties;
use crate::error::Syntax;

/// The share of a cell's width by which a corner may be off, since decks print few digits.
pub(super) const SLACK: f64 = 1e-3;

pub(super) struct Geometry<'a> {
    pub properties: &'a mut Properties,
    pub active: &'a [bool],
    pub ignore_tops: bool,
    pub syntax: Syntax,
    pub warnings: &'a mut Vec<String>,
}

/// The first node of an axis and its widths. Those of inactive layers may be zero.
pub(super) struct AxisWidths {
    pub start: f64,
    pub widths: Vec<f64>,
}

impl AxisWidths {
    pub fn nodes(&self) -> Vec<f64> {
        let step = |node: &mut f64, width: &f64| {
            *node += width;
            Some(*node)
        };
        std::iter::once(&self.start).chain(&self.widths).scan(0.0, step).collect()
    }
}

impl Geometry<'_> {
    /// The first active cell at each index along `d`.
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
