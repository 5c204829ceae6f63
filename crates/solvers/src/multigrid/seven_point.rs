//! The seven-point network that stands in for the cell system, and the preconditioner built on it.
//!
//! Lumping each cell's resistances gives the two-point conductances. The network agrees with the
//! cell system on smooth vectors; on rough ones it is off by at most ρ / 2.

use rayon::prelude::*;
use wg_core::internal::{CHUNK, Operator, zeros};

use super::cycle::Hierarchy;
use super::knob;
use super::level::Vector;
use super::network::{NONE, Network};
use crate::{SolveError, Solver, lines::sink};

pub(super) struct Preconditioner {
    hierarchy: Hierarchy,
    /// Each cell's row on the first level, or `NONE` if it is void.
    rows: Vec<u32>,
    /// A diagonal term that makes up for the lumping on rough vectors, in the network's unit.
    roughness: Vec<f32>,
    /// The conductance that is 1 in the network.
    unit: f64,
    b: Vector,
    x: Vector,
}

impl Preconditioner {
    pub fn new(operator: &Operator) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        if grid.cell_count() > NONE as usize / 6 {
            return Err(SolveError::Unavailable {
                solver: Solver::Multigrid,
                reason: "it takes at most 715 million cells",
            });
        }
        let [nx, ny, nz] = grid.shape();
        let cells_of = |row: usize| {
            let (j, k) = (row % ny, row / ny);
            (0..nx).map(move |i| [i, j, k])
        };
        // The resistance from each cell's centre to its faces; infinite where it does not conduct.
        let mut resistances: Vec<[f64; 3]> = zeros(grid.cell_count());
        let least = resistances
            .par_chunks_mut(nx)
            .enumerate()
            .map(|(row, out)| {
                out.iter_mut().zip(cells_of(row)).fold(f64::INFINITY, |least, (out, cell)| {
                    *out = medium.element(cell).conductance.map(|k| 0.5 / k);
                    least.min(out[0]).min(out[1]).min(out[2])
                })
            })
            .reduce(|| f64::INFINITY, f64::min);
        // The best conductor gets 1e15, which leaves single precision room on both sides.
        let unit = 1e-15 / least;
        let (mut rows, mut count): (Vec<u32>, u32) = (zeros(grid.cell_count()), 0);
        for (row, resistances) in rows.iter_mut().zip(&resistances) {
            let solid = resistances.iter().any(|r| r.is_finite());
            *row = if solid { count } else { NONE };
            count += u32::from(solid);
        }
        let rows_per_block = (ny * nz).div_ceil(64).max(4096 / nx);
        let solid_cells = |rows: &[u32]| rows.iter().filter(|&&row| row != NONE).count();
        let sizes: Vec<_> =
            rows.par_chunks(nx * rows_per_block).map(solid_cells).map(|n| [n, 6 * n]).collect();
        let mut network = Network::build(&sizes, |block, builder| {
            for row in block * rows_per_block..(ny * nz).min((block + 1) * rows_per_block) {
                for (n, cell) in (row * nx..).zip(cells_of(row)).filter(|&(n, _)| rows[n] != NONE) {
                    for (d, stride) in [1, nx, nx * ny].into_iter().enumerate() {
                        for other in [
                            (cell[d] > 0).then(|| n - stride),
                            (cell[d] + 1 < grid.shape()[d]).then(|| n + stride),
                        ]
                        .into_iter()
                        .flatten()
                        {
                            let resistance = resistances[n][d] + resistances[other][d];
                            if resistance.is_finite() {
                                builder.push((
                                    rows[other],
                                    ((1.0 / (unit * resistance)) as f32).max(f32::MIN_POSITIVE),
                                ));
                            }
                        }
                    }
                    builder.finish_node(if medium.has_reaction() {
                        sink(&medium.element(cell)) / unit
                    } else {
                        0.0
                    });
                }
            }
        });
        for face in operator.open() {
            let (d, position) = grid.face_at(face);
            for n in grid
                .cells_beside(d, position)
                .into_iter()
                .flatten()
                .map(|cell| grid.cell_index(cell))
                .filter(|&n| rows[n] != NONE)
            {
                network.sinks[rows[n] as usize] +=
                    1.0 / (unit * (resistances[n][d] + 1.0 / operator.admittance(face, true)));
            }
        }
        drop(resistances);
        let theta = knob("THETA", 0.3);
        let mut roughness: Vec<f32> = zeros(grid.cell_count());
        roughness.par_chunks_mut(nx).zip(rows.par_chunks(nx)).enumerate().for_each(
            |(row, (out, nodes))| {
                for ((out, &node), cell) in out
                    .iter_mut()
                    .zip(nodes)
                    .zip(cells_of(row))
                    .filter(|((_, node), _)| **node != NONE)
                {
                    // On a checkerboard, the cell system gives W and the network 4 Σ k.
                    let element = medium.element(cell);
                    let (exact, lumped) =
                        (element.total_weight(), 4.0 * element.conductance.iter().sum::<f64>());
                    let diagonal = network.diagonal(node as usize);
                    *out = if exact < lumped {
                        unit * (1.0 / exact - 1.0 / lumped)
                    } else {
                        -1.5 * theta * (1.0 - lumped / exact).min(2.0 / 3.0) / diagonal
                    } as f32;
                }
            },
        );
        let (hierarchy, order) = Hierarchy::new(network);
        rows.par_iter_mut()
            .with_min_len(CHUNK)
            .for_each(|row| *row = order.get(*row as usize).copied().unwrap_or(NONE));
        Ok(Self {
            hierarchy,
            rows,
            roughness,
            unit,
            b: Vector::new(order.len()),
            x: Vector::new(order.len()),
        })
    }

    /// `z ≈ S⁻¹ y`.
    pub fn apply(&self, y: &[f64], z: &mut [f64]) {
        let (b, x, scale) = (self.b.view(), self.x.view(), 1.0 / self.unit);
        (&self.rows, y)
            .into_par_iter()
            .with_min_len(CHUNK)
            .filter(|(row, _)| **row != NONE)
            .for_each(|(&row, y)| b.set(row as usize, scale * y));
        self.hierarchy.cycle(0, b, x);
        (z, &self.rows, &self.roughness, y).into_par_iter().with_min_len(CHUNK).for_each(
            |(z, &row, &roughness, y)| {
                *z = x.get_or_zero(row) + f64::from(roughness) * scale * y;
            },
        );
    }
}
