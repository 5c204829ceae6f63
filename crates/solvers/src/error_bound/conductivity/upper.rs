//! The upper bound: the exact energy of a function that is trilinear in each cell.
//!
//! Its values come from the [network on the vertices](super::network).

use std::sync::Arc;

use wg_core::internal::{Diagonal, Slab, parallel, vectorized};
use wide::f64x4;

use super::lower::ROUNDING;
use super::network::{VertexNetwork, VertexNodes};
use crate::grid::cells::brick::each_axis;
use crate::grid::cells::source::Source;
use crate::grid::cells::{Accuracy, Conduction, Ends, Sample};
use crate::lanes::quad::Quad;
use crate::plan::memory::on_cells::Footprint;
use crate::{Options, SolveError};

/// The solve ends with a step that gains less than this share of the energy. The network is itself only an
/// approximation, so a tighter solve would narrow the bound no further. Any values give a bound, so an estimate will do.
const ACCURACY: f64 = 4e-4;

/// The network on the vertices of a sample, ready to be solved.
pub struct Vertices {
    network: VertexNetwork,
    /// The solver for the network; none if every vertex is fixed.
    conduction: Option<Conduction>,
}

impl Vertices {
    /// The network around the cells of `medium` that are `kept`. The vertices around a dropped piece need not join it.
    pub fn new(
        medium: &Diagonal,
        kept: Vec<bool>,
        ends: [Ends; 3],
        footprint: Footprint,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let nodes =
            [0, 1, 2].map(|d| VertexNodes { cells: medium.grid().shape()[d], ends: ends[d] });
        let (phase, kept) = (medium.single_phase(), Arc::new(kept));
        let (network, mut conduction) =
            (VertexNetwork { medium: medium.clone(), phase, kept, nodes }, None);
        if !network.shape().contains(&0) {
            let whole = Slab::whole(medium.grid());
            let sample = Sample::of(
                Box::new(network.clone()),
                ends,
                (&whole, Some(2.0)),
                None,
                footprint,
                options,
            )?;
            conduction = Some(Conduction::unproved(sample, options)?);
        }
        Ok(Self { network, conduction })
    }

    /// An upper bound on the true energy for a unit mean gradient along `d`.
    pub fn upper_bound(&mut self, d: usize) -> Result<f64, SolveError> {
        let driven = self
            .conduction
            .as_mut()
            .map(|c| c.drive(d, Accuracy::Estimate(ACCURACY)))
            .transpose()?;
        let (network, grid) = (&self.network, self.network.medium.grid());
        let ([nx, ny, nz], [x, y, z]) = (grid.shape(), network.nodes);
        let solved = self.conduction.as_ref().map(|c| &c.sample).zip(driven.as_ref());
        // The potential less the linear one, along a line of nodes.
        let read = |j: usize, k: usize, nodes: &mut [f64]| {
            match solved.zip(y.vertex(j).zip(z.vertex(k))) {
                Some(((sample, driven), (j, k))) => {
                    driven.read_row(sample, [j, k], &mut nodes[x.first()..][..x.len()])
                }
                None => nodes.fill(0.0),
            }
            if x.wraps() {
                nodes[nx] = nodes[0];
            }
        };
        let [energy] = parallel::sum(0..nz, |k| {
            let (mut a, mut columns) = ([(); 3].map(|()| vec![0.0; nx + 3]), vec![0; nx + 4]);
            let mut lines = [(); 4].map(|()| vec![0.0; nx + 1]);
            (0..2).for_each(|z| read(0, k + z, &mut lines[2 * z + 1]));
            let in_row = |j: usize| {
                for z in 0..2 {
                    lines.swap(2 * z, 2 * z + 1);
                    read(j + 1, k + z, &mut lines[2 * z + 1]);
                }
                let mut count = 0;
                for (i, &kept) in network.kept_row(j, k).iter().enumerate() {
                    (columns[count], count) = (i, count + usize::from(kept));
                }
                // Cells that do not conduct fill the last four.
                let all = count.next_multiple_of(4);
                for (t, a) in a.iter_mut().enumerate() {
                    network.conductivities(t, &columns[..count], j, k, &mut a[..count]);
                    a[count..all].fill(0.0);
                }
                let ([_, ey, ez], widths) = (grid.edges([0, j, k]), grid.axes()[0].widths());
                vectorized(
                    #[inline(always)]
                    || {
                        let mut sum = f64x4::ZERO;
                        for (n, at) in columns[..all].as_chunks::<4>().0.iter().enumerate() {
                            let pick = |row: &[f64]| {
                                f64x4::of([row[at[0]], row[at[1]], row[at[2]], row[at[3]]])
                            };
                            let mut corners = [f64x4::ZERO; 8];
                            for corner in 0..8 {
                                corners[corner] = pick(&lines[corner >> 1][corner & 1..]);
                            }
                            let edges = [pick(widths), f64x4::splat(ey), f64x4::splat(ez)];
                            let a = each_axis(|t| f64x4::of(a[t].as_chunks().0[n]));
                            sum += trilinear_energy(corners, edges, a, d);
                        }
                        sum.sum()
                    },
                )
            };
            [(0..ny).map(in_row).sum()]
        });
        Ok(energy * (1.0 + ROUNDING))
    }
}

/// `∫ Σ a_t (∂_t (c - x_d))²` over four cells, for the trilinear c with these corners, numbered by the bits z, y, x.
#[inline(always)]
fn trilinear_energy(corners: [f64x4; 8], edges: [f64x4; 3], a: [f64x4; 3], d: usize) -> f64x4 {
    let [x, y, z] = each_axis(
        #[inline(always)]
        |t| {
            let (p, q) = (1 << ((t + 1) % 3), 1 << ((t + 2) % 3));
            let fall = if t == d { edges[t] } else { f64x4::ZERO };
            let rise = |corner: usize| corners[corner | 1 << t] - corners[corner] - fall;
            let [r00, r10, r01, r11] = [rise(0), rise(p), rise(q), rise(p | q)];
            // The derivative is bilinear, and its four Legendre terms are orthogonal.
            let (mean, mixed) = (r00 + r10 + r01 + r11, r00 + r11 - r10 - r01);
            let (by_p, by_q) = (r10 + r11 - r00 - r01, r01 + r11 - r00 - r10);
            let squares = mean * mean * 9.0 + (by_p * by_p + by_q * by_q) * 3.0 + mixed * mixed;
            a[t] * squares * (edges[(t + 1) % 3] * edges[(t + 2) % 3] / (edges[t] * 144.0))
        },
    );
    x + y + z
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_energy_of_xyz_is_its_integral() {
        // On [0, 1] × [0, 2] × [0, 3], with a = (1, 2, 3): ∫ (yz)² + 2 (xz - 1)² + 3 (xy)².
        let corners = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 6.0];
        let both = [1.0, 2.0, 3.0].map(f64x4::splat);
        let [energy, ..] = trilinear_energy(corners.map(f64x4::splat), both, both, 1).lanes();
        assert!((energy - (24.0 + 2.0 * 3.0 + 3.0 * 8.0 / 3.0)).abs() < 1e-13);
    }
}
