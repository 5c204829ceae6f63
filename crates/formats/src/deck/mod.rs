//! Eclipse decks and GRDECL files: the grid, its active cells, and what governs the flow between them.

mod arrays;
mod blocks;
mod corner_points;
mod faults;
mod geometry;
mod keywords;
mod later;
mod lexer;
mod multipliers;
mod permeability;
mod pores;
mod properties;
mod units;
mod vocabulary;

use std::path::Path;

use wg_core::internal::FaceResistances;
use wg_core::{CellData, Tensor};
use wg_mesh::Grid;

use crate::InputError;
use geometry::Geometry;
use keywords::Reader;
use pores::Pores;
use properties::Property;
use units::Units;

pub(crate) struct Deck {
    pub grid: Grid,
    pub units: Units,
    /// Zero in inactive cells.
    pub diffusion: Tensor,
    pub films: Option<FaceResistances>,
    /// The pore volume over the volume, if every active cell has one.
    pub porosity: Option<CellData>,
    /// Which cells are inactive in spite of ACTNUM, and why.
    pub removed: Option<String>,
    pub warnings: Vec<String>,
}

/// Reads the deck at `path`, or `text` in its place.
pub(crate) fn read(path: &Path, text: Option<&str>, ignore_tops: bool) -> Result<Deck, InputError> {
    let mut reader = Reader::default();
    let deck = reader.read(path, text).and_then(|()| {
        medium(&mut reader, ignore_tops).map_err(|message| match &reader.binary {
            Some(keyword) => InputError::new(
                path,
                format!(
                    "{keyword} refers to a binary file, which swg does not read, and so {message}"
                ),
            )
            .help("export the grid and its permeabilities as GRDECL text, and INCLUDE that"),
            None => InputError::new(path, message),
        })
    });
    deck.map_err(|error| error.after(&reader.warnings))
}

fn medium(reader: &mut Reader, ignore_tops: bool) -> Result<Deck, String> {
    let mut properties = reader
        .properties
        .take()
        .ok_or("there is no DIMENS or SPECGRID, so this is no Eclipse deck")?;
    let (units, warnings) = (reader.units, &mut reader.warnings);
    properties.apply_factors();
    let Pores { active, porosity, removed } =
        Pores::new(&mut properties, units, &reader.pores, warnings)?;
    let grid = Geometry { properties: &mut properties, active: &active, ignore_tops, warnings }
        .grid(units.scale())?;
    let net = permeability::checked(&mut properties, Property::Ntg, &active, 0.0)?;
    let products =
        multipliers::products(&mut properties, &reader.faults.resolve(warnings), &active)?;
    let (diffusion, films) = permeability::tensor(
        &mut properties,
        &grid,
        &active,
        (net.as_deref(), &products),
        warnings,
    )?;
    let porosity = porosity.and_then(|values| CellData::new(&grid, values).ok());
    Ok(Deck {
        grid,
        units,
        diffusion,
        films,
        porosity,
        removed,
        warnings: std::mem::take(warnings),
    })
}
