//! Eclipse decks and GRDECL files: the grid, the permeabilities and the active cells.

mod geometry;
mod keywords;
mod lexer;
mod properties;

use std::path::Path;

use wg_core::{CellData, Tensor};
use wg_mesh::Grid;

use crate::InputError;
use keywords::Reader;
use properties::{Properties, Property};

pub(crate) struct Deck {
    pub grid: Grid,
    /// Zero in inactive cells.
    pub diffusion: Tensor,
    pub warnings: Vec<String>,
}

/// Reads the deck at `path`, or `text` in its place.
pub(crate) fn read(path: &Path, text: Option<&str>, ignore_tops: bool) -> Result<Deck, InputError> {
    let (mut properties, mut warnings) = Reader::read(path, text)?;
    let invalid = |message: String| InputError::new(path, message);
    let count = properties.cell_count();
    let active: Vec<bool> = match properties.take(Property::Actnum) {
        Some(values) => values.iter().map(|&value| value != 0.0).collect(),
        None => vec![true; count],
    };
    let grid = geometry::grid(&mut properties, &active, ignore_tops).map_err(invalid)?;
    if let Some(n) = properties
        .take(Property::Poro)
        .and_then(|poro| (0..count).find(|&n| active[n] && poro[n] == 0.0))
    {
        warnings.push(format!(
            "PORO is zero in cell {}: a simulator would drop such cells, but here only ACTNUM does",
            properties.name_cell(n)
        ));
    }
    let mut permeability = |property: Property| -> Result<Option<CellData>, InputError> {
        let Some(values) = properties.take(property) else { return Ok(None) };
        let values = checked(&properties, property, values, &active).map_err(invalid)?;
        CellData::new(&grid, values).map(Some).map_err(|error| invalid(error.to_string()))
    };
    let x =
        permeability(Property::PermX)?.ok_or_else(|| invalid("the deck gives no PERMX".into()))?;
    let mut or_x = |property: Property| {
        let own = permeability(property)?;
        if own.is_none() {
            warnings.push(format!("{property} is not given, so PERMX is used for it"));
        }
        Ok(own.unwrap_or_else(|| x.clone()))
    };
    let diffusion = Tensor::diagonal([x.clone(), or_x(Property::PermY)?, or_x(Property::PermZ)?]);
    Ok(Deck { grid, diffusion, warnings })
}

fn checked(
    properties: &Properties,
    property: Property,
    mut values: Vec<f64>,
    active: &[bool],
) -> Result<Vec<f64>, String> {
    for (n, (value, &active)) in values.iter_mut().zip(active).enumerate() {
        match *value {
            _ if !active => *value = 0.0,
            0.0..=1e60 => {}
            value if value.is_nan() => {
                return Err(format!("{property} has no value in cell {}", properties.name_cell(n)));
            }
            value => {
                return Err(format!(
                    "{property} is {value:?} in cell {}, but must be zero or positive, and finite",
                    properties.name_cell(n)
                ));
            }
        }
    }
    Ok(values)
}
