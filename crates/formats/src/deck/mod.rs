//! Eclipse decks and GRDECL files: the grid, its active cells, and what governs the flow between them.

mod arrays;
mod blocks;
mod egrid;
mod factors;
mod faults;
mod geometry;
mod grid;
mod keywords;
mod later;
mod lattice;
mod lexer;
mod multipliers;
mod operate;
mod permeability;
mod pinch;
mod polyhedra;
mod pores;
mod properties;
mod rectilinear;
mod regions;
mod reservoir;
mod state;
mod units;
mod vocabulary;

use wg_core::{CellData, Problem};

use crate::input::InputPath;
use crate::{InputError, error::Syntax, kind::Kind};
use factors::FaceFactors;
use geometry::Geometry;
use grid::BoxCells;
use keywords::DeckReader;
use pinch::Pinch;
use pores::Pores;
use properties::{Properties, Property};
use regions::Regions;
use units::Units;

/// The axes in which a deck states its permeability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PermeabilityAxes {
    /// The axes of each cell's layer, as in a simulator.
    #[default]
    Layers,
    /// x, y and z.
    Global,
}

wg_core::named!(PermeabilityAxes, "choice of axes": Layers "layers", Global "global");

/// What the caller says of a deck.
#[derive(Clone, Copy)]
pub(crate) struct DeckOptions {
    pub ignore_tops: bool,
    pub axes: PermeabilityAxes,
    /// Whether only the deck's arrays are wanted. Cells that are no boxes are then taken as unit cubes.
    pub as_arrays: bool,
    pub syntax: Syntax,
}

pub(crate) struct Deck {
    /// The deck's cells and medium. Inactive cells are void, or left out of a mesh.
    pub problem: Problem,
    pub units: Units,
    /// The pore volume over the volume, if every active cell has one.
    pub porosity: Option<CellData>,
    /// Which cells are inactive in spite of ACTNUM, and why.
    pub removed: Option<String>,
    pub warnings: Vec<String>,
}

/// All that a deck says but for its geometry.
struct Rock<'a> {
    properties: &'a mut Properties,
    pores: Pores,
    factors: FaceFactors,
    pinch: Option<Pinch>,
    /// Whether the deck has RUNSPEC. A file for INCLUDE may leave PINCH to the deck that includes it.
    is_whole_deck: bool,
    warnings: &'a mut Vec<String>,
}

/// Reads the deck or the EGRID file at `path`.
pub(crate) fn read(path: &InputPath, reading: DeckOptions) -> Result<Deck, InputError> {
    let (mut reader, is_bare) = (DeckReader::default(), Kind::of(path)? == Kind::Egrid);
    let deck = if is_bare { reader.state.read_egrid(path) } else { reader.read(path) };
    let deck = deck.and_then(|()| {
        medium(&mut reader, reading, is_bare).map_err(|message| match reader.imports {
            true => InputError::new(
                path,
                format!(
                    "IMPORT refers to a binary file, which swg does not read, and so {message}"
                ),
            )
            .help("export the arrays as GRDECL text, and INCLUDE that"),
            false => InputError::new(path, message),
        })
    });
    deck.map_err(|error| error.after(&reader.state.warnings))
}

/// A grid that `is_bare` has no permeability.
fn medium(reader: &mut DeckReader, reading: DeckOptions, is_bare: bool) -> Result<Deck, String> {
    let DeckReader { state, faults, regions, .. } = reader;
    let no_deck = "there is no DIMENS or SPECGRID, so this is no Eclipse deck";
    let properties = &mut state.properties.take().ok_or(no_deck)?;
    let (units, warnings, pinch) = (state.units, &mut state.warnings, state.pinch);
    properties.apply_factors();
    let mut pores = Pores::new(properties, units, &state.pores, warnings)?;
    let (active, removed) = (&pores.active, pores.removed.take());
    let corners = properties.take_corners()?;
    let (DeckOptions { ignore_tops, axes, as_arrays, syntax }, mut of_lattice) = (reading, vec![]);
    let geometry = Geometry { properties, active, ignore_tops, syntax, warnings: &mut of_lattice };
    let needs_lattice = ignore_tops || as_arrays || corners.is_none();
    // In global axes, the lattice would have to turn the tensors.
    let suits = |lattice: &BoxCells| {
        !is_bare && (axes == PermeabilityAxes::Layers || lattice.frame.is_none())
    };
    let lattice = match geometry.grid(corners.as_ref(), units.scale(), pinch.is_some()) {
        Ok(lattice) if needs_lattice || suits(&lattice) => {
            warnings.append(&mut of_lattice);
            Some(lattice)
        }
        Err(message) if ignore_tops || corners.is_none() => return Err(message),
        Err(_) if as_arrays => {
            warnings.push("its cells are no boxes, so the array follows their layers, and x, y and z only count them".into());
            Some(BoxCells::of_cubes(properties.shape)?)
        }
        _ => None,
    };
    let regions = Regions::new(std::mem::take(regions), properties, active, warnings);
    let factors = FaceFactors::new(properties, &faults.resolve(warnings), regions, active)?;
    let mut placement = std::mem::take(&mut state.placement);
    (placement.faults, placement.frame) =
        (std::mem::take(&mut faults.stretches), lattice.as_ref().and_then(|lattice| lattice.frame));
    if is_bare && lattice.is_some() {
        [Property::PermX, Property::PermY, Property::PermZ]
            .iter()
            .for_each(|&name| properties.get_mut(name).fill(1.0));
    }
    let pinch = pinch.filter(|_| !as_arrays);
    let rock =
        Rock { properties, pores, factors, pinch, is_whole_deck: state.is_whole_deck, warnings };
    let (mut problem, porosity) = match (lattice, corners) {
        (Some(lattice), _) => rock.on_lattice(lattice, as_arrays)?,
        (None, None) => return Err("the deck has neither boxes nor COORD and ZCORN".into()),
        (None, Some(mut corners)) => {
            corners.iter_mut().flatten().for_each(|length| *length *= units.scale());
            rock.on_polyhedra(corners, (!is_bare).then_some(axes))?
        }
    };
    (problem.grid_unit, problem.placement) = (units.of_grid(), Some(placement.into()));
    Ok(Deck { problem, units, porosity, removed, warnings: std::mem::take(warnings) })
}
