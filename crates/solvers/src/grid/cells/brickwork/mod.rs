//! The conductances between the cells, in single precision, in [bricks](crate::grid::cells::brick) that exist only where something conducts.
//!
//! Rounding them only changes the medium a little, since every diagonal is summed from the rounded values.

pub(super) mod assembly;
pub(crate) mod stencils;

use wg_core::internal::parallel;

use crate::grid::cells::bits::ones;
use crate::grid::cells::brick::{
    Brick, Halves, SLOTS, Weights, halves_mut, line, opposite, position, slot_at,
};
use crate::grid::cells::frame::Frame;
use crate::grid::cells::layout::Layout;
use crate::grid::cells::sheets::Sheets;
use crate::lanes::real::Real;

/// Conductances are clamped to this range of the unit, so that their sums fit in single precision.
pub(crate) const RANGE: [f64; 2] = [1e-32, 1e30];

pub(crate) struct Brickwork {
    pub frame: Frame,
    /// The unchecked reads of [`stencils`] rely on this field and the next two, so only this folder can write them.
    bricks: Vec<Brick>,

    /// Whether the medium is uniform. The weights and β are then short tables, in which a brick's `faces` and `cells` find its entry.
    is_tabulated: bool,
    weights: [Vec<Weights>; 3],
    pub(super) sheets: Sheets,
    /// The arrays of β: none for two-point volumes, one that all axes share, or one for each.
    pub(super) betas: Vec<Vec<Halves<f32>>>,
    pub(super) beta_ratios: [f32; 3],
    /// Along each axis, the factors on the weights and on the array of β that undo their rounding, if there are such.
    pub(super) mends: Option<[[f64; 2]; 3]>,
    /// Each slot's conductance to zero; empty if there is none.
    pub sinks: Vec<f32>,
    /// The conductance that is 1 here.
    pub unit: f64,
    /// The greatest conductance over the least; infinite if one was clamped.
    pub contrast: f64,
    /// The least conductance; infinite if there is none.
    pub least: f64,
}

impl Brickwork {
    /// The bricks, by their numbers.
    #[inline(always)]
    pub(super) fn bricks(&self) -> &[Brick] {
        &self.bricks
    }

    /// The length of a vector.
    pub fn slots(&self) -> usize {
        SLOTS * self.bricks.len()
    }

    /// The slot of a cell or a ghost. If its brick is missing, that is a slot of an empty one.
    #[inline(always)]
    pub fn slot(&self, [i, j, k]: [usize; 3]) -> usize {
        SLOTS * self.frame.brick([i / 2, j / 2, k / 2]) + slot_at(i % 2 + j % 2 * 2 + k % 2 * 4)
    }

    /// Whether a slot has a cell.
    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        self.bricks[slot / SLOTS].cells >> (slot % SLOTS) & 1 == 1
    }

    /// The cell in a slot of plane `k` of the bricks.
    #[inline(always)]
    pub fn cell(&self, slot: usize, k: usize) -> [usize; 3] {
        let (in_plane, width) = (self.bricks[slot / SLOTS].in_plane, self.frame.shape[0] as u32);
        let at = [(in_plane % width) as usize, (in_plane / width) as usize, k];
        [0, 1, 2].map(|a| 2 * at[a] + position(slot % SLOTS, a))
    }

    /// The slots and the cells of plane `k` of the bricks.
    pub fn cells(&self, k: usize) -> impl Iterator<Item = (usize, [usize; 3])> {
        let slots =
            |n: usize| ones([self.bricks[n].cells.into()]).map(move |slot| SLOTS * n + slot);
        self.frame.plane(k).flat_map(slots).map(move |slot| (slot, self.cell(slot, k)))
    }

    /// The array of β along an axis and a factor on it, unless β is zero.
    #[inline(always)]
    pub fn beta(&self, a: usize) -> Option<(&[Halves<f32>], f32)> {
        self.betas.get(a).or(self.betas.first()).map(|betas| (&betas[..], self.beta_ratios[a]))
    }

    /// Drops β, which leaves the seven-point network.
    pub fn lump(&mut self) {
        self.betas.clear();
    }

    /// Along each axis, a slot's neighbour in the next brick and that in its own, with the conductances to them.
    #[inline(always)]
    pub fn edges(&self, slot: usize) -> [[(usize, f32); 2]; 3] {
        let (n, slot) = (slot / SLOTS, slot % SLOTS);
        let (brick, stencils) = (&self.bricks[n], self.stencils());
        crate::grid::cells::brick::each_axis(
            #[inline(always)]
            |a| {
                let (end, line, other) = (position(slot, a), line(slot, a), opposite(slot, a));
                let next = brick.beside[a][end] as usize;
                let outer = stencils.weights(a, if end == 0 { n } else { next })[0][line];
                [
                    (SLOTS * next + other, outer),
                    (SLOTS * n + other, stencils.weights(a, n)[1][line]),
                ]
            },
        )
    }

    /// The sum of the conductances of the cell in a slot, and zero for a ghost.
    #[inline(always)]
    pub fn diagonal(&self, slot: usize) -> f64 {
        if !self.has(slot) {
            return 0.0;
        }
        let sink = self.sinks.get(slot).copied().unwrap_or(0.0);
        self.edges(slot).as_flattened().iter().fold(sink.into(), |sum, (_, w)| sum + f64::from(*w))
    }

    /// Each link through the lower (0) or the upper (1) side along axis `a`: its cell, that cell's slot, and its conductance.
    pub fn side_links(
        &self,
        layout: &Layout,
        a: usize,
        end: usize,
    ) -> impl Iterator<Item = ([usize; 3], usize, f32)> {
        let layer = end * (layout.shape[a] - 1);
        let cells = layout
            .layer(a, layer)
            .map(|cell| (cell, self.slot(cell)))
            .filter(|&(_, slot)| self.has(slot));
        let links = cells.map(move |(cell, slot)| {
            (cell, slot, self.edges(slot)[a][usize::from(layer % 2 != end)].1)
        });
        links.filter(|&(.., w)| w > 0.0)
    }

    /// Writes the values along row `(j, k)` of the layout, times `factor`. They are zero where there is no cell.
    pub fn read_row<V: Copy + Into<f64>>(
        &self,
        values: &[V],
        [j, k]: [usize; 2],
        factor: f64,
        out: &mut [f64],
    ) {
        out.fill(0.0);
        let slots = [0, 1].map(|x| slot_at(x + j % 2 * 2 + k % 2 * 4));
        for (i, n) in self.columns(j, k) {
            for (out, slot) in out.iter_mut().skip(i).zip(slots) {
                *out = factor * values[SLOTS * n + slot].into();
            }
        }
    }

    /// The first column and the number of each brick on row `(j, k)` of the layout.
    #[inline(always)]
    fn columns(&self, j: usize, k: usize) -> impl Iterator<Item = (usize, usize)> {
        let present = ones(self.frame.present.bits.row(j / 2, k / 2).iter().copied());
        present.map(|i| 2 * i).zip(self.frame.row(j / 2, k / 2))
    }

    /// Sets `values` from an array over all cells of the source, times `factor`.
    pub fn gather<V: Real>(&self, layout: &Layout, all: &[f64], factor: f64, values: &mut [V]) {
        let [nx, ny, _] = layout.source_shape();
        parallel::for_each(self.frame.split(halves_mut(values)), |(plane, out)| {
            let first = self.frame.start(plane);
            for (j, k) in (0..layout.shape[1]).flat_map(|j| [(j, 2 * plane), (j, 2 * plane + 1)]) {
                let Some([y, z]) = layout.inner(j, k) else { continue };
                let (row, slots) = (
                    &all[nx * (y + ny * z)..][..nx],
                    [0, 1].map(|x| slot_at(x + j % 2 * 2 + k % 2 * 4)),
                );
                for (i, n) in self.columns(j, k) {
                    for (&value, slot) in row.iter().skip(i).zip(slots) {
                        let has_cell = self.has(SLOTS * n + slot);
                        out[n - first].as_flattened_mut()[slot] =
                            V::narrow(if has_cell { factor * value } else { 0.0 });
                    }
                }
            }
        });
    }

    /// Sets an array over all cells of the source from `values`, times `factor`.
    pub fn scatter(&self, layout: &Layout, values: &[f64], factor: f64, all: &mut [f64]) {
        let [nx, ny, _] = layout.source_shape();
        let rows = (1usize << 15).div_ceil(nx);
        parallel::for_each(all.chunks_mut(rows * nx).enumerate(), |(task, all)| {
            for (row, out) in (task * rows..).zip(all.chunks_mut(nx)) {
                let [_, j, k] = layout.locate([0, row % ny, row / ny]);
                self.read_row(values, [j, k], factor, out);
            }
        });
    }
}
