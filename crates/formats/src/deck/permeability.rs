//! The permeability tensor, from PERMX and its kin.

use wg_core::{CellData, Field, Tensor, internal::FaceResistances};
use wg_mesh::Grid;

use super::multipliers;
use super::properties::Properties;
use super::properties::Property::{self, *};

/// The values of an array, with zero in inactive cells, if all others lie from `least` on.
pub(super) fn checked(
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

/// The tensor, with the `net` share of each cell's thickness, and the films of these `products` of multipliers.
pub(super) fn tensor(
    properties: &mut Properties,
    grid: &Grid,
    active: &[bool],
    (net, products): (Option<&[f64]>, &[Vec<f64>; 3]),
    warnings: &mut Vec<String>,
) -> Result<(Tensor, Option<FaceResistances>), String> {
    let field = |values| CellData::new(grid, values).map(Field::from).map_err(|e| e.to_string());
    // NTG narrows the faces across x and y. Its root in xz and yz keeps the tensor definite.
    let narrowed = |mut values: Vec<f64>, horizontal: usize| {
        values
            .iter_mut()
            .zip(net.unwrap_or_default())
            .for_each(|(k, net)| *k *= [1.0, net.sqrt(), *net][horizontal]);
        values
    };
    let mut diagonal: Vec<Vec<f64>> = Vec::new();
    for [short, long] in [[PermX, PermXX], [PermY, PermYY], [PermZ, PermZZ]] {
        let given = [short, long].map(|name| properties.get(name).is_some());
        if given == [true; 2] {
            warnings.push(format!("both {short} and {long} are given, and {short} is used"));
        }
        let own = checked(properties, if given[0] { short } else { long }, active, 0.0)?;
        diagonal.push(match (own, diagonal.first()) {
            (Some(values), _) => values,
            (None, None) => return Err("the deck gives no PERMX".into()),
            (None, Some(x)) => {
                warnings.push(format!("{short} is not given, so PERMX is used for it"));
                x.clone()
            }
        });
    }
    let mut diagonal =
        [0, 1, 2].map(|d| narrowed(std::mem::take(&mut diagonal[d]), if d < 2 { 2 } else { 0 }));
    let films = multipliers::films(grid, products, &mut diagonal);
    let mut coupling = |[upper, lower]: [Property; 2], horizontal| match (
        checked(properties, upper, active, -1e60)?,
        checked(properties, lower, active, -1e60)?,
    ) {
        (Some(a), Some(b)) if a.iter().zip(&b).any(|(a, b)| (a - b).abs() > 1e-5 * a.abs()) => {
            Err(format!("{upper} and {lower} differ, but the tensor must be symmetric"))
        }
        (a, b) => a
            .or(b)
            .filter(|a| a.iter().any(|&a| a != 0.0))
            .map_or(Ok(0.0.into()), |a| field(narrowed(a, horizontal))),
    };
    let off_diagonal = [
        coupling([PermXY, PermYX], 2)?,
        coupling([PermXZ, PermZX], 1)?,
        coupling([PermYZ, PermZY], 1)?,
    ];
    // Equal arrays are kept once.
    let (same, [x, y, z]) = ([1, 2].map(|d| diagonal[d] == diagonal[0]), diagonal);
    let x = field(x)?;
    let other = |values, same| if same { Ok(x.clone()) } else { field(values) };
    Ok((Tensor::full([x.clone(), other(y, same[0])?, other(z, same[1])?], off_diagonal), films))
}
