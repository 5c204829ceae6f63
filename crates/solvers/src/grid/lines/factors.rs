//! The tridiagonal matrices of the grid lines, per unit area, and their `L D Lᵀ` factors.

use std::{ops::Range, sync::Arc};

use wg_core::internal::parallel;
use wg_core::internal::{LatticeOperator, vectorized, zeros};

use super::kernels::{KINDS, Kernel, LineCoefficients, PerLine, Shared, Work};
use super::pack::WIDTH;
use super::panel::Panels;
use crate::grid::tridiagonal::{Tridiagonal, eliminate};
use crate::ranges::consecutive;

/// What a cell with conductance `k` and stabiliser `s` adds to the matrix of the face values.
#[inline(always)]
fn entries([k, s]: [f64; 2]) -> [f64; 3] {
    [k + 0.5 * s, k + 0.5 * s, 0.5 * s - k]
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
    pub fn through(operator: &LatticeOperator, d: usize, mut cell: [usize; 3]) -> Self {
        let (medium, area) = (operator.medium(), operator.medium().grid().area(d, cell));
        let cells = (0..medium.grid().shape()[d]).map(|i| {
            cell[d] = i;
            let element = medium.element(cell);
            [element.conductance[d] / area, element.stabilizer[d] / area]
        });
        Self { cells: cells.collect(), ends: operator.side_admittances(d) }
    }

    /// For each face: the inverse pivot, the multiplier and the stabiliser of the cell above.
    fn factor(&self) -> Vec<[f64; 3]> {
        let mut line = Tridiagonal::default();
        line.factor(self.cells.iter().copied().map(entries), self.ends);
        let stabilizers = self.cells.iter().map(|cell| cell[1]).chain([0.0]);
        line.0.iter().zip(stabilizers).map(|(&[inverse, m], s)| [inverse, m, s]).collect()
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
    /// The packs of all panels, and where each panel starts.
    Kept(Vec<f64>, Vec<usize>),
    Recomputed,
}

/// The factors of all lines along one direction.
pub(super) struct Factors {
    operator: Arc<LatticeOperator>,
    d: usize,
    pins: bool,
    panels: Panels,
    /// The cross-section of each line.
    areas: Vec<f64>,
    store: Store,
}

impl Factors {
    pub fn new(operator: &Arc<LatticeOperator>, d: usize, storage: Storage, pins: bool) -> Self {
        let grid = operator.medium().grid();
        let [fast, slow] = others(d).map(|t| grid.axes()[t].widths());
        let areas = slow.iter().flat_map(|slow| fast.iter().map(move |fast| fast * slow)).collect();
        let panels = Panels::new(grid.shape(), d);
        let mut factors =
            Self { operator: operator.clone(), d, pins, panels, areas, store: Store::Recomputed };
        if operator.medium().has_equal_lines()
            && operator.has_uniform_sides()
            && (!pins || operator.pins().is_empty())
        {
            factors.store = Store::Shared(Line::through(operator, d, [0; 3]).factor());
        } else if storage == Storage::Kept {
            let spans = consecutive((0..panels.count()).map(|p| WIDTH * factors.size(p)));
            let mut kept: Vec<f64> = zeros(spans.iter().map(Range::len).sum::<usize>() + WIDTH);
            // On cache lines, as packs are.
            let first = (kept.as_ptr().addr().wrapping_neg() / size_of::<f64>()) % WIDTH;
            let shares = parallel::split(&mut kept[first..], &spans);
            parallel::for_each(shares.into_iter().enumerate(), |(p, out)| factors.compute(p, out));
            factors.store =
                Store::Kept(kept, spans.iter().map(|span| first + span.start).collect());
        }
        factors
    }

    pub fn faces(&self) -> Range<usize> {
        self.operator.medium().grid().face_range(self.d)
    }

    fn cells(&self) -> usize {
        self.operator.medium().grid().shape()[self.d]
    }

    /// The packs stored for a panel.
    fn size(&self, p: usize) -> usize {
        KINDS * (self.cells() + 1) * self.panels.lines(p).len().div_ceil(WIDTH)
    }

    /// The conductances and the stabilisers of consecutive cells.
    fn coefficients(&self, first: usize, [mut k, mut s]: [&mut [f64]; 2]) {
        let (medium, mut n) = (self.operator.medium(), first);
        while !k.is_empty() {
            let [i, j, plane] = medium.grid().cell_at(n);
            let length = k.len().min(medium.grid().shape()[0] - i);
            let out = [&mut k, &mut s].map(|rest| parallel::take_front(rest, length));
            medium.line_coefficients(self.d, i..i + length, j, plane, out);
            n += length;
        }
    }

    fn compute(&self, p: usize, out: &mut [f64]) {
        let (grid, d, steps) = (self.operator.medium().grid(), self.d, self.cells());
        let (lines, first, stride) =
            (self.panels.lines(p), self.panels.first(p, steps), self.panels.stride());
        let (lanes, transposed) = (lines.len(), self.panels.is_transposed());
        let per_area: Vec<f64> = self.areas[lines].iter().map(|area| 1.0 / area).collect();
        // Transposed lines are consecutive cells, so all their coefficients come at once.
        let [mut all_k, mut all_s] =
            [(); 2].map(|()| vec![0.0; if transposed { steps * lanes } else { 0 }]);
        self.coefficients(first, [&mut all_k, &mut all_s]);
        let [mut k, mut s, mut below, mut carry] = [(); 4].map(|()| vec![0.0; lanes]);
        let padded = lanes.next_multiple_of(WIDTH);
        for (step, out) in out.chunks_exact_mut(KINDS * padded).enumerate() {
            std::mem::swap(&mut k, &mut below);
            if step == steps {
                [&mut k, &mut s].into_iter().for_each(|row| row.fill(0.0));
            } else if transposed {
                (0..lanes).for_each(|l| {
                    (k[l], s[l]) = (all_k[l * steps + step], all_s[l * steps + step])
                });
            } else {
                self.coefficients(first + step * stride, [&mut k, &mut s]);
            }
            if step == 0 || step == steps || self.operator.medium().is_porous() {
                for l in (0..lanes).filter(|&l| (k[l] > 0.0) != (below[l] > 0.0)) {
                    let mut position = grid.cell_at(first + if transposed { l * steps } else { l });
                    position[d] = step;
                    carry[l] += self.operator.admittance(grid.face_index(d, position), self.pins)
                        * per_area[l];
                }
            }
            let (inverses, rest) = out.split_at_mut(padded);
            let (multipliers, stabilizers) = rest.split_at_mut(padded);
            let (inverses, multipliers) = (&mut inverses[..lanes], &mut multipliers[..lanes]);
            vectorized(
                #[inline(always)]
                || {
                    let (k, s, carry, per_area) =
                        (&k[..lanes], &s[..lanes], &mut carry[..lanes], &per_area[..lanes]);
                    for l in 0..lanes {
                        [inverses[l], multipliers[l]] = eliminate(
                            entries([k[l] * per_area[l], s[l] * per_area[l]]),
                            &mut carry[l],
                        );
                    }
                    stabilizers
                        .iter_mut()
                        .zip(s.iter().zip(per_area))
                        .for_each(|(out, (s, per_area))| *out = s * per_area);
                },
            );
        }
    }

    /// Runs `kernel` on every panel, and writes or adds its result to `out`.
    pub fn run(&self, kernel: impl Kernel, out: &mut [f64], add: bool) {
        parallel::for_each(self.panels.split(out).into_iter().enumerate(), |(p, mut share)| {
            Work::with(self.cells(), &self.areas[self.panels.lines(p)], |work| match &self.store {
                Store::Shared(factors) => {
                    self.run_panel(&kernel, Shared(factors), p, work, &mut share, add)
                }
                Store::Kept(all, starts) => self.run_panel(
                    &kernel,
                    PerLine(all[starts[p]..].as_chunks().0),
                    p,
                    work,
                    &mut share,
                    add,
                ),
                Store::Recomputed => {
                    let mut data = std::mem::take(&mut work.factors);
                    data.resize(self.size(p), [0.0; WIDTH]);
                    self.compute(p, data.as_flattened_mut());
                    self.run_panel(&kernel, PerLine(&data), p, work, &mut share, add);
                    work.factors = data;
                }
            })
        });
    }

    fn run_panel(
        &self,
        kernel: &impl Kernel,
        factors: impl LineCoefficients,
        p: usize,
        work: &mut Work,
        share: &mut [&mut [f64]],
        add: bool,
    ) {
        vectorized(
            #[inline(always)]
            || {
                kernel.run(&self.panels, p, factors, work);
                self.panels.write(p, &work.rows, share, add);
            },
        );
    }
}

/// The two other directions, the faster one first.
fn others(d: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][d]
}
