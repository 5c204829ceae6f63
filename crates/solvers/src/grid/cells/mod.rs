//! The cell system of a diagonal medium under a mean gradient, without a vector over the faces.
//!
//! A [`source`] gives resistances, and the [`layout`] adds interface layers. On the bits of its [`links`], a
//! [`Sample`] finds the [`pieces`] and drops what carries nothing. The [`brickwork`] stores the conductances of the
//! rest, and [`Conduction`] solves on it.

pub(crate) mod bits;
#[cfg(feature = "hypre")]
mod boomeramg;
pub(crate) mod brick;
pub(crate) mod brickwork;
mod conduction;
mod drive;
mod driven;
pub(crate) mod exact;
mod fields;
mod flows;
pub(crate) mod frame;
mod kernels;
pub(crate) mod layout;
mod links;
mod measure;
mod outflow;
mod pieces;
mod resistances;
mod sheets;
mod small;
mod solve;
pub(crate) mod source;

#[cfg(test)]
pub(crate) mod tests;

use std::sync::OnceLock;

use wg_core::internal::{Diagonal, Slab, parallel, zeros};
use wg_mesh::Grid;

use crate::error_bound::drainage::Drainage;
use crate::multigrid::{Multigrid, Roughness, check_size, roughness};
use crate::plan::memory::on_cells::Footprint;
use crate::{Options, SolveError, Stage};
use bits::{Bits, ones};
use brick::SLOTS;
use brickwork::Brickwork;
use brickwork::assembly::typical_conductance;
pub use conduction::Conduction;
pub use drive::Accuracy;
pub use driven::Driven;
pub use fields::CellFields;
use frame::Frame;
pub use kernels::Kernels;
use layout::Layout;
use links::Links;
pub use pieces::Piece;
use pieces::{Labeling, run_starts};
pub use small::Small;
pub use solve::AGREEMENT;
pub use source::Ends;
use source::{GridSource, Source};

/// Beyond this contrast, flows are lost in the rounding of a potential that is measured from a linear one.
pub(crate) const MAX_CONTRAST: f64 = 1e13;
/// Rounding leaves a periodic piece a net residual that no correction removes, and CG diverges once it is
/// down to that. Beyond this contrast, it may get there early. A sink then takes the net, and otherwise
/// only settles the level of a correction.
const MAX_FLOATING_CONTRAST: f64 = 1e8;
/// Single precision is tried up to this contrast. Beyond it, rounding the good conductor costs too much energy.
const MAX_SINGLE_CONTRAST: f64 = 2e3;
/// Beyond this ρ or its inverse, α and β are too alike for single precision to tell them apart.
pub(crate) const MAX_RHO: f64 = 1e3;
/// A residual that falls further than this in one go only fits the rounding of the brickwork.
pub(crate) const ROUNDED_FALL: f64 = 3e-9;

/// What a sample is for, which decides what it can leave out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Only flows are wanted, so the dead ends are dropped.
    Flows,
    /// The potential is wanted too.
    Fields,
}

/// A medium between given ends, without the pieces that carry nothing.
pub struct Sample {
    pub(crate) layout: Layout,
    pub(crate) brickwork: Brickwork,
    pub(crate) slab: Slab,
    footprint: Footprint,
    ends: [Ends; 3],
    rho: Option<f64>,
    drainage: OnceLock<Drainage>,
    /// The cells of the pieces that were kept, with their dead ends.
    kept: Bits,
    /// All pieces, those that were dropped included.
    pub pieces: Vec<Piece>,
}

/// Which pieces to keep, and what for.
type Selection<'a> = (&'a dyn Fn(&Piece) -> bool, Purpose);

impl Sample {
    /// The cells of `medium`, of which only the pieces that pass `keep` conduct.
    pub fn new(
        medium: &Diagonal,
        ends: [Ends; 3],
        keep: &dyn Fn(&Piece) -> bool,
        purpose: Purpose,
        footprint: Footprint,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let source = Box::new(GridSource::new(medium.clone(), ends));
        Self::of(
            source,
            ends,
            (medium.slab(), medium.rho()),
            Some((keep, purpose)),
            footprint,
            options,
        )
    }

    /// The sample of any `source`. Without a `selection`, no pieces are sought.
    pub(crate) fn of(
        source: Box<dyn Source + Send>,
        ends: [Ends; 3],
        (slab, rho): (&Slab, Option<f64>),
        selection: Option<Selection>,
        footprint: Footprint,
        options: &Options,
    ) -> Result<Self, SolveError> {
        options.enter(Stage::Discretizing)?;
        let cuts = [slab.rank() > 0, slab.rank() + 1 < slab.size()];
        let layout = Layout::new(source, ends.map(|ends| ends == Ends::Periodic), cuts);
        let footprint = if layout.uniform.is_some() { footprint.tabulated() } else { footprint };
        let mut links = Links::new(&layout, slab);
        let [unit] = slab.max([typical_conductance(&layout, &links).unwrap_or(0.0)]);
        options.enter(Stage::Connecting)?;
        let mut pieces = None;
        if let Some((keep, _)) = selection {
            // All ranks must come to the same verdict.
            let starts = run_starts(&layout, &links);
            footprint
                .check_runs(slab.max([starts.before(0, layout.shape[2]) as f64])[0], options)?;
            pieces
                .insert(Labeling::new(&layout, &links, starts, slab))
                .retain(&layout, &mut links, keep);
        }
        let kept = links.solid.clone();
        if let Some((_, Purpose::Flows)) = selection {
            links.prune(&layout);
        }
        let frame = Frame::new(&layout, &links);
        // Only now is it known how much conducts.
        let [slots] = slab.max([(SLOTS * frame.len()) as f64]);
        check_size(slots as usize)?;
        footprint.check_slots(slots, false, options)?;
        options.enter(Stage::Connecting)?;
        let mut brickwork =
            Brickwork::new(&layout, &links, frame, if unit > 0.0 { unit } else { 1.0 });
        [brickwork.contrast] = slab.max([brickwork.contrast]);
        let pieces = pieces.map_or(vec![], |pieces| {
            if ends.contains(&Ends::Periodic) && brickwork.contrast > MAX_FLOATING_CONTRAST {
                pieces.ground(&mut brickwork);
            }
            // Two interface layers with a void on both sides are no piece.
            pieces.all.into_iter().filter(|piece| piece.cells > 0).collect()
        });
        Ok(Self {
            layout,
            brickwork,
            slab: slab.clone(),
            footprint,
            ends,
            rho,
            drainage: OnceLock::new(),
            kept,
            pieces,
        })
    }

    /// The preconditioner of the sample's cell system.
    fn multigrid(&self, options: &Options) -> Result<Multigrid, SolveError> {
        let rough = Roughness::Uniform(roughness(self.rho.unwrap_or(2.0), 2.0) as f32);
        Multigrid::new(&self.brickwork, rough, options)
    }

    /// Whether the sample's flows are known cell by cell, and not only their energy.
    pub fn resolves_flows(&self) -> bool {
        self.brickwork.contrast <= MAX_CONTRAST
    }

    /// Whether the cell system can stand for the faces, if the tensor is diagonal.
    pub fn is_usable(&self) -> bool {
        self.brickwork.contrast.is_finite()
            && self.rho.is_some_and(|rho| (1.0 / MAX_RHO..=MAX_RHO).contains(&rho))
    }

    /// Whether each cell of `grid`, which is that of the medium, belongs to a piece that was kept.
    pub fn kept(&self, grid: &Grid) -> Vec<bool> {
        let (mut kept, [nx, ny, _]) = (zeros(grid.cell_count()), grid.shape());
        parallel::for_each(kept.chunks_mut(nx * ny).enumerate(), |(k, plane)| {
            for (j, row) in plane.chunks_mut(nx).enumerate() {
                let [_, j, k] = self.layout.locate([0, j, k]);
                ones(self.kept.row(j, k).iter().copied())
                    .take_while(|&i| i < nx)
                    .for_each(|i| row[i] = true);
            }
        });
        kept
    }

    /// Whether a cell belongs to a piece that was kept.
    #[inline]
    pub fn keeps(&self, cell: [usize; 3]) -> bool {
        self.kept.get(self.layout.locate(cell))
    }
}
