//! The two tridiagonal solves, each for a whole panel of lines at once.

use std::cell::RefCell;

use super::pack::{Pack, WIDTH, one_at_a_time};
use super::panel::Panels;
use crate::grid::tridiagonal::substitute;

const INVERSE_PIVOT: usize = 0;
const MULTIPLIER: usize = 1;
const STABILIZER: usize = 2;
pub(super) const KINDS: usize = 3;

/// The factors of a panel: for a step and a kind of number, a function of the pack.
pub(super) trait LineCoefficients: Copy {
    fn row(self, step: usize, kind: usize, packs: usize) -> impl Fn(usize) -> Pack;
}

#[derive(Clone, Copy)]
pub(super) struct Shared<'a>(pub &'a [[f64; 3]]);

/// For each step, `KINDS` rows of packs.
#[derive(Clone, Copy)]
pub(super) struct PerLine<'a>(pub &'a [[f64; WIDTH]]);

impl LineCoefficients for Shared<'_> {
    #[inline(always)]
    fn row(self, step: usize, kind: usize, _: usize) -> impl Fn(usize) -> Pack {
        let value = self.0[step][kind];
        #[inline(always)]
        move |_| Pack::splat(value)
    }
}

impl LineCoefficients for PerLine<'_> {
    #[inline(always)]
    fn row(self, step: usize, kind: usize, packs: usize) -> impl Fn(usize) -> Pack {
        let row = &self.0[(step * KINDS + kind) * packs..][..packs];
        #[inline(always)]
        move |n| Pack(row[n])
    }
}

/// One thread's work space. It outlives a call, since fresh pages cost more than the arithmetic.
#[derive(Default)]
pub(super) struct Work {
    /// A row of packs for every face of the line. The result replaces it.
    pub rows: Vec<Pack>,
    cells: Vec<Pack>,
    areas: Vec<Pack>,
    steps: usize,
    pub factors: Vec<[f64; WIDTH]>,
}

impl Work {
    /// Runs `task` with room for lines of `steps` cells and these cross-sections.
    pub fn with(steps: usize, areas: &[f64], task: impl FnOnce(&mut Self)) {
        thread_local!(static WORK: RefCell<Work> = RefCell::default());
        WORK.with_borrow_mut(|work| {
            work.steps = steps;
            work.areas.clear();
            work.areas.extend(
                areas
                    .chunks(WIDTH)
                    .map(|areas| Pack::from_fn(|l| areas.get(l).copied().unwrap_or(1.0))),
            );
            // Transposing works in whole tiles.
            let size = (steps + 1).next_multiple_of(WIDTH) * work.areas.len();
            for rows in [&mut work.rows, &mut work.cells] {
                rows.resize(size.max(rows.len()), Pack::default());
            }
            task(work);
        });
    }
}

pub(super) trait Kernel: Sync {
    /// Leaves the result for panel `p` in `work.rows`.
    fn run(&self, panels: &Panels, p: usize, factors: impl LineCoefficients, work: &mut Work);
}

const MAX_PACKS: usize = super::panel::MAX_LANES / WIDTH;

/// [`substitute`] on the packs of a panel.
#[inline(always)]
fn solve<R: Fn(usize, Pack) -> Pack, S: Fn(usize, Pack, Pack) -> Pack>(
    factors: impl LineCoefficients,
    rows: &mut [Pack],
    [steps, packs]: [usize; 2],
    rhs: impl Fn(usize) -> R,
    result: impl Fn(usize) -> S,
) {
    let carry = &mut [Pack::default(); MAX_PACKS][..packs];
    substitute(
        (rows, steps + 1),
        carry,
        #[inline(always)]
        |step| {
            let (inverse, multiplier) =
                (factors.row(step, INVERSE_PIVOT, packs), factors.row(step, MULTIPLIER, packs));
            #[inline(always)]
            move |n| {
                one_at_a_time();
                [inverse(n), multiplier(n)]
            }
        },
        rhs,
        result,
    );
}

/// The cell values below and above a face, each with a weight that is 0 where the line has ended.
#[inline(always)]
fn beside(cells: &[Pack], step: usize, [steps, packs]: [usize; 2]) -> [(usize, &[Pack], Pack); 2] {
    let side = |cell: usize, exists: bool| {
        (cell, &cells[cell * packs..][..packs], Pack::splat(f64::from(exists)))
    };
    [side(step.saturating_sub(1), step > 0), side(step.min(steps - 1), step < steps)]
}

/// `Cᵀ T⁻¹ r`. The areas in C and T cancel.
pub(super) struct Condense<'a> {
    pub r: &'a [f64],
}

impl Kernel for Condense<'_> {
    #[inline(always)]
    fn run(&self, panels: &Panels, p: usize, factors: impl LineCoefficients, work: &mut Work) {
        let size @ [_, packs] = [work.steps, work.areas.len()];
        panels.read(p, self.r, &mut work.rows);
        solve(
            factors,
            &mut work.rows,
            size,
            |_| |_, r| r,
            #[inline(always)]
            |step| {
                let s = factors.row(step, STABILIZER, packs);
                #[inline(always)]
                move |n, this, next| s(n) * (this + next)
            },
        );
    }
}

/// `T⁻¹ (r + C cells)`.
pub(super) struct Expand<'a> {
    pub r: &'a [f64],
    pub cells: &'a [f64],
}

impl Kernel for Expand<'_> {
    #[inline(always)]
    fn run(&self, panels: &Panels, p: usize, factors: impl LineCoefficients, work: &mut Work) {
        let size @ [_, packs] = [work.steps, work.areas.len()];
        panels.read(p, self.r, &mut work.rows);
        panels.read(p, self.cells, &mut work.cells);
        work.areas.iter_mut().for_each(|area| *area = Pack::from_fn(|l| 1.0 / area.0[l]));
        let (per_area, cells) = (&work.areas[..packs], &work.cells[..]);
        solve(
            factors,
            &mut work.rows,
            size,
            #[inline(always)]
            |step| {
                let [(i, below, has_below), (j, above, has_above)] = beside(cells, step, size);
                let (s_below, s_above) =
                    (factors.row(i, STABILIZER, packs), factors.row(j, STABILIZER, packs));
                #[inline(always)]
                move |n, r| {
                    r * per_area[n]
                        + has_below * s_below(n) * below[n]
                        + has_above * s_above(n) * above[n]
                }
            },
            |_| |_, this, _| this,
        );
    }
}
