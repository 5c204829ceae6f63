//! A direct solver for a small box of cells, where a multigrid would spend its time on setting up.
//!
//! It forms the dense cell system line by line and factors it. [`Conduction`](super::Conduction) is its twin.

use std::ops::Range;

use faer::{Mat, Side, linalg::solvers::Solve};
use wg_core::internal::{Diagonal, Resistances, union_find};

use super::Ends;
use crate::tridiagonal::Tridiagonal;

/// Beyond this many cells, the multigrid is faster.
pub const MAX_SMALL_CELLS: usize = 343;
/// Beyond this contrast, the pivots lose too many digits.
const MAX_CONTRAST: f64 = 1e10;

/// A flag for the lower and the upper side along each direction.
type Sides = [[bool; 2]; 3];

/// The cells of a box, with their resistances along each direction.
pub struct Small {
    shape: [usize; 3],
    /// To the lower face, to the upper face, and β.
    resistances: [Vec<[f64; 3]>; 3],
    /// Along each direction, the distances between the centres, and from them to the sides.
    gaps: [Vec<f64>; 3],
}

impl Small {
    /// These cells of `medium`, unless their contrast is too high.
    pub fn new(medium: &Diagonal, cells: &[Range<usize>; 3]) -> Option<Self> {
        let (shape, mut row) = (cells.each_ref().map(|range| range.len()), Resistances::default());
        let resistances = [0, 1, 2].map(|d| {
            let mut all = Vec::with_capacity(shape.iter().product());
            for (j, k) in cells[2].clone().flat_map(|k| cells[1].clone().map(move |j| (j, k))) {
                medium.resistances(d, cells[0].clone(), j, k, &mut row);
                all.extend((0..shape[0]).map(|i| [row.lower[i], row.upper[i], row.beta[i]]));
            }
            all
        });
        let finite =
            resistances.iter().flatten().flat_map(|r| [r[0], r[1]]).filter(|r| r.is_finite());
        let [least, most] =
            finite.fold([f64::INFINITY, 0.0], |[least, most], r| [least.min(r), most.max(r)]);
        let gaps = [0, 1, 2].map(|d| {
            let widths = &medium.grid().axes()[d].widths()[cells[d].clone()];
            let width = |i: usize| widths.get(i).copied().unwrap_or(0.0);
            (0..=shape[d]).map(|face| 0.5 * (width(face.wrapping_sub(1)) + width(face))).collect()
        });
        (most <= MAX_CONTRAST * least).then_some(Self { shape, resistances, gaps })
    }

    /// Calls `visit` with the direction, the first cell, the step between cells and the factors of each line.
    fn for_lines(&self, ends: [Ends; 3], mut visit: impl FnMut(usize, usize, usize, &Tridiagonal)) {
        let (count, mut line) = (self.resistances[0].len(), Tridiagonal::default());
        for d in 0..3 {
            let (n, step) = (self.shape[d], self.shape[..d].iter().product::<usize>());
            let outside = [if ends[d] == Ends::Fixed { 0.0 } else { f64::INFINITY }; 2];
            for first in (0..count).step_by(n * step).flat_map(|start| start..start + step) {
                let cells = (0..n).map(|i| self.resistances[d][first + i * step]);
                line.factor(
                    cells.map(|[lower, upper, beta]| [lower - beta, upper - beta, beta]),
                    outside,
                );
                visit(d, first, step, &line);
            }
        }
    }

    /// The piece of each cell; and for each piece, its first cell and the fixed sides that it touches.
    fn pieces(&self, ends: [Ends; 3]) -> (Vec<usize>, Vec<(usize, Sides)>) {
        let (mut pieces, mut sides) = ((0..self.resistances[0].len()).collect::<Vec<_>>(), vec![]);
        self.for_lines(ends, |d, first, step, line| {
            let (n, cell) = (self.shape[d], |i: usize| first + i * step);
            for face in (0..=n).filter(|&face| line.0[face][0] > 0.0) {
                match face {
                    0 => sides.push((first, d, 0)),
                    _ if face == n => sides.push((cell(n - 1), d, 1)),
                    _ => union_find::unite(&mut pieces, 0, [cell(face - 1), cell(face)]),
                }
            }
        });
        let firsts = union_find::number(&mut pieces).into_iter();
        let mut touches: Vec<_> = firsts.map(|first| (first, [[false; 2]; 3])).collect();
        sides.into_iter().for_each(|(cell, d, end)| touches[pieces[cell]].1[d][end] = true);
        (pieces, touches)
    }

    /// The bilinear form of the solutions for unit mean gradients along each two of `directions`, which
    /// must have fixed ends. No end may be periodic. None if rounding spoils the factor.
    pub fn energies(&self, ends: [Ends; 3], directions: &[usize]) -> Option<[[f64; 3]; 3]> {
        let count = self.resistances[0].len();
        let (mut matrix, mut loads) =
            (Mat::<f64>::zeros(count, count), Mat::<f64>::zeros(count, 3));
        let mut values = vec![];
        self.for_lines(ends, |d, first, step, line| {
            let n = self.shape[d];
            for i in 0..n {
                values.clear();
                values.resize(n + 1, 0.0);
                (values[i], values[i + 1]) = (-1.0, 1.0);
                line.solve(&mut values);
                let column = &mut matrix.col_as_slice_mut(first + i * step)[first..];
                (i..n).for_each(|later| column[later * step] += values[later + 1] - values[later]);
                loads[(first + i * step, d)] =
                    -self.gaps[d].iter().zip(&values).map(|(gap, q)| gap * q).sum::<f64>();
            }
        });
        // A piece that touches no fixed side is held at its first cell.
        let (pieces, touches) = self.pieces(ends);
        for &(n, _) in touches.iter().filter(|piece| piece.1 == [[false; 2]; 3]) {
            matrix.row_mut(n).fill(0.0);
            matrix.col_mut(n).fill(0.0);
            loads.row_mut(n).fill(0.0);
            matrix[(n, n)] = 1.0;
        }
        matrix.llt(Side::Lower).ok()?.solve_in_place(&mut loads);
        let alone = ends.iter().filter(|&&ends| ends == Ends::Fixed).count() == 1;
        let carries = |n: usize, d: usize| {
            if alone {
                touches[pieces[n]].1[d] == [true; 2]
            } else {
                touches[pieces[n]].1 != [[false; 2]; 3]
            }
        };
        let (mut energies, mut falls) = ([[0.0; 3]; 3], [(); 3].map(|()| vec![]));
        self.for_lines(ends, |a, first, step, line| {
            let n = self.shape[a];
            for (earlier, &d) in directions.iter().enumerate() {
                let c = |i: usize| if i < n { loads[(first + i * step, d)] } else { 0.0 };
                let fall = |face: usize| match carries(first + face.min(n - 1) * step, d) {
                    true => {
                        f64::from(a == d) * self.gaps[a][face] + c(face.wrapping_sub(1)) - c(face)
                    }
                    false => 0.0,
                };
                falls[d].clear();
                falls[d].extend((0..=n).map(fall));
                values.clone_from(&falls[d]);
                line.solve(&mut values);
                for &t in &directions[..=earlier] {
                    energies[d][t] +=
                        values.iter().zip(&falls[t]).map(|(q, fall)| q * fall).sum::<f64>();
                    energies[t][d] = energies[d][t];
                }
            }
        });
        Some(energies)
    }
}
