//! Eclipse decks and GRDECL files: the grid, its active cells, and what governs the flow between them.

mod arrays;
mod blocks;
mod corner_points;
mod geometry;
mod keywords;
mod lexer;
mod multipliers;
mod permeability;
mod properties;
mod vocabulary;

use std::path::Path;

use wg_core::{CellData, Tensor, internal::FaceResistances};
use wg_mesh::Grid;

use crate::InputError;
use geometry::Geometry;
use keywords::Reader;
use properties::Property;

pub(crate) struct Deck {
    pub grid: Grid,
    /// Zero in inactive cells.
    pub diffusion: Tensor,
    pub films: Option<FaceResistances>,
    /// PORO times NTG, if every active cell has a value.
    pub porosity: Option<CellData>,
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
    let (count, scale, warnings) = (properties.cell_count(), reader.scale(), &mut reader.warnings);
    let active: Vec<bool> = match properties.take(Property::Actnum) {
        Some(values) => values.iter().map(|&value| value != 0.0).collect(),
        None => vec![true; count],
    };
    if !active.contains(&true) {
        return Err("ACTNUM leaves no active cell".into());
    }
    let grid = Geometry { properties: &mut properties, active: &active, ignore_tops, warnings }
        .grid(scale)?;
    let mut porosity = properties.take(Property::Poro);
    if let Some(n) =
        porosity.as_ref().and_then(|poro| (0..count).find(|&n| active[n] && poro[n] == 0.0))
    {
        warnings.push(format!(
            "PORO is zero in cell {}: a simulator would drop such cells, but here only ACTNUM does",
            properties.name_cell(n)
        ));
    }
    let net = permeability::checked(&mut properties, Property::Ntg, &active, 0.0)?;
    let products = std::mem::take(&mut reader.multipliers).products(&mut properties, warnings)?;
    let (diffusion, films) = permeability::tensor(
        &mut properties,
        &grid,
        &active,
        (net.as_deref(), &products),
        warnings,
    )?;
    for (n, value) in porosity.iter_mut().flatten().enumerate() {
        *value = if active[n] { *value * net.as_ref().map_or(1.0, |net| net[n]) } else { 0.0 };
    }
    let porosity = porosity.filter(|values| values.iter().all(|value| value.is_finite()));
    let porosity = porosity.and_then(|values| CellData::new(&grid, values).ok());
    Ok(Deck { grid, diffusion, films, porosity, warnings: std::mem::take(warnings) })
}
