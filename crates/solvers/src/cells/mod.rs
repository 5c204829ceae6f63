//! The cell system of a diagonal medium under a mean gradient, without a vector over the faces.
//!
//! A [`source`] gives resistances, the [`layout`] adds interface layers, and the [`lattice`] stores conductances.
//! [`Sample`] finds its [`pieces`] and drops those that carry nothing. [`Conduction`] solves on it.

#[cfg(feature = "hypre")]
mod boomeramg;
mod conduction;
mod drive;
mod driven;
pub(crate) mod exact;
mod fields;
mod flows;
mod kernels;
pub(crate) mod lattice;
pub(crate) mod layout;
mod measure;
mod outflow;
mod panel;
mod pieces;
mod small;
mod solve;
pub(crate) mod source;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::OnceLock;

use wg_core::internal::{Diagonal, Slab, parallel, zeros};
use wg_mesh::Grid;

use crate::drainage::Drainage;
use crate::multigrid::{Multigrid, Roughness, roughness};
use crate::{Options, SolveError, Stage};
pub use conduction::Conduction;
pub use drive::Accuracy;
pub use driven::Driven;
pub use fields::CellFields;
pub use kernels::Kernels;
use lattice::{Lattice, typical_conductance};
use layout::Layout;
use pieces::Labeling;
pub use pieces::Piece;
pub use small::{MAX_SMALL_CELLS, Small};
pub use solve::AGREEMENT;
pub use source::Ends;
use source::{Cells, Source};

/// Beyond this contrast, flows are lost in the rounding of a potential that is measured from a linear one.
pub(crate) const MAX_CONTRAST: f64 = 1e13;
/// Rounding leaves a periodic piece a net residual that no correction removes, and CG diverges once it is
/// down to that. Beyond this contrast, it may get there early. A sink then takes the net, and otherwise
/// only settles the level of a correction.
const MAX_FLOATING_CONTRAST: f64 = 1e8;
/// Beyond this ρ or its inverse, α and β are too alike for single precision to tell them apart.
pub(crate) const MAX_RHO: f64 = 1e3;
/// A residual that falls further than this in one go only fits the rounding of the lattice.
pub(crate) const ROUNDED_FALL: f64 = 3e-9;

/// A medium between given ends, without the pieces that carry nothing.
pub struct Sample {
    pub(crate) layout: Layout,
    pub(crate) lattice: Lattice,
    pub(crate) slab: Slab,
    rho: Option<f64>,
    drainage: OnceLock<Drainage>,
    /// All pieces, those that were dropped included.
    pub pieces: Vec<Piece>,
}

impl Sample {
    /// The cells of `medium`, of which only the pieces that pass `keep` conduct.
    pub fn new(
        medium: &Diagonal,
        ends: [Ends; 3],
        keep: &dyn Fn(&Piece) -> bool,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let source = Box::new(Cells::new(medium.clone(), ends));
        Self::of(source, ends, (medium.slab(), medium.rho()), Some(keep), options)
    }

    /// Without `keep`, no pieces are sought.
    pub(crate) fn of(
        source: Box<dyn Source + Send>,
        ends: [Ends; 3],
        (slab, rho): (&Slab, Option<f64>),
        keep: Option<&dyn Fn(&Piece) -> bool>,
        options: &Options,
    ) -> Result<Self, SolveError> {
        options.enter(Stage::Discretizing)?;
        let cuts = [slab.rank() > 0, slab.rank() + 1 < slab.size()];
        let layout = Layout::new(source, ends.map(|ends| ends == Ends::Periodic), cuts);
        let [unit] = slab.max([typical_conductance(&layout).unwrap_or(0.0)]);
        let mut lattice = Lattice::new(&layout, if unit > 0.0 { unit } else { 1.0 });
        [lattice.contrast] = slab.max([lattice.contrast]);
        options.enter(Stage::Connecting)?;
        let pieces = keep.map_or(vec![], |keep| {
            let pieces = Labeling::new(&layout, &lattice, slab);
            pieces.retain(&mut lattice, keep);
            if ends.contains(&Ends::Periodic) && lattice.contrast > MAX_FLOATING_CONTRAST {
                pieces.ground(&mut lattice);
            }
            // Two interface layers with a void on both sides are no piece.
            pieces.all.into_iter().filter(|piece| piece.cells > 0).collect()
        });
        Ok(Self { layout, lattice, slab: slab.clone(), rho, drainage: OnceLock::new(), pieces })
    }

    /// The preconditioner of its cell system.
    fn multigrid(&self, options: &Options) -> Result<Multigrid, SolveError> {
        let rough = Roughness::Uniform(roughness(self.rho.unwrap_or(2.0), 2.0) as f32);
        Multigrid::new(&self.lattice, rough, options)
    }

    /// Whether its flows are known cell by cell, and not only their energy.
    pub fn resolves_flows(&self) -> bool {
        self.lattice.contrast <= MAX_CONTRAST
    }

    /// Whether the cell system can stand for the faces, if the tensor is diagonal.
    pub fn is_usable(&self) -> bool {
        self.lattice.contrast.is_finite()
            && self.rho.is_some_and(|rho| (1.0 / MAX_RHO..=MAX_RHO).contains(&rho))
    }

    /// Whether each cell of `grid`, which is that of the medium, belongs to a piece that was kept.
    pub fn kept(&self, grid: &Grid) -> Vec<bool> {
        let (mut kept, [nx, ny, _]) = (zeros(grid.cell_count()), grid.shape());
        parallel::for_each(kept.chunks_mut(nx * ny).enumerate(), |(k, plane)| {
            plane
                .iter_mut()
                .zip(grid.cells_in(k..k + 1))
                .for_each(|(kept, cell)| *kept = self.keeps(cell));
        });
        kept
    }

    /// Whether a cell belongs to a piece that was kept.
    #[inline]
    pub fn keeps(&self, cell: [usize; 3]) -> bool {
        let [i, j, k] = self.layout.place(cell);
        self.lattice.diagonal(self.lattice.frame.row(j, k) + i) > 0.0
    }
}
