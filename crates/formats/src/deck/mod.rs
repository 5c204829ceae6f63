//! Eclipse decks and GRDECL files: the grid, the permeabilities and the active cells.

mod arrays;
mod blocks;
mod corner_points;
mod geometry;
mod keywords;
mod lexer;
mod permeability;
mod properties;
mod vocabulary;

use std::path::Path;

use wg_core::Tensor;
use wg_mesh::Grid;

use crate::InputError;
use geometry::Geometry;
use keywords::Reader;
use properties::Property;

pub(crate) struct Deck {
    pub grid: Grid,
    /// Zero in inactive cells.
    pub diffusion: Tensor,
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
    if let Some(n) = properties
        .take(Property::Poro)
        .and_then(|poro| (0..count).find(|&n| active[n] && poro[n] == 0.0))
    {
        warnings.push(format!(
            "PORO is zero in cell {}: a simulator would drop such cells, but here only ACTNUM does",
            properties.name_cell(n)
        ));
    }
    let diffusion = permeability::tensor(&mut properties, &grid, &active, warnings)?;
    Ok(Deck { grid, diffusion, warnings: std::mem::take(warnings) })
}
