//! The budget of a floating piece: one with no fixed value, transfer or reaction.
//!
//! Such a piece has a steady state only if its source and its inflow cancel.

use std::collections::BTreeMap;

use crate::Error;

/// The Gauss points that a second rule adds, to tell the error of the first from a true imbalance.
pub(crate) const FINER_POINTS: usize = 5;

/// Integrals over a piece, or over a part of one.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Budget {
    pub source: f64,
    pub inflow: f64,
    /// The sum of the sizes of all terms of the source and the inflow.
    pub size: f64,
    pub volume: f64,
}

impl Budget {
    pub fn of_inflow(inflow: f64) -> Self {
        Self { inflow, size: inflow.abs(), ..Self::default() }
    }

    /// The budget of a source with this mean. Summed over a piece, it gives the [mean](Self::mean) of any function.
    pub fn of_mean(mean: f64, volume: f64) -> Self {
        Self { source: volume * mean, volume, ..Self::default() }
    }

    /// What is left over, per unit volume.
    pub fn mean(&self) -> f64 {
        self.net() / self.volume
    }

    fn net(&self) -> f64 {
        self.source + self.inflow
    }
}

/// The budget of each piece, by the number of its first cell.
pub(crate) type Budgets = BTreeMap<usize, Budget>;

/// Adds up the parts of each piece.
pub(crate) fn totals(parts: impl Iterator<Item = (usize, Budget)>) -> Budgets {
    let mut totals = Budgets::new();
    for (piece, part) in parts {
        let total = totals.entry(piece).or_default();
        total.source += part.source;
        total.inflow += part.inflow;
        total.size += part.size;
        total.volume += part.volume;
    }
    totals
}

/// What the quadrature has left over in each piece, per unit volume. A true imbalance, which the `finer` rule
/// does not lessen, is an error.
pub(crate) fn excess(
    budgets: Budgets,
    finer: impl FnOnce() -> Result<Budgets, Error>,
    center: impl Fn(usize) -> [f64; 3],
) -> Result<BTreeMap<usize, f64>, Error> {
    let balanced = |budget: &Budget| budget.net().abs() <= 1e-9 * budget.size;
    if !budgets.values().all(balanced) {
        for ((&piece, coarse), fine) in budgets.iter().zip(finer()?.values()) {
            if !balanced(fine) && fine.net().abs() > 0.25 * coarse.net().abs() {
                let point = center(piece);
                return Err(Error::Imbalance {
                    point,
                    source_total: fine.source,
                    inflow: fine.inflow,
                });
            }
        }
    }
    Ok(budgets.into_iter().map(|(piece, budget)| (piece, budget.mean())).collect())
}
