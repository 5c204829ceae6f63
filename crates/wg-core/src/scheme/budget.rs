//! The budget of a floating piece: one with no fixed value, transfer or reaction.
//!
//! It has a steady state only if its source and its inflow cancel.

use std::collections::BTreeMap;

use crate::Error;

/// Sums over each piece, by the number of its first cell.
pub(crate) type Totals = BTreeMap<usize, [f64; 4]>;

/// Adds up the terms of each piece.
pub(crate) fn totals(terms: impl Iterator<Item = (usize, [f64; 4])>) -> Totals {
    let mut totals = Totals::new();
    for (piece, terms) in terms {
        totals.entry(piece).or_default().iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    totals
}

/// What the quadrature has left over in each piece, per unit volume.
///
/// A budget is the source, the inflow, the sum of their sizes, and the volume. `finer` gives them under
/// a rule of higher order, which tells that error from a true imbalance.
pub(crate) fn excess(
    budgets: Totals,
    finer: impl FnOnce() -> Result<Totals, Error>,
    center: impl Fn(usize) -> [f64; 3],
) -> Result<BTreeMap<usize, f64>, Error> {
    let balanced = |[source, inflow, size, _]: &[f64; 4]| (source + inflow).abs() <= 1e-9 * size;
    if !budgets.values().all(balanced) {
        for ((&piece, coarse), fine) in budgets.iter().zip(finer()?.values()) {
            if !balanced(fine) && (fine[0] + fine[1]).abs() > 0.25 * (coarse[0] + coarse[1]).abs() {
                let point = center(piece);
                return Err(Error::Imbalance { point, source_total: fine[0], inflow: fine[1] });
            }
        }
    }
    Ok(budgets.into_iter().map(|(piece, b)| (piece, (b[0] + b[1]) / b[3])).collect())
}
