//! `separable`: fast diagonalisation of the cell system.
//!
//! The cell system of a layered medium is a sum of three Kronecker products. The eigenvectors of
//! two axes reduce it to one tridiagonal system per pair of modes along the third. That is a direct
//! solver where the medium has this form, and a preconditioner where it is near one that has.

mod banded;
mod model;
mod modes;
mod transform;

use std::sync::Arc;

use wg_core::internal::parallel;
use wg_core::internal::{CHUNK, LatticeOperator, zeros};

pub(crate) use model::Model;

use crate::grid::lines::{Lines, Storage};
use crate::{SolveError, cg::Goal, variant::Approximation};
use banded::Banded;
use modes::Modes;
use transform::Transform;

/// The longest axis that `auto` has transformed. The cost per cell grows with its length, and that
/// of the eigenproblem with the cube.
pub(crate) const MAX_TRANSFORMED_CELLS: usize = 1024;

/// `K⁻¹` of the model.
pub(crate) struct Separable {
    /// Whether the model is the problem itself.
    direct: bool,
    lines: Lines,
    transform: Transform,
    banded: Banded,
    cells: Vec<f64>,
    /// If the whole solid floats: its pin, and room for a right-hand side.
    floating: Option<(usize, Vec<f64>)>,
}

impl Separable {
    pub fn new(operator: &Arc<LatticeOperator>, model: &Model) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let modes = |n: usize| Modes::new(&model.across[n], grid.axes()[model.order[n]].widths());
        let modes: Vec<Modes> = parallel::map(0..2, modes).into_iter().collect::<Result<_, _>>()?;
        let direct = model.is_direct(operator);
        let pin = operator.pins().first().filter(|_| !medium.is_porous());
        Ok(Self {
            direct,
            lines: Lines::new(
                operator,
                if direct { Storage::Recomputed } else { Storage::Kept },
                pin.is_none(),
            ),
            transform: Transform::new(grid, model.order, &modes, direct),
            banded: Banded::new(grid, model, modes),
            cells: zeros(grid.cell_count()),
            floating: pin.map(|&pin| (pin, zeros(grid.face_count()))),
        })
    }

    fn apply(&mut self, r: &[f64], u: &mut [f64], add: bool) {
        let Self { lines, transform, banded, cells, floating, .. } = self;
        let mut solve = |r: &[f64], u: &mut [f64]| {
            lines.condense(r, cells);
            transform.in_modes(cells, |modal| banded.solve(modal));
            lines.expand(r, cells, u, add);
        };
        let Some((pin, balanced)) = floating else { return solve(r, u) };
        // The model has no pin. Draining the net load there and shifting afterwards has the same effect.
        balanced.copy_from_slice(r);
        balanced[*pin] -= r.iter().sum::<f64>();
        let level = if add { u[*pin] } else { 0.0 };
        solve(balanced, u);
        let shift = u[*pin] - level;
        parallel::for_each(u.chunks_mut(CHUNK), |u| u.iter_mut().for_each(|u| *u -= shift));
    }
}

impl Approximation for Separable {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        self.apply(r, z, false);
    }

    fn shortcut(
        &mut self,
        r: &[f64],
        u: &mut [f64],
        goal: &Goal,
    ) -> Option<Result<usize, SolveError>> {
        // Extreme gradings cost the eigenvectors so many digits that repeating them gains little.
        (self.direct && goal.round < 3).then(|| {
            self.apply(r, u, true);
            Ok(1)
        })
    }
}
