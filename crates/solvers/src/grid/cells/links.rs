//! Which cells are solid and which faces conduct, in four bits a cell.
//!
//! All that must look at every cell does it here, 64 at a time. What follows pays only for those that are left.

use wg_core::internal::{Resistances, Slab, parallel};

use super::bits::{self, Bits, moved_down, moved_up, ones};
use super::layout::Layout;

pub(crate) struct Links {
    /// The solid cells, and those of the interface layers that have a link.
    pub solid: Bits,
    /// Along each axis, whether each cell's lower face conducts. The upper side is that of a ghost.
    pub open: [Bits; 3],
}

/// Finds from their resistances which faces conduct.
#[derive(Default)]
struct LinkProbe([Resistances; 2]);

impl LinkProbe {
    /// Sets the bits of the lower faces along `a` of the cells in these consecutive `columns` of row `(j, k)`.
    fn faces(
        &mut self,
        layout: &Layout,
        a: usize,
        columns: &[usize],
        [j, k]: [usize; 2],
        out: &mut [u64],
    ) {
        let [below, own] = &mut self.0;
        layout.row(a, columns, j, k, own);
        let mut at = [columns[0], j, k];
        at[a] = layout.step(a, at[a], 0).unwrap_or(layout.shape[a]);
        if a == 0 {
            layout.row(0, &at[..1], j, k, below);
            below.upper.extend(&own.upper);
        } else {
            layout.row(a, columns, at[1], at[2], below);
        }
        for (&i, (upper, lower)) in columns.iter().zip(below.upper.iter().zip(&own.lower)) {
            bits::set(out, i, (upper + lower).is_finite());
        }
    }
}

impl Links {
    pub fn new(layout: &Layout, slab: &Slab) -> Self {
        let shape = layout.bricks().map(|n| 2 * n);
        let mut solid = Bits::new(shape);
        parallel::for_each(solid.planes_mut().zip(0..layout.shape[2]), |(rows, k)| {
            let mut flags = vec![false; layout.shape[0].next_multiple_of(8)];
            for (row, j) in rows.zip(0..layout.shape[1]) {
                layout.solid(j, k, &mut flags);
                bits::pack(&flags, row);
            }
        });
        let open = [0, 1, 2].map(|a| open_faces(layout, &solid, a));
        let mut links = Self { solid, open };
        for a in 0..3 {
            for layer in (0..layout.shape[a]).filter(|layer| !layout.real[a].contains(layer)) {
                for cell in layout.layer(a, layer) {
                    if links.faces(layout, cell)[a].iter().any(|&face| links.open[a].get(face)) {
                        links.solid.set(cell, true);
                    }
                }
            }
        }
        if slab.size() > 1 {
            // The layer between two ranks belongs to the lower one, even where only the upper has a link to it.
            let linked = layout.layer(2, 0).map(|cell| f64::from(links.solid.get(cell)));
            let sent = slab.pass_down(linked.collect());
            for (cell, _) in
                layout.layer(2, layout.shape[2] - 1).zip(sent).filter(|(_, sent)| *sent > 0.0)
            {
                links.solid.set(cell, true);
            }
        }
        links
    }

    /// The coordinates of a cell's lower and upper face along each axis.
    #[inline(always)]
    fn faces(&self, layout: &Layout, cell: [usize; 3]) -> [[[usize; 3]; 2]; 3] {
        super::brick::each_axis(|a| {
            let mut above = cell;
            above[a] = layout.step(a, cell[a], 1).unwrap_or(layout.shape[a]);
            [cell, above]
        })
    }

    /// Closes the faces of the cells that are no longer solid. No link may join one to a solid cell.
    pub fn close_voids(&mut self, layout: &Layout) {
        let Self { solid, open } = self;
        for (a, open) in open.iter_mut().enumerate() {
            parallel::for_each(open.planes_mut().enumerate(), |(k, rows)| {
                for (j, row) in rows.enumerate() {
                    // The face of the upper side goes with the cell below it.
                    let mut at = [0, j, k];
                    at[a] = at[a].min(layout.shape[a] - 1);
                    let cells = solid.row(at[1], at[2]);
                    for (n, word) in row.iter_mut().enumerate() {
                        let side = u64::from(a == 0 && n == layout.shape[0] / 64)
                            << (layout.shape[0] % 64);
                        *word &= cells[n] | moved_up(cells, n) & side;
                    }
                }
            });
        }
    }

    /// Drops each cell with a single link, until none is left. Nothing flows in such dead ends, at any ρ.
    pub fn prune(&mut self, layout: &Layout) {
        let [_, ny, nz] = layout.shape;
        // Another rank may have more links to the layer between the two.
        let is_shared = |k: usize| !layout.periodic[2] && !layout.real[2].contains(&k);
        let leaves = parallel::map(0..nz, |k| {
            let mut leaves = Vec::new();
            for j in 0..ny {
                let [_, [_, north], [_, up]] = self.faces(layout, [0, j, k]);
                let ([x, y, z], solid) = (&self.open, self.solid.row(j, k));
                let rows =
                    [x.row(j, k), y.row(j, k), z.row(j, k), y.row(north[1], k), z.row(j, up[2])];
                // It misses a link across the seam along x, which the walk below finds.
                let with_few = |n: usize| {
                    let count = |[once, twice]: [u64; 2], row: &&[u64]| {
                        [once | row[n], twice | once & row[n]]
                    };
                    solid[n] & !rows.iter().fold([moved_down(rows[0], n), 0], count)[1]
                };
                leaves.extend(ones((0..solid.len()).map(with_few)).map(|i| [i as u32, j as u32]));
            }
            leaves
        });
        for (k, leaves) in leaves.into_iter().enumerate() {
            for [i, j] in leaves {
                let mut next = Some([i as usize, j as usize, k]);
                while let Some(cell) = next.take().filter(|cell| !is_shared(cell[2])) {
                    next = self.drop_leaf(layout, cell);
                }
            }
        }
    }

    /// Drops a cell unless it has two links, and returns the neighbour that has lost one.
    #[inline(always)]
    fn drop_leaf(&mut self, layout: &Layout, mut cell: [usize; 3]) -> Option<[usize; 3]> {
        let faces = self.faces(layout, cell);
        let is_open = |side: usize| u8::from(self.open[side / 2].get(faces[side / 2][side % 2]));
        let sides = (0..6).fold(0, |sides, side| sides | is_open(side) << side);
        if sides & sides.wrapping_sub(1) != 0 {
            return None;
        }
        self.solid.set(cell, false);
        let side = ones([sides.into()]).next()?;
        let (a, end) = (side / 2, side % 2);
        self.open[a].set(faces[a][end], false);
        cell[a] = layout.step(a, cell[a], end)?;
        Some(cell)
    }
}

/// The faces along `a` that conduct. Where the source allows, only those at the ends of the axis need their resistances.
fn open_faces(layout: &Layout, solid: &Bits, a: usize) -> Bits {
    let (mut open, mut faces) = (Bits::new(layout.bricks().map(|n| 2 * n)), layout.shape);
    faces[a] += usize::from(!layout.periodic[a]);
    let (is_plain, real) = (layout.links_all_solid_cells(), &layout.real[a]);
    let columns: Vec<usize> = (0..faces[0]).collect();
    parallel::for_each(open.planes_mut().zip(0..faces[2]), |(rows, k)| {
        let mut probe = LinkProbe::default();
        for (row, j) in rows.zip(0..faces[1]) {
            let (own, layer) = (solid.row(j, k), [0, j, k][a]);
            if !is_plain || a > 0 && !(real.start + 1..real.end).contains(&layer) {
                probe.faces(layout, a, &columns, [j, k], row);
            } else if a > 0 {
                let below = if a == 1 { solid.row(j - 1, k) } else { solid.row(j, k - 1) };
                (0..row.len()).for_each(|n| row[n] = own[n] & below[n]);
            } else {
                (0..row.len()).for_each(|n| row[n] = own[n] & moved_up(own, n));
                for (cell, ends) in [(0, &columns[..1]), (real.end - 1, &columns[real.end..])] {
                    if !ends.is_empty() && bits::get(own, cell) {
                        probe.faces(layout, 0, ends, [j, k], row);
                    }
                }
            }
        }
    });
    open
}
