//! The tridiagonal matrices of the grid lines, per unit area, and their `L D Lᵀ` factors.

use std::{ops::Range, sync::Arc};

use rayon::prelude::*;
use wg_core::internal::{Operator, vectorized, zeros};

use super::kernels::{Coefficients, Kernel, PerLine, Shared, Work};
use super::panel::Panels;

/// The unknowns of a line's matrix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// Face values: a cell adds `k ± s / 2` on the diagonal and off it.
    Values,
    /// Flows through the faces: a cell adds the resistances `1 / (4k) ± 1 / (2s)`.
    Flows,
}

impl Form {
    /// The diagonal and off-diagonal entry from a cell with conductance `k` and stabiliser `s`.
    #[inline(always)]
    fn cell(self, [k, s]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Values => [k + 0.5 * s, 0.5 * s - k],
            Self::Flows if k == 0.0 => [0.0; 2],
            Self::Flows => [0.25 / k + 0.5 / s, 0.25 / k - 0.5 / s],
        }
    }

    /// The diagonal entry from the outside. An infinite one holds the unknown at zero.
    #[inline(always)]
    fn surface(self, admittance: f64) -> f64 {
        if self == Self::Values { admittance } else { 1.0 / admittance }
    }

    /// One step of the factorisation, at the face below a cell: the inverse pivot and the multiplier.
    /// `carry` is what the line so far adds to this face, and then to the next one.
    #[inline(always)]
    fn step(self, cell: [f64; 2], carry: &mut f64) -> [f64; 2] {
        let [diagonal, off] = self.cell(cell);
        let pivot = *carry + diagonal;
        let inverse = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
        *carry = diagonal - off * (off * inverse);
        [inverse, off * inverse]
    }
}

/// One grid line of conducting cells, per unit area.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Line {
    /// Each cell's conductance and stabiliser.
    pub cells: Vec<[f64; 2]>,
    /// The admittance at each end.
    pub ends: [f64; 2],
}

impl Line {
    /// The line along `d` through `cell`.
    pub fn through(operator: &Operator, d: usize, mut cell: [usize; 3]) -> Self {
        let (medium, area) = (operator.medium(), operator.medium().grid().area(d, cell));
        let cells = (0..medium.grid().shape()[d]).map(|i| {
            cell[d] = i;
            let element = medium.element(cell);
            [element.conductance[d] / area, element.stabilizer[d] / area]
        });
        Self { cells: cells.collect(), ends: operator.side_admittances(d) }
    }

    /// For each face: the inverse pivot, the multiplier and the stabiliser of the cell above.
    pub fn factor(&self, form: Form) -> Vec<[f64; 3]> {
        let mut carry = form.surface(self.ends[0]);
        let mut factors = Vec::with_capacity(self.cells.len() + 1);
        for &cell in &self.cells {
            let [inverse, multiplier] = form.step(cell, &mut carry);
            factors.push([inverse, multiplier, cell[1]]);
        }
        factors.push([1.0 / (carry + form.surface(self.ends[1])), 0.0, 0.0]);
        factors
    }
}

/// Whether factors that differ from line to line are kept, or computed at each use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Storage {
    Kept,
    Recomputed,
}

enum Store {
    Shared(Vec<[f64; 3]>),
    Kept(Vec<f64>),
    Recomputed,
}

/// The factors of all lines along one direction.
pub(super) struct Factors {
    operator: Arc<Operator>,
    d: usize,
    form: Form,
    pins: bool,
    panels: Panels,
    /// The cross-section of each line.
    areas: Vec<f64>,
    store: Store,
}

impl Factors {
    pub fn new(
        operator: &Arc<Operator>,
        d: usize,
        form: Form,
        storage: Storage,
        pins: bool,
    ) -> Self {
        let grid = operator.medium().grid();
        let [fast, slow] = others(d).map(|t| grid.axes()[t].widths());
        let areas = slow.iter().flat_map(|slow| fast.iter().map(move |fast| fast * slow)).collect();
        let panels = Panels::new(grid.shape(), d);
        let mut factors = Self {
            operator: operator.clone(),
            d,
            form,
            pins,
            panels,
            areas,
            store: Store::Recomputed,
        };
        if operator.medium().has_equal_lines()
            && operator.has_uniform_sides()
            && (!pins || operator.pins().is_empty())
        {
            factors.store = Store::Shared(Line::through(operator, d, [0; 3]).factor(form));
        } else if storage == Storage::Kept {
            let mut kept = zeros(factors.size() * factors.areas.len());
            let mut rest = &mut kept[..];
            let shares: Vec<_> = (0..panels.count())
                .filter_map(|p| rest.split_off_mut(..factors.size() * panels.lines(p).len()))
                .collect();
            shares.into_par_iter().enumerate().for_each(|(p, out)| factors.compute(p, out));
            factors.store = Store::Kept(kept);
        }
        factors
    }

    pub fn faces(&self) -> Range<usize> {
        self.operator.medium().grid().face_range(self.d)
    }

    fn cells(&self) -> usize {
        self.operator.medium().grid().shape()[self.d]
    }

    /// The numbers stored per face: solves for flows need no stabiliser.
    fn width(&self) -> usize {
        if self.form == Form::Values { 3 } else { 2 }
    }

    /// The numbers stored per line.
    fn size(&self) -> usize {
        self.width() * (self.cells() + 1)
    }

    fn compute(&self, p: usize, out: &mut [f64]) {
        let (medium, d, form) = (self.operator.medium(), self.d, self.form);
        let (lines, [fast, slow]) = (self.panels.lines(p), others(d));
        let (lanes, across) = (lines.len(), medium.grid().shape()[fast]);
        // Per line: its position, 1 / area, the carry, and whether the cell below conducts.
        let mut states: Vec<_> = lines
            .map(|line| {
                let mut position = [0; 3];
                (position[fast], position[slow]) = (line % across, line / across);
                (position, 1.0 / self.areas[line], 0.0, false)
            })
            .collect();
        for (step, out) in out.chunks_exact_mut(self.width() * lanes).enumerate() {
            let inside = step < self.cells();
            for (lane, (position, per_area, carry, below)) in states.iter_mut().enumerate() {
                position[d] = step;
                let cell = if inside {
                    medium.line_coefficients(*position, d).map(|c| c * *per_area)
                } else {
                    [0.0; 2]
                };
                if *below != (cell[0] > 0.0) {
                    let admittance =
                        self.operator.admittance(medium.grid().face_index(d, *position), self.pins);
                    *carry += form.surface(admittance * *per_area);
                    *below = cell[0] > 0.0;
                }
                [out[lane], out[lanes + lane]] = form.step(cell, carry);
                if form == Form::Values {
                    out[2 * lanes + lane] = cell[1];
                }
            }
        }
    }

    /// Runs `kernel` on every panel, and writes or adds its result to `out`.
    pub fn run(&self, kernel: impl Kernel, out: &mut [f64], add: bool) {
        let panels_per_task = 4096 / (self.panels.lanes * self.cells());
        let shares =
            self.panels.split(out).into_par_iter().enumerate().with_min_len(panels_per_task.max(1));
        shares.for_each(|(p, mut share)| {
            Work::with(|work| {
                let lines = self.panels.lines(p);
                let (lanes, width) = (lines.len(), self.width());
                match &self.store {
                    Store::Shared(factors) => {
                        self.run_panel(&kernel, Shared(factors), p, work, &mut share, add)
                    }
                    Store::Kept(all) => {
                        let data = &all[self.size() * lines.start..self.size() * lines.end];
                        self.run_panel(
                            &kernel,
                            PerLine { data, lanes, width },
                            p,
                            work,
                            &mut share,
                            add,
                        );
                    }
                    Store::Recomputed => {
                        let mut data = std::mem::take(&mut work.factors);
                        data.resize(self.size() * lanes, 0.0);
                        self.compute(p, &mut data);
                        self.run_panel(
                            &kernel,
                            PerLine { data: &data, lanes, width },
                            p,
                            work,
                            &mut share,
                            add,
                        );
                        work.factors = data;
                    }
                }
            })
        });
    }

    fn run_panel(
        &self,
        kernel: &impl Kernel,
        factors: impl Coefficients,
        p: usize,
        work: &mut Work,
        share: &mut [&mut [f64]],
        add: bool,
    ) {
        let areas = &self.areas[self.panels.lines(p)];
        work.rows.resize((self.cells() + 1) * areas.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                kernel.run(&self.panels, p, factors, areas, work);
                self.panels.write(&work.rows, share, add);
            },
        );
    }
}

/// The two other directions, the faster one first.
fn others(d: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][d]
}
