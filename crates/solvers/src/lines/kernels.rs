//! The three tridiagonal solves, each for a whole panel of lines at once.

use std::cell::RefCell;

use super::panel::Panels;

const INVERSE_PIVOT: usize = 0;
const MULTIPLIER: usize = 1;
const STABILIZER: usize = 2;

/// The factors of a panel: for a step and a kind of number, a function of the lane.
pub(super) trait Coefficients: Copy {
    fn row(self, step: usize, kind: usize, lanes: usize) -> impl Fn(usize) -> f64;
}

#[derive(Clone, Copy)]
pub(super) struct Shared<'a>(pub &'a [[f64; 3]]);

#[derive(Clone, Copy)]
pub(super) struct PerLine<'a> {
    pub data: &'a [f64],
    pub lanes: usize,
    pub width: usize,
}

impl Coefficients for Shared<'_> {
    #[inline(always)]
    fn row(self, step: usize, kind: usize, _: usize) -> impl Fn(usize) -> f64 {
        let value = self.0[step][kind];
        move |_| value
    }
}

impl Coefficients for PerLine<'_> {
    #[inline(always)]
    fn row(self, step: usize, kind: usize, lanes: usize) -> impl Fn(usize) -> f64 {
        let row = &self.data[(step * self.width + kind) * self.lanes..][..lanes];
        move |lane| row[lane]
    }
}

/// One thread's work space. It outlives a call, since fresh pages cost more than the arithmetic.
#[derive(Default)]
pub(super) struct Work {
    /// A row for every face of the line. The result replaces it.
    pub rows: Vec<f64>,
    pub factors: Vec<f64>,
    inputs: [Vec<f64>; 3],
}

impl Work {
    pub fn with(task: impl FnOnce(&mut Self)) {
        thread_local!(static WORK: RefCell<Work> = RefCell::default());
        WORK.with_borrow_mut(task);
    }
}

pub(super) trait Kernel: Sync {
    /// Leaves the result for panel `p` in `work.rows`.
    fn run(
        &self,
        panels: &Panels,
        p: usize,
        factors: impl Coefficients,
        areas: &[f64],
        work: &mut Work,
    );
}

/// Rows `step` and `step + 1`.
#[inline(always)]
fn pair(rows: &mut [f64], step: usize, lanes: usize) -> (&mut [f64], &mut [f64]) {
    let (this, next) = rows[step * lanes..].split_at_mut(lanes);
    (&mut this[..lanes], &mut next[..lanes])
}

/// Solves the tridiagonal systems in place. `rhs(step, row)` writes a row of the right-hand side.
#[inline(always)]
fn solve(
    factors: impl Coefficients,
    rows: &mut [f64],
    lanes: usize,
    rhs: impl Fn(usize, &mut [f64]),
) {
    let cells = rows.len() / lanes - 1;
    rhs(0, &mut rows[..lanes]);
    for step in 0..cells {
        let ((this, next), multiplier) =
            (pair(rows, step, lanes), factors.row(step, MULTIPLIER, lanes));
        rhs(step + 1, next);
        for l in 0..lanes {
            next[l] -= multiplier(l) * this[l];
        }
    }
    let (last, inverse) =
        (&mut rows[cells * lanes..][..lanes], factors.row(cells, INVERSE_PIVOT, lanes));
    for l in 0..lanes {
        last[l] *= inverse(l);
    }
    for step in (0..cells).rev() {
        let (this, next) = pair(rows, step, lanes);
        let (inverse, multiplier) =
            (factors.row(step, INVERSE_PIVOT, lanes), factors.row(step, MULTIPLIER, lanes));
        for l in 0..lanes {
            this[l] = inverse(l) * this[l] - multiplier(l) * next[l];
        }
    }
}

/// `Cᵀ T⁻¹ r`. The areas in C and T cancel.
pub(super) struct Condense<'a> {
    pub r: &'a [f64],
}

impl Kernel for Condense<'_> {
    #[inline(always)]
    fn run(
        &self,
        panels: &Panels,
        p: usize,
        factors: impl Coefficients,
        areas: &[f64],
        work: &mut Work,
    ) {
        let (lanes, r) = (areas.len(), panels.read(p, self.r, &mut work.inputs[0]));
        solve(
            factors,
            &mut work.rows,
            lanes,
            #[inline(always)]
            |step, row| row.copy_from_slice(r.row(step, lanes)),
        );
        for step in 0..work.rows.len() / lanes - 1 {
            let ((this, next), s) =
                (pair(&mut work.rows, step, lanes), factors.row(step, STABILIZER, lanes));
            for l in 0..lanes {
                this[l] = s(l) * (this[l] + next[l]);
            }
        }
    }
}

/// `T⁻¹ (r + C cells)`.
pub(super) struct Expand<'a> {
    pub r: &'a [f64],
    pub cells: &'a [f64],
}

impl Kernel for Expand<'_> {
    #[inline(always)]
    fn run(
        &self,
        panels: &Panels,
        p: usize,
        factors: impl Coefficients,
        areas: &[f64],
        work: &mut Work,
    ) {
        let (lanes, [first, second, per_area]) = (areas.len(), &mut work.inputs);
        let (r, c, cells) = (
            panels.read(p, self.r, first),
            panels.read(p, self.cells, second),
            work.rows.len() / lanes - 1,
        );
        per_area.clear();
        per_area.extend(areas.iter().map(|area| 1.0 / area));
        let per_area = &per_area[..lanes];
        solve(
            factors,
            &mut work.rows,
            lanes,
            #[inline(always)]
            |step, row| {
                let (row, r) = (&mut row[..lanes], r.row(step, lanes));
                // At an end, the one cell stands on both sides with half its weight.
                let (below, above) = (step.saturating_sub(1), step.min(cells - 1));
                let weight = if below == above { 0.5 } else { 1.0 };
                let (s_below, s_above) =
                    (factors.row(below, STABILIZER, lanes), factors.row(above, STABILIZER, lanes));
                let (c_below, c_above) = (c.row(below, lanes), c.row(above, lanes));
                for l in 0..lanes {
                    row[l] = r[l] * per_area[l]
                        + weight * (s_below(l) * c_below[l] + s_above(l) * c_above[l]);
                }
            },
        );
    }
}

/// The net flow out of each cell along the lines, for given cell values.
pub(super) struct Outflow<'a> {
    pub cells: &'a [f64],
}

impl Kernel for Outflow<'_> {
    #[inline(always)]
    fn run(
        &self,
        panels: &Panels,
        p: usize,
        factors: impl Coefficients,
        areas: &[f64],
        work: &mut Work,
    ) {
        let (lanes, [first, outside, _]) = (areas.len(), &mut work.inputs);
        let (c, cells) = (panels.read(p, self.cells, first), work.rows.len() / lanes - 1);
        outside.clear();
        outside.resize(lanes, 0.0);
        solve(
            factors,
            &mut work.rows,
            lanes,
            #[inline(always)]
            |step, row| {
                let below = if step > 0 { c.row(step - 1, lanes) } else { &outside[..lanes] };
                let above = if step < cells { c.row(step, lanes) } else { &outside[..lanes] };
                row.iter_mut()
                    .zip(below.iter().zip(above))
                    .for_each(|(row, (below, above))| *row = below - above);
            },
        );
        for step in 0..cells {
            let (this, next) = pair(&mut work.rows, step, lanes);
            for l in 0..lanes {
                this[l] = areas[l] * (next[l] - this[l]);
            }
        }
    }
}
