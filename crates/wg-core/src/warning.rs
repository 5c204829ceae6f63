//! Signs that a valid problem is not the one that was meant.

use wg_mesh::{Direction, MeshWarning, Side, internal::Ijk};

use crate::error::{Point, Short};
use crate::{Owner, Problem};

/// Something that a problem states and its grid or its mesh does not represent.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Warning {
    #[error("region `{name}` has an edge at {direction} = {edge}, which is not a grid line; it acts at {direction} = {}", Short(*used))]
    #[non_exhaustive]
    OffGrid { name: String, direction: Direction, edge: f64, used: f64 },
    #[error("region `{name}` holds no cell")]
    #[non_exhaustive]
    Empty { name: String },
    #[error("region `{name}` has zero diffusion, which makes it void, so its source has no effect")]
    #[non_exhaustive]
    SourceInVoid { name: String },
    #[error("the condition on {side} has no effect, since no solid cell touches that side")]
    #[non_exhaustive]
    UnusedCondition { side: Side },
    #[error(
        "the condition on a part of {side} has no effect, since that part holds no face of the solid"
    )]
    #[non_exhaustive]
    UnusedPart { side: Side },
    #[error("a part of {side} has an edge at {direction} = {edge}, which is not a grid line; it acts at {direction} = {}", Short(*used))]
    #[non_exhaustive]
    PartOffGrid { side: Side, direction: Direction, edge: f64, used: f64 },
    #[error("{contact} has no effect, since no face lies between conducting cells of the two")]
    #[non_exhaustive]
    UnusedContact { contact: String },
    #[error("no bounds are given, since their theory does not cover {reason}")]
    #[non_exhaustive]
    NoBounds { reason: &'static str },
    #[error(
        "double precision does not allow the accuracy of {accuracy:e} here; the result is proved only to {bound:.1e}"
    )]
    #[non_exhaustive]
    Inaccurate { accuracy: f64, bound: f64 },
    #[error(
        "rounding spoils the flux in the best conductors, whose cells balance only to {unbalanced:.0e} of the flow; \
         the tensor does not depend on that"
    )]
    #[non_exhaustive]
    RoundedFlux { unbalanced: f64 },
    #[error(
        "the reaction makes layers {} thick, which these cells do not resolve; if u has such a layer, \
         it can be wrong far from it",
        Short(*thickness)
    )]
    #[non_exhaustive]
    ThinLayer { thickness: f64 },
    #[error(
        "the cells do not resolve the formula for `{key}` of {owner} near {}, so the result can be far off; \
         refine there, or let its jump fall between cells",
        Point(*point)
    )]
    #[non_exhaustive]
    Unresolved { owner: Owner, key: &'static str, point: [f64; 3] },
    #[error(transparent)]
    Mesh(MeshWarning),
    #[error(
        "no diffusion is stated for {cells} cells{}, so they take 1; state it in their last region, or in the equation",
        group.as_ref().map_or(String::new(), |group| format!(", such as those of group `{group}`"))
    )]
    #[non_exhaustive]
    DefaultDiffusion { cells: usize, group: Option<String> },
    #[error(
        "the condition on surface `{name}` has no effect, since no face of the solid is left for it"
    )]
    #[non_exhaustive]
    UnusedSurface { name: String },
    #[error(
        "the condition on surface `{name}` has no effect on {faces} of its faces, which have solid on both sides"
    )]
    #[non_exhaustive]
    InnerSurface { name: String, faces: usize },
    #[error(
        "cell {cell}, near {}, conducts {anisotropy:.0e} times better across than along, so rounding can spoil \
         the flow along it; make it thicker, or less distorted",
        Point(*point)
    )]
    #[non_exhaustive]
    ThinCell { cell: usize, point: [f64; 3], anisotropy: f64 },
    #[error(
        "cell {} is so thin that rounding can spoil the flow along it. That matters only if such cells carry much of the flow; \
         MINPV with PINCH would remove them",
        Ijk(*cell)
    )]
    #[non_exhaustive]
    ThinDeckCell { cell: [usize; 3] },
    #[error(
        "a fault offsets the layers inside {blocks} of the blocks, as between {axis} = {index} and {}. A coarse cell \
         has no throw, so it becomes a slope there, and flow into other blocks' layers is lost; let the blocks end on the faults",
        index + 1
    )]
    #[non_exhaustive]
    FaultInBlocks { blocks: usize, axis: &'static str, index: usize },
    #[error(
        "{blocks} of the blocks, such as {}, have active cells but no volume between their own corners, and are written as inactive; take smaller ones",
        Ijk(*first)
    )]
    #[non_exhaustive]
    CollapsedBlocks { blocks: usize, first: [usize; 3] },
    #[error(
        "{blocks} of the blocks, such as {} along {axis}, have no active cell on one side, and so get a permeability of 0 \
         that way; let the blocks end where the active cells do, or take linear conditions",
        Ijk(*first)
    )]
    #[non_exhaustive]
    BlocksWithoutSide { blocks: usize, first: [usize; 3], axis: &'static str },
    #[error(
        "{pairs} pairs of blocks, such as {} and {}, are sealed from each other, but not in the coarse deck: one \
         multiplier serves a block's whole side, which is open to other blocks",
        Ijk(first[0]), Ijk(first[1])
    )]
    #[non_exhaustive]
    OpenedSeals { pairs: usize, first: [[usize; 3]; 2] },
    #[error(
        "the ranges of region `{name}` cut through {cells} cells, which count whole or not at all, so it has a ragged \
         edge and a volume of {}; pick its cells by a label, or mesh it as a volume of its own",
        Short(*volume)
    )]
    #[non_exhaustive]
    CutCells { name: String, cells: usize, volume: f64 },
    #[error(
        "the ranges of a part of {side} cut through {faces} faces, which count whole or not at all, so it has an \
         area of {}; mesh it as a surface of its own",
        Short(*area)
    )]
    #[non_exhaustive]
    CutFaces { side: Side, faces: usize, area: f64 },
    #[error(
        "{faces} faces miss {side}, on the box around the mesh, by at most {gap:.0e}, so its condition does not hold \
         on them; move their nodes onto it, or name them as a surface"
    )]
    #[non_exhaustive]
    MissedSide { side: Side, faces: usize, gap: f64 },
}

impl Warning {
    #[doc(hidden)]
    pub fn fault_in_blocks(blocks: usize, axis: &'static str, index: usize) -> Self {
        Self::FaultInBlocks { blocks, axis, index }
    }

    #[doc(hidden)]
    pub fn collapsed_blocks(blocks: usize, first: [usize; 3]) -> Self {
        Self::CollapsedBlocks { blocks, first }
    }

    #[doc(hidden)]
    pub fn blocks_without_side(blocks: usize, first: [usize; 3], axis: &'static str) -> Self {
        Self::BlocksWithoutSide { blocks, first, axis }
    }

    #[doc(hidden)]
    pub fn opened_seals(pairs: usize, first: [[usize; 3]; 2]) -> Self {
        Self::OpenedSeals { pairs, first }
    }

    /// The warning for region `r`, if it holds no cell, or has a source that has no effect.
    pub(crate) fn of_region(problem: &Problem, r: usize, holds_cells: bool) -> Option<Self> {
        let (region, tensor) = (&problem.regions[r], problem.diffusion_of(r + 1).value);
        let is_void = tensor.components.iter().all(|a| a.as_constant() == Some(0.0));
        let name = region.name.clone();
        match holds_cells {
            true => {
                (is_void && region.equation.source.is_some()).then_some(Self::SourceInVoid { name })
            }
            false => Some(Self::Empty { name }),
        }
    }

    #[doc(hidden)]
    pub fn no_bounds(reason: &'static str) -> Self {
        Self::NoBounds { reason }
    }

    #[doc(hidden)]
    pub fn rounded_flux(unbalanced: f64) -> Self {
        Self::RoundedFlux { unbalanced }
    }

    #[doc(hidden)]
    pub fn inaccurate(accuracy: f64, bound: f64) -> Self {
        Self::Inaccurate { accuracy, bound }
    }
}
