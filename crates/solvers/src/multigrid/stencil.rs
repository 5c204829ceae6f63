//! The seven-point network that stands in for the cell system, stored on the grid.
//!
//! Lumping each cell's resistances gives the two-point conductances. The network agrees with the
//! cell system on smooth vectors; on rough ones it is off by a factor of at most ρ / 2.

use std::ops::Range;

use rayon::prelude::*;
use wg_core::internal::{Operator, vectorized, zeros};

use super::network::{Edge, Graph};
use crate::lines::sink;

/// Conductances are clamped to this range of the unit, so that their sums fit in single precision.
const RANGE: [f32; 2] = [1e-32, 1e30];

/// The share of the inverse diagonal that is taken off the preconditioner at ρ = 6. A third would be
/// exact on a checkerboard, but leaves rough media nearly singular.
const DAMPING: f64 = 0.18;

pub(super) struct Stencil {
    /// The grid's shape with its flat axes moved to the middle, so that there are planes to share out.
    pub shape: [usize; 3],
    /// From each cell to the next along each of those axes, after one plane of zeros.
    weights: [Vec<f32>; 3],
    pub sinks: Vec<f32>,
    /// A diagonal term that makes up for the lumping on rough vectors: the term itself if positive,
    /// and else its multiple of the inverse diagonal.
    pub roughness: Vec<f32>,
    /// The conductance that is 1 here.
    pub unit: f64,
}

impl Stencil {
    pub fn new(operator: &Operator) -> Self {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let ([nx, ny, _], count) = (grid.shape(), grid.cell_count());
        let order = match grid.shape().map(|n| n > 1) {
            [false, true, _] => [1, 0, 2],
            [true, true, false] => [0, 2, 1],
            [false, false, true] => [2, 0, 1],
            _ => [0, 1, 2],
        };
        let shape = order.map(|d| grid.shape()[d]);
        let plane = shape[0] * shape[1];
        let solid = grid.cells().find(|&cell| medium.is_solid(cell));
        let unit = solid.map_or(1.0, |cell| medium.element(cell).conductance.iter().sum());

        // First the resistance from each cell's centre to its faces; infinite where it does not conduct.
        let mut weights: [Vec<f32>; 3] = std::array::from_fn(|_| zeros(plane + count));
        let (mut sinks, mut roughness): (Vec<f32>, Vec<f32>) = (zeros(count), zeros(count));
        let [x, y, z] = weights.each_mut().map(|weights| weights[plane..].par_chunks_mut(nx));
        (x, y, z, sinks.par_chunks_mut(nx), roughness.par_chunks_mut(nx))
            .into_par_iter()
            .enumerate()
            .for_each(|(row, (x, y, z, sinks, roughness))| {
                medium.for_row(
                    0..nx,
                    row % ny,
                    row / ny,
                    #[inline(always)]
                    |element| {
                        let [kx, ky, kz] = element.conductance;
                        // On a checkerboard, the cell system gives W and the network 4 Σ k.
                        let (exact, lumped) = (element.total_weight(), 4.0 * (kx + ky + kz));
                        let excess = 1.0 - lumped / exact;
                        let rough = if exact < lumped {
                            -excess * unit / lumped
                        } else if excess < 2.0 / 3.0 {
                            -1.5 * DAMPING * excess
                        } else {
                            -DAMPING
                        };
                        [
                            (0.5 * unit / kx) as f32,
                            (0.5 * unit / ky) as f32,
                            (0.5 * unit / kz) as f32,
                            (sink(element) / unit) as f32,
                            rough as f32,
                        ]
                    },
                    [x, y, z, sinks, roughness],
                );
            });
        for face in operator.open() {
            let (d, position) = grid.face_at(face);
            for n in grid
                .cells_beside(d, position)
                .into_iter()
                .flatten()
                .map(|cell| grid.cell_index(cell))
            {
                sinks[n] += clamped(
                    1.0 / (weights[d][plane + n] + (unit / operator.admittance(face, true)) as f32),
                );
            }
        }
        weights.par_iter_mut().enumerate().for_each(|(d, weights)| {
            let stride = [1, nx, nx * ny][d];
            weights[plane..].par_chunks_mut(stride * grid.shape()[d]).for_each(|lines| {
                vectorized(
                    #[inline(always)]
                    || {
                        let last = lines.len() - stride;
                        for n in 0..last {
                            lines[n] = clamped(1.0 / (lines[n] + lines[n + stride]));
                        }
                        lines[last..].fill(0.0);
                    },
                )
            });
        });
        Self {
            shape,
            weights: order.map(|d| std::mem::take(&mut weights[d])),
            sinks,
            roughness,
            unit,
        }
    }

    pub fn plane(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The conductances of `cells` to their lower and upper neighbours along each axis.
    #[inline(always)]
    pub fn weights(&self, cells: Range<usize>) -> [&[f32]; 6] {
        let ([x, y, z], start, n) =
            (&self.weights, self.plane() + cells.start, cells.end - cells.start);
        [
            &x[start - 1..][..n],
            &x[start..][..n],
            &y[start - self.shape[0]..][..n],
            &y[start..][..n],
            &z[cells.start..][..n],
            &z[start..][..n],
        ]
    }

    /// Stretches of whole planes, which depend on the grid alone.
    pub fn blocks(&self) -> Vec<Range<usize>> {
        let planes = self.shape[2];
        let count = match (planes / 12).min(self.len() >> 14) {
            most @ 0..4 => (most / 2 * 2).max(1),
            most => most.min((self.len() >> 18).max(4)) / 4 * 4,
        };
        (0..count)
            .map(|b| planes * b / count * self.plane()..planes * (b + 1) / count * self.plane())
            .collect()
    }
}

#[inline(always)]
fn clamped(conductance: f32) -> f32 {
    if conductance > 0.0 { conductance.clamp(RANGE[0], RANGE[1]) } else { 0.0 }
}

impl Graph for Stencil {
    fn len(&self) -> usize {
        self.sinks.len()
    }

    #[inline(always)]
    fn sink(&self, node: usize) -> f64 {
        self.sinks[node].into()
    }

    #[inline(always)]
    fn edges(&self, node: usize) -> impl Iterator<Item = Edge> {
        let ([x, y, z], n, row, plane) = (&self.weights, node as u32, self.shape[0], self.plane());
        let at = plane + node;
        let lower = |stride: usize| n.wrapping_sub(stride as u32);
        let all = [
            (lower(1), x[at - 1]),
            (n + 1, x[at]),
            (lower(row), y[at - row]),
            (n + row as u32, y[at]),
            (lower(plane), z[node]),
            (n + plane as u32, z[at]),
        ];
        all.into_iter().filter(|edge| edge.1 > 0.0)
    }

    fn most_edges(&self, nodes: Range<usize>) -> usize {
        6 * nodes.len()
    }
}
