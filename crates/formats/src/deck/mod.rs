//! Eclipse decks and GRDECL files: the grid, its active cells, and what governs the flow between them.

mod arrays;
mod blocks;
mod faults;
mod geometry;
mod grid;
mod keywords;
mod later;
mod lexer;
mod multipliers;
mod permeability;
mod pores;
mod properties;
mod rectilinear;
mod state;
mod units;
mod vocabulary;

use std::path::Path;

use wg_core::internal::FaceResistances;
use wg_core::{CellData, Tensor};
use wg_mesh::Grid;

use crate::{InputError, error::Syntax};
use geometry::Geometry;
use keywords::Reader;
use pores::Pores;
use properties::Property::Ntg;
use units::Units;

pub(crate) struct Deck {
    pub grid: Grid,
    pub units: Units,
    /// Zero in inactive cells.
    pub diffusion: Tensor,
    pub resistances: Option<FaceResistances>,
    /// The pore volume over the volume, if every active cell has one.
    pub porosity: Option<CellData>,
    /// Which cells are inactive in spite of ACTNUM, and why.
    pub removed: Option<String>,
    pub warnings: Vec<String>,
}

/// Reads the deck at `path`, or `text` in its place.
pub(crate) fn read(
    path: &Path,
    text: Option<&str>,
    ignore_tops: bool,
    syntax: Syntax,
) -> Result<Deck, InputError> {
    let mut reader = Reader::default();
    let deck = reader.read(path, text).and_then(|()| {
        medium(&mut reader, ignore_tops, syntax).map_err(|message| {
            let Some(keyword) = &reader.binary else { return InputError::new(path, message) };
            let cause = format!("{keyword} refers to a binary file, which swg does not read");
            InputError::new(path, format!("{cause}, and so {message}"))
                .help("export the grid and its permeabilities as GRDECL text, and INCLUDE that")
        })
    });
    deck.map_err(|error| error.after(&reader.state.warnings))
}

fn medium(reader: &mut Reader, ignore_tops: bool, syntax: Syntax) -> Result<Deck, String> {
    let Reader { state, faults, .. } = reader;
    let no_deck = "there is no DIMENS or SPECGRID, so this is no Eclipse deck";
    let properties = &mut state.properties.take().ok_or(no_deck)?;
    let (units, warnings) = (state.units, &mut state.warnings);
    properties.apply_factors();
    let Pores { active, porosity, removed } =
        Pores::new(properties, units, &state.pores, warnings)?;
    let active = &active;
    let grid =
        Geometry { properties, active, ignore_tops, syntax, warnings }.grid(units.scale())?;
    let net = permeability::checked(properties, Ntg, active, 0.0)?;
    let products = multipliers::products(properties, &faults.resolve(warnings), active)?;
    let (diffusion, resistances) =
        permeability::tensor(properties, &grid, active, (net.as_deref(), &products), warnings)?;
    let porosity = porosity.and_then(|values| CellData::new(&grid, values).ok());
    let warnings = std::mem::take(warnings);
    Ok(Deck { grid, units, diffusion, resistances, porosity, removed, warnings })
}
