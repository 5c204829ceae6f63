//! The permeability tensor, from PERMX and its kin.

use wg_core::{CellData, Field, Tensor};
use wg_mesh::Grid;

use super::properties::Properties;
use super::properties::Property::{self, *};

/// The values of an array, with zero in inactive cells, if all others lie from `least` on.
fn checked(
    properties: &mut Properties,
    property: Property,
    active: &[bool],
    least: f64,
) -> Result<Option<Vec<f64>>, String> {
    let Some(mut values) = properties.take(property) else { return Ok(None) };
    for (n, (value, &active)) in values.iter_mut().zip(active).enumerate() {
        let cell = || properties.name_cell(n);
        match *value {
            _ if !active => *value = 0.0,
            value if (least..=1e60).contains(&value) => {}
            value if value.is_nan() => {
                return Err(format!("{property} has no value in cell {}", cell()));
            }
            value => {
                return Err(format!(
                    "{property} is {value:?} in cell {}, but must be zero or positive, and finite",
                    cell()
                ));
            }
        }
    }
    Ok(Some(values))
}

pub(super) fn tensor(
    properties: &mut Properties,
    grid: &Grid,
    active: &[bool],
    warnings: &mut Vec<String>,
) -> Result<Tensor, String> {
    let field = |values| CellData::new(grid, values).map(Field::from).map_err(|e| e.to_string());
    let mut diagonal: Vec<Field> = Vec::new();
    for [short, long] in [[PermX, PermXX], [PermY, PermYY], [PermZ, PermZZ]] {
        let given = [short, long].map(|name| properties.get(name).is_some());
        if given == [true; 2] {
            warnings.push(format!("both {short} and {long} are given, and {short} is used"));
        }
        let own = checked(properties, if given[0] { short } else { long }, active, 0.0)?;
        diagonal.push(match (own, diagonal.first()) {
            (Some(values), _) => field(values)?,
            (None, None) => return Err("the deck gives no PERMX".into()),
            (None, Some(x)) => {
                warnings.push(format!("{short} is not given, so PERMX is used for it"));
                x.clone()
            }
        });
    }
    let mut coupling = |[upper, lower]: [Property; 2]| match (
        checked(properties, upper, active, -1e60)?,
        checked(properties, lower, active, -1e60)?,
    ) {
        (Some(a), Some(b)) if a.iter().zip(&b).any(|(a, b)| (a - b).abs() > 1e-5 * a.abs()) => {
            Err(format!("{upper} and {lower} differ, but the tensor must be symmetric"))
        }
        (a, b) => a.or(b).filter(|a| a.iter().any(|&a| a != 0.0)).map_or(Ok(0.0.into()), field),
    };
    let off_diagonal =
        [coupling([PermXY, PermYX])?, coupling([PermXZ, PermZX])?, coupling([PermYZ, PermZY])?];
    Ok(Tensor::full([0, 1, 2].map(|d| diagonal[d].clone()), off_diagonal))
}
