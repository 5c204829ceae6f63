//! A direct solver for a small box of cells, where a multigrid would spend its time on setting up.
//!
//! It forms the dense cell system line by line and factors it. [`Conduction`](super::Conduction) is its twin.

use std::ops::Range;

use wg_core::internal::{Diagonal, Resistances, union_find, vectorized};

use super::Ends;
use crate::grid::tridiagonal::Tridiagonal;

/// Beyond this contrast, the pivots lose too many digits.
const MAX_CONTRAST: f64 = 1e10;
/// Rows are padded to whole vectors.
const LANES: usize = 8;

/// A flag for the lower and the upper side along each direction.
type Sides = [[bool; 2]; 3];

/// The cells of a box, with their resistances along each direction.
pub struct Small {
    shape: [usize; 3],
    /// Along each direction, each cell's resistance to its lower face and to its upper face, and β.
    resistances: [Vec<[f64; 3]>; 3],
    /// Along each direction, the distances between the centres, and from them to the sides.
    gaps: [Vec<f64>; 3],
}

impl Small {
    /// The box of these `cells` of `medium`, unless their contrast is too high.
    pub fn new(medium: &Diagonal, cells: &[Range<usize>; 3]) -> Option<Self> {
        let (shape, mut row) = (cells.each_ref().map(|range| range.len()), Resistances::default());
        let columns: Vec<usize> = cells[0].clone().collect();
        let resistances = [0, 1, 2].map(|d| {
            let mut all = Vec::with_capacity(shape.iter().product());
            for (j, k) in cells[2].clone().flat_map(|k| cells[1].clone().map(move |j| (j, k))) {
                medium.resistances(d, &columns, j, k, &mut row);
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
    /// must have fixed ends. No end may be periodic.
    pub fn energies(&self, ends: [Ends; 3], directions: &[usize]) -> [[f64; 3]; 3] {
        let count = self.resistances[0].len();
        let (width, mut values) = (count.next_multiple_of(LANES), vec![]);
        let (mut matrix, mut loads) =
            (vec![0.0; count * width], [(); 3].map(|()| vec![0.0; count]));
        self.for_lines(ends, |d, first, step, line| {
            let n = self.shape[d];
            for i in 0..n {
                values.clear();
                values.resize(n + 1, 0.0);
                (values[i], values[i + 1]) = (-1.0, 1.0);
                line.solve(&mut values);
                let row = &mut matrix[(first + i * step) * width + first..];
                (i..n).for_each(|later| row[later * step] += values[later + 1] - values[later]);
                loads[d][first + i * step] =
                    -self.gaps[d].iter().zip(&values).map(|(gap, q)| gap * q).sum::<f64>();
            }
        });
        // A piece that touches no fixed side is held at its first cell.
        let (pieces, touches) = self.pieces(ends);
        for &(n, _) in touches.iter().filter(|piece| piece.1 == [[false; 2]; 3]) {
            matrix[n * width + n] = f64::INFINITY;
        }
        vectorized(
            #[inline(always)]
            || {
                factor(&mut matrix, width);
                directions.iter().for_each(|&d| substitute(&matrix, width, &mut loads[d]));
            },
        );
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
                let c = |i: usize| if i < n { loads[d][first + i * step] } else { 0.0 };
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
        energies
    }
}

/// `Uᵀ D⁻¹ U` in place, from the upper triangle, with `D⁻¹` on the diagonal. Four rows are taken at a time.
///
/// It skips the zeros of the cell system. With faer's dense factor, upscaling SPE10 takes half as long again.
#[inline(always)]
fn factor(matrix: &mut [f64], width: usize) {
    for k in 0..matrix.len() / width {
        let (done, rest) = matrix.split_at_mut(k * width);
        let start = k / LANES * LANES;
        let row = &mut rest[start..width];
        let earlier = |p: usize| {
            (done[p * width + k] * done[p * width + p], &done[p * width + start..(p + 1) * width])
        };
        for p in (0..k / 4).map(|group| 4 * group) {
            let [(a, u), (b, v), (c, w), (d, x)] =
                [earlier(p), earlier(p + 1), earlier(p + 2), earlier(p + 3)];
            if [a, b, c, d] != [0.0; 4] {
                let others = u.iter().zip(v).zip(w.iter().zip(x));
                row.iter_mut()
                    .zip(others)
                    .for_each(|(s, ((u, v), (w, x)))| *s -= (a * u + b * v) + (c * w + d * x));
            }
        }
        for (a, u) in (k / 4 * 4..k).map(earlier) {
            row.iter_mut().zip(u).for_each(|(s, u)| *s -= a * u);
        }
        row[..k - start].fill(0.0);
        row[k - start] = if row[k - start] > 0.0 { 1.0 / row[k - start] } else { 0.0 };
    }
}

#[inline(always)]
fn substitute(matrix: &[f64], width: usize, x: &mut [f64]) {
    let count = x.len();
    for k in 0..count {
        let (row, y) = (&matrix[k * width..][..count], x[k]);
        x[k + 1..].iter_mut().zip(&row[k + 1..]).for_each(|(x, u)| *x -= u * (row[k] * y));
    }
    for k in (0..count).rev() {
        let row = &matrix[k * width..][..count];
        x[k] = row[k] * (x[k] - wg_core::internal::dot_serial(&row[k + 1..], &x[k + 1..]));
    }
}
