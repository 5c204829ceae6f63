//! Between cell values and modes: two matrix products per layer, each way.

use wg_core::internal::parallel;
use wg_core::internal::{vectorized, zeros};
use wg_mesh::Grid;

use super::modes::Modes;
use crate::lanes::real::Real;

/// Single precision puts an error of `1e-7 √condition` into a preconditioner.
const MAX_SINGLE_CONDITION: f64 = 1e8;

pub(super) struct Transform {
    shape: [usize; 3],
    /// The steps in the cell array along the directions in the model's order.
    strides: [usize; 3],
    /// `M^-½` over one layer.
    scale: Vec<f64>,
    vectors: Vectors,
    /// The cells in the model's order; empty if that is their own.
    reordered: Vec<f64>,
}

enum Vectors {
    Double(Bases<f64>),
    Single(Bases<f32>),
}

/// The left and the right factor of a layer, stored by columns.
struct Bases<T> {
    forward: [Vec<T>; 2],
    backward: [Vec<T>; 2],
}

impl<T: Real> Bases<T> {
    fn new(modes: &[Modes]) -> Self {
        let copy = |axis: usize, transposed: bool| {
            let (vectors, n) = (&modes[axis].vectors, modes[axis].vectors.len().isqrt());
            (0..n * n)
                .map(|at| T::narrow(vectors[if transposed { at / n + at % n * n } else { at }]))
                .collect()
        };
        Self { forward: [copy(0, true), copy(1, false)], backward: [copy(0, false), copy(1, true)] }
    }
}

impl Transform {
    pub fn new(grid: &Grid, order: [usize; 3], modes: &[Modes], exact: bool) -> Self {
        let [nx, ny, _] = grid.shape();
        let [first, second] = [0, 1].map(|n| grid.axes()[order[n]].widths());
        let in_order = order.iter().filter(|&&d| grid.shape()[d] > 1).is_sorted();
        let vectors = if exact || modes.iter().any(|modes| modes.condition() > MAX_SINGLE_CONDITION)
        {
            Vectors::Double(Bases::new(modes))
        } else {
            Vectors::Single(Bases::new(modes))
        };
        Self {
            shape: order.map(|d| grid.shape()[d]),
            strides: order.map(|d| [1, nx, nx * ny][d]),
            scale: second
                .iter()
                .flat_map(|b| first.iter().map(move |a| 1.0 / (a * b).sqrt()))
                .collect(),
            vectors,
            reordered: zeros(if in_order { 0 } else { grid.cell_count() }),
        }
    }

    /// Transforms `cells` to modes, lets `solve` work on them, and transforms back.
    pub fn in_modes(&mut self, cells: &mut [f64], solve: impl FnOnce(&mut [f64])) {
        let mut reordered = std::mem::take(&mut self.reordered);
        let around = |values: &mut [f64]| {
            self.apply(values, true);
            solve(values);
            self.apply(values, false);
        };
        if reordered.is_empty() {
            return around(cells);
        }
        gather(cells, self.strides, self.shape, &mut reordered);
        around(&mut reordered);
        let mut back = [0, 1, 2];
        back.sort_by_key(|&n| (self.strides[n], self.shape[n]));
        let strides = [1, self.shape[0], self.shape[0] * self.shape[1]];
        gather(&reordered, back.map(|n| strides[n]), back.map(|n| self.shape[n]), cells);
        self.reordered = reordered;
    }

    fn apply(&self, values: &mut [f64], forward: bool) {
        match &self.vectors {
            Vectors::Double(vectors) => self.apply_in(vectors, values, forward),
            Vectors::Single(vectors) => self.apply_in(vectors, values, forward),
        }
    }

    fn apply_in<T: Real>(&self, factors: &Bases<T>, values: &mut [f64], forward: bool) {
        let ([rows, columns, _], size) = (self.shape, self.scale.len());
        let [left, right] = if forward { &factors.forward } else { &factors.backward };
        // Thin layers are grouped, so that the first product is never a matrix times a vector.
        parallel::for_each(values.chunks_mut(size * 64usize.div_ceil(columns)), |group| {
            T::with_scratch(2 * group.len(), |scratch| {
                let (a, b) = scratch.split_at_mut(group.len());
                let unit = vectorized(
                    #[inline(always)]
                    || self.load(group, a, forward),
                );
                T::product(b, left, a, rows);
                for (a, b) in a.chunks_mut(size).zip(b.chunks(size)) {
                    T::product(a, b, right, rows);
                }
                vectorized(
                    #[inline(always)]
                    || {
                        for (layer, a) in group.chunks_mut(size).zip(a.chunks(size)) {
                            for (value, (&a, scale)) in
                                layer.iter_mut().zip(a.iter().zip(&self.scale))
                            {
                                *value = a.into() * if forward { unit } else { unit * scale };
                            }
                        }
                    },
                );
            })
        });
    }

    /// Copies `group` in a unit that suits the range of `T`, and returns that unit.
    #[inline(always)]
    fn load<T: Real>(&self, group: &[f64], out: &mut [T], forward: bool) -> f64 {
        let mut unit = 1.0;
        if size_of::<T>() < size_of::<f64>() {
            // The bits of positive floats order like integers, whose maximum vectorises.
            let largest =
                f64::from_bits(group.iter().map(|value| value.abs().to_bits()).fold(0, u64::max));
            unit = (largest * if forward { self.scale[0] } else { 1.0 }).max(1e-290);
        }
        let inverse = 1.0 / unit;
        for (out, layer) in out.chunks_mut(self.scale.len()).zip(group.chunks(self.scale.len())) {
            for (out, (value, scale)) in out.iter_mut().zip(layer.iter().zip(&self.scale)) {
                *out = T::narrow(value * inverse * if forward { *scale } else { 1.0 });
            }
        }
        unit
    }
}

/// Fills an array of this shape from one in which its directions have these strides.
fn gather(from: &[f64], strides: [usize; 3], shape: [usize; 3], out: &mut [f64]) {
    parallel::for_each(out.chunks_mut(shape[0] * shape[1]).enumerate(), |(k, plane)| {
        for (j, row) in plane.chunks_mut(shape[0]).enumerate() {
            let start = j * strides[1] + k * strides[2];
            row.iter_mut().enumerate().for_each(|(i, out)| *out = from[start + i * strides[0]]);
        }
    });
}
