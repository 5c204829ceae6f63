//! Pieces of solid with no fixed value, transfer or reaction, whose level the equation leaves open.
//!
//! Their data must balance. One face of each is pinned, so that every solver sees a definite
//! system, and the solution is shifted to zero mean afterwards.

use crate::Error;
use crate::grid::boundary::{BoundaryData, FaceData};
use crate::grid::cell_array::CellArray;
use crate::grid::medium::Medium;
use crate::grid::pieces::Pieces;
use crate::grid::sweep::SourceMoments;
use crate::scheme::budget::{self, Budget, Budgets};

/// A pin on a face with less than this share of its cell's best conductance would hardly hold the piece.
const WEAKEST_PIN: f64 = 1e-4;

/// The number in the whole grid of a floating piece's first cell. A piece that is anchored has
/// none, which is less than any.
type Name = Option<usize>;

#[derive(Debug)]
pub(crate) struct FloatingPieces {
    pieces: Pieces,
    /// For each piece held here.
    names: Vec<Name>,
}

impl FloatingPieces {
    /// The floating pieces, if there are any.
    pub fn find(medium: &Medium, boundary: &BoundaryData) -> Result<Option<Self>, Error> {
        let (grid, slab, pieces) = (medium.grid(), medium.slab(), Pieces::new(medium));
        if !slab.any(pieces.count() > 0) {
            return Err(Error::NoSolid);
        }
        let offset = grid.cell_index([0, 0, slab.held().start]);
        let mut names: Vec<Name> = pieces.first_cells().iter().map(|n| Some(offset + n)).collect();
        let mut anchor = |cell| {
            pieces.of(grid.cell_index(cell)).into_iter().for_each(|piece| names[piece] = None)
        };
        for (face, data) in boundary {
            if !matches!(data, FaceData::Flow { transfer: 0.0, .. }) {
                anchor(face.cell);
            }
        }
        if medium.has_reaction() {
            grid.cells().filter(|&cell| medium.element(cell).reaction > 0.0).for_each(anchor);
        }
        // A piece that spans slabs takes the least name that it has in any of them.
        let mut changed = slab.size() > 1;
        while changed {
            let mut of_cell: Vec<Name> =
                (0..grid.cell_count()).map(|n| names[pieces.of(n)?]).collect();
            slab.fill_planes(&mut of_cell, 0);
            let before = names.clone();
            for (n, name) in of_cell.into_iter().enumerate() {
                pieces.of(n).into_iter().for_each(|piece| names[piece] = names[piece].min(name));
            }
            changed = slab.any(names != before);
        }
        let any = slab.any(names.iter().any(Option::is_some));
        Ok(any.then_some(Self { pieces, names }))
    }

    /// The name of the floating piece that holds the cell.
    fn name(&self, medium: &Medium, cell: [usize; 3]) -> Option<usize> {
        self.names[self.pieces.of(medium.grid().cell_index(cell))?]
    }

    /// A face of each piece's first cell. On plain lines it is a lower one, on the piece's surface.
    pub fn pins(&self, medium: &Medium) -> Vec<usize> {
        let grid = medium.grid();
        let offset = grid.cell_index([0, 0, medium.slab().held().start]);
        let firsts = self.pieces.first_cells().iter().zip(&self.names);
        let firsts = firsts.filter(|&(n, &name)| name == Some(offset + n));
        let pin = |cell| {
            let (conductance, sides) =
                (medium.element(cell).conductance, (0..6).map(|n| (n % 3, n / 3)));
            let mut sides = sides.filter(|&(d, end)| medium.reaches(cell, d, end));
            let most = sides.clone().map(|(d, _)| conductance[d]).fold(0.0, f64::max);
            let (d, end) = sides.find(|&(d, _)| conductance[d] >= WEAKEST_PIN * most)?;
            Some(medium.faces_of(cell)[d][end])
        };
        firsts.filter_map(|(&n, _)| pin(grid.cell_at(n))).collect()
    }

    /// The sums of `terms` over the owned cells of each floating piece, in all slabs.
    fn totals(
        &self,
        medium: &Medium,
        terms: impl Iterator<Item = ([usize; 3], Budget)>,
    ) -> Budgets {
        let owned = terms.filter(|(cell, _)| medium.slab().owned().contains(&cell[2]));
        let named = owned.filter_map(|(cell, terms)| Some((self.name(medium, cell)?, terms)));
        let sent = budget::totals(named)
            .into_iter()
            .flat_map(|(n, b)| [n as f64, b.source, b.inflow, b.size, b.volume]);
        let all = medium.slab().gather(&sent.collect::<Vec<_>>()).concat();
        let received = |&[n, source, inflow, size, volume]: &[f64; 5]| {
            (n as usize, Budget { source, inflow, size, volume })
        };
        budget::totals(all.as_chunks().0.iter().map(received))
    }

    /// The budget of each floating piece.
    fn budgets(&self, medium: &Medium, load: &SourceMoments, boundary: &BoundaryData) -> Budgets {
        let grid = medium.grid();
        let sources = grid.cells().map(|cell| {
            let (volume, f) = (grid.volume(cell), load[0].at(cell));
            let size = f.abs() + load[1..].iter().map(|moment| moment.at(cell).abs()).sum::<f64>();
            (cell, Budget { size: volume * size, ..Budget::of_mean(f, volume) })
        });
        let inflows = boundary.iter().filter_map(|(face, data)| match *data {
            FaceData::Flow { supply, .. } => Some((face.cell, Budget::of_inflow(supply))),
            FaceData::Fixed(_) => None,
        });
        self.totals(medium, sources.chain(inflows))
    }

    /// Checks that each piece's data balance, and spreads what the quadrature left over its volume.
    pub fn balance(
        &self,

        medium: &Medium,
        load: &mut SourceMoments,
        boundary: &BoundaryData,
        finer: impl FnOnce() -> Result<(SourceMoments, BoundaryData), Error>,
    ) -> Result<(), Error> {
        let whole = medium.slab().whole_grid();
        let excess = budget::excess(
            self.budgets(medium, load, boundary),
            || finer().map(|(load, boundary)| self.budgets(medium, &load, &boundary)),
            |name| whole.center(whole.cell_at(name)),
        )?;
        if excess.values().any(|&excess| excess != 0.0) {
            let excess =
                |cell| self.name(medium, cell).and_then(|name| excess.get(&name)).unwrap_or(&0.0);
            load[0] = CellArray::from_fn(medium.grid(), |cell| load[0].at(cell) - excess(cell));
        }
        Ok(())
    }

    /// Shifts each floating piece to zero mean. `mean` gives that of a cell from the face values.
    pub fn center(&self, medium: &Medium, u: &mut [f64], mean: impl Fn(&[f64], [usize; 3]) -> f64) {
        let grid = medium.grid();
        let cells = || grid.cells().filter(|&cell| self.name(medium, cell).is_some());
        let integrals = |cell| (cell, Budget::of_mean(mean(u, cell), grid.volume(cell)));
        let totals = self.totals(medium, cells().map(integrals));
        for cell in cells() {
            let total = self.name(medium, cell).and_then(|name| totals.get(&name));
            let mean = total.map_or(0.0, Budget::mean);
            for (d, [lower, upper]) in medium.faces_of(cell).into_iter().enumerate() {
                if medium.reaches(cell, d, 0) {
                    u[lower] -= mean;
                }
                if medium.reaches(cell, d, 1) && medium.linked(cell, d, 1).is_none() {
                    u[upper] -= mean;
                }
            }
        }
    }
}
