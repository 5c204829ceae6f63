//! The right-hand side b of the general path: the source, and the values in the conditions.

use std::sync::Arc;

use super::operator::GeneralOperator;
use super::{Discretization, Elements, Given, PatchFace, Projected, Shapes};
use crate::compute::{machine::zeros, parallel};
use crate::scheme::budget::{self, Budget};
use crate::{Error, Problem};

/// The load of the general path. Cheap to clone.
#[derive(Debug, Clone)]
pub(super) struct GeneralLoad {
    /// `(f, φ)_T` over the basis of `u_0`, for each cell in turn; empty if there is no source.
    moments: Arc<Vec<f64>>,
    /// The coefficients of `u_0` in one cell.
    interior: usize,
    /// What the moments [spread](Shapes::spread) to the slots of the cells.
    pub outflows: Arc<Vec<f64>>,
    pub surface: Arc<Vec<PatchFace>>,
    /// The name under which the flow through each patch is reported.
    pub patches: Arc<[Option<String>]>,
    /// The integrals of the source and of its size.
    pub source_totals: [f64; 2],
    /// By how much u rises over one period of each axis.
    pub rises: [f64; 3],
}

/// What the `loads` of the cells drive out through each of their slots.
fn outflows(elements: &Elements, shapes: &dyn Shapes, loads: &[f64]) -> Vec<f64> {
    let (table, [m, n]) = (&elements.table, shapes.sizes());
    let tasks = parallel::stretches(loads.len() / n, 512);
    let shares: Vec<_> = tasks.clone().map(|cells| table.entries(cells, m)).collect();
    let mut outflows = zeros(shares.last().map_or(0, |last| last.end));
    parallel::for_each(tasks.zip(parallel::split(&mut outflows, &shares)), |(cells, mut out)| {
        for cell in cells.filter(|&cell| elements.local(cell).is_some()) {
            let out = parallel::take_front(&mut out, m * table.slots(cell).len());
            shapes.spread(cell, &loads[cell * n..][..n], out);
        }
    });
    outflows
}

impl GeneralLoad {
    /// The load with these `data`. Those of a `finer` rule are needed only where a floating piece does not balance.
    pub fn new(
        problem: &Problem,
        GeneralOperator { discretization, elements, floating, .. }: &GeneralOperator,
        mut data: Projected,
        finer: impl FnOnce() -> Result<Projected, Error>,
    ) -> Result<Self, Error> {
        let Discretization { shapes, cells, .. } = discretization;
        let [_, interior] = shapes.sizes();
        let floating_cells = || floating.members().filter(|(element, _)| element < cells);
        let budgets = |Projected { loads, surface }: &Projected| {
            let sources = floating_cells().map(|(cell, piece)| {
                let load = loads.get(cell * interior..(cell + 1) * interior).unwrap_or(&[0.0]);
                let size = load.iter().map(|f| f.abs()).sum();
                (piece, Budget { source: load[0], inflow: 0.0, size, volume: shapes.volume(cell) })
            });
            let inflows = surface.iter().filter_map(|face| {
                let Given::Flow { supply, .. } = &face.given else { return None };
                Some((floating.piece(face.element)?, Budget::of_inflow(supply[0])))
            });
            budget::totals(sources.chain(inflows))
        };
        let finer = || finer().map(|data| budgets(&data));
        let excess = budget::excess(budgets(&data), finer, |cell| shapes.center(cell))?;
        if excess.values().any(|&excess| excess != 0.0) {
            data.loads.resize(cells * interior, 0.0);
            for (cell, piece) in floating_cells() {
                data.loads[cell * interior] -= excess[&piece] * shapes.volume(cell);
            }
        }
        let sources = data.loads.iter().step_by(interior);
        Ok(Self {
            source_totals: sources.fold([0.0; 2], |[sum, size], f| [sum + f, size + f.abs()]),
            outflows: Arc::new(outflows(elements, &**shapes, &data.loads)),
            moments: Arc::new(data.loads),
            surface: Arc::new(data.surface),
            patches: problem.patch_names().collect(),
            rises: [0.0; 3],
            interior,
        })
    }

    /// The moments of the source in an element; empty if it has none.
    #[inline]
    pub fn of(&self, element: usize) -> &[f64] {
        self.moments.get(element * self.interior..(element + 1) * self.interior).unwrap_or(&[])
    }
}
