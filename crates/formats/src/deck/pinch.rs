//! PINCH: flow between two active cells of a column that are not neighbours, as OPM Flow allows it.

use wg_mesh::Side;

use super::factors::FaceFactors;
use super::lexer::{Lexer, Token};
use crate::error::Outcome;

/// The items of the keyword.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pinch {
    /// An inactive cell up to this thickness is passed.
    threshold: f64,
    /// GAP: whether a cell that MINPV removed is passed at any thickness.
    passes_gaps: bool,
    widest_gap: f64,
    /// ALL in item 4: whether the cells that are passed resist the flow.
    counts_resistance: bool,
    /// ALL in item 5: whether the least MULTZ on the way holds, or else that of the upper cell.
    counts_multz: bool,
}

/// What PINCH asks of the cells in a column.
pub(super) struct Column<'a> {
    /// The step from one layer to the next.
    pub layer: usize,
    pub thickness: &'a dyn Fn(usize) -> f64,
    /// The least and the greatest distance from the bottom of one cell to the top of another.
    pub gap: &'a dyn Fn(usize, usize) -> [f64; 2],
    /// Whether MINPV has removed each cell.
    pub is_small: &'a [bool],
    /// The vertical permeability, also of inactive cells.
    pub permz: &'a [f64],
}

/// Each active cell with the next one down its column.
pub(super) fn pairs(active: &[bool], layer: usize) -> impl Iterator<Item = [usize; 2]> {
    let next = move |upper: usize| {
        Some([upper, (upper + layer..active.len()).step_by(layer).find(|&n| active[n])?])
    };
    (0..active.len()).filter(|&n| active[n]).filter_map(next)
}

impl Pinch {
    pub fn read(lexer: &mut Lexer, keyword: &Token) -> Outcome<Self> {
        lexer.skip_remark(|token| {
            token.is_numeric()
                || ["GAP", "NOGAP", "TOPBOT", "TOP", "ALL"].contains(&token.name().as_str())
        });
        let items = lexer.record(keyword)?;
        let item = |n: usize| items.get(n).and_then(Option::as_ref);
        let length =
            |n: usize, default: f64| item(n).map_or(Ok(default), |token| lexer.number(token));
        let is_second = |n: usize, [first, second]: [&str; 2]| match item(n) {
            Some(token) if token.name() == second => Ok(true),
            Some(token) if token.name() != first => {
                Err(lexer.error(token, format!("{first} or {second} is expected here")))
            }
            _ => Ok(false),
        };
        Ok(Self {
            threshold: length(0, 1e-3)?,
            passes_gaps: !is_second(1, ["GAP", "NOGAP"])?,
            widest_gap: length(2, 1e20)?,
            counts_resistance: is_second(3, ["TOPBOT", "ALL"])?,
            counts_multz: is_second(4, ["TOP", "ALL"])?,
        })
    }

    /// Whether PINCH joins two active cells. If so, the multiplier on the bottom of the upper one gets the effect of
    /// the cells between.
    pub fn joins(
        &self,
        [upper, lower]: [usize; 2],
        column: &Column,
        factors: &mut FaceFactors,
    ) -> bool {
        let Column { layer, thickness, permz, .. } = *column;
        let (between, [least, most]) =
            ((upper + layer..lower).step_by(layer), (column.gap)(upper, lower));
        let is_passed =
            |n: usize| thickness(n) <= self.threshold || self.passes_gaps && column.is_small[n];
        let is_narrow = self.passes_gaps || most < self.threshold || between.len() == 0;
        if !(most == 0.0 || between.clone().all(is_passed) && least < self.widest_gap && is_narrow)
        {
            return false;
        }
        let mut factor = factors.on(upper, Side::ZMax);
        if self.counts_multz {
            factor =
                between.clone().map(|n| factors.on(n, Side::ZMax).max(0.0)).fold(factor, f64::min);
        }
        if self.counts_resistance {
            // A cell without a permeability seals.
            let resistance = |n: usize| thickness(n) / permz[n].max(0.0);
            let ends = 0.5 * (resistance(upper) + resistance(lower));
            let passed: f64 = between.filter(|&n| thickness(n) > 0.0).map(resistance).sum();
            factor *= if ends.is_finite() { ends / (ends + passed) } else { 1.0 };
        }
        factors.set(upper, Side::ZMax, factor);
        true
    }
}
