//! The permeability tensor, from PERMX and its kin.

use std::borrow::Cow;

use wg_core::internal::{FaceResistances, Seam, Short};
use wg_core::{CellData, Field, Tensor};
use wg_mesh::Grid;

use super::multipliers;
use super::properties::Properties;
use super::properties::Property::{self, *};
use crate::definite::{ROUNDING, definite};

const DIAGONAL: [[Property; 2]; 3] = [[PermX, PermXX], [PermY, PermYY], [PermZ, PermZZ]];

/// The values of an array, with zero in inactive cells, if all others lie from `least` on.
fn checked(
    properties: &mut Properties,
    property: Property,
    active: &[bool],
    least: f64,
) -> Result<Option<Vec<f64>>, String> {
    let Some(mut values) = properties.take(property) else { return Ok(None) };
    for (n, (value, &active)) in values.iter_mut().zip(active).enumerate() {
        if !active {
            *value = 0.0;
        } else if !(least..=1e60).contains(value) {
            let cell = properties.name_cell(n);
            return Err(match value.is_nan() {
                true => format!("{property} has no value in cell {cell}"),
                false => format!(
                    "{property} is {value:?} in cell {cell}, but must be zero or positive, and finite"
                ),
            });
        }
    }
    Ok(Some(values))
}

/// xx, yy and zz, from `least` on.
fn diagonal(
    properties: &mut Properties,
    active: &[bool],
    least: f64,
    warnings: &mut Vec<String>,
) -> Result<[Vec<f64>; 3], String> {
    let mut diagonal = [(); 3].map(|()| vec![]);
    for (d, [short, long]) in DIAGONAL.into_iter().enumerate() {
        let given = [short, long].map(|name| properties.get(name).is_some());
        if given == [true; 2] {
            warnings.push(format!("both {short} and {long} are given, and {short} is used"));
        }
        diagonal[d] = match checked(properties, if given[0] { short } else { long }, active, least)?
        {
            Some(values) => values,
            None if d == 0 => return Err("the deck gives no PERMX".into()),
            None => {
                warnings.push(format!("{short} is not given, so PERMX is used for it"));
                diagonal[0].clone()
            }
        };
    }
    Ok(diagonal)
}

/// xx, yy, zz, xy, xz and yz. Those that are not given are empty.
fn components(
    properties: &mut Properties,
    active: &[bool],
    warnings: &mut Vec<String>,
) -> Result<[Vec<f64>; 6], String> {
    let mut coupling = |[upper, lower]: [Property; 2]| match (
        checked(properties, upper, active, -1e60)?,
        checked(properties, lower, active, -1e60)?,
    ) {
        (Some(a), Some(b)) if a.iter().zip(&b).any(|(a, b)| (a - b).abs() > 1e-5 * a.abs()) => {
            Err(format!("{upper} and {lower} differ, but the tensor must be symmetric"))
        }
        (a, b) => Ok(a.or(b).unwrap_or_default()),
    };
    let (xy, xz, yz) =
        (coupling([PermXY, PermYX])?, coupling([PermXZ, PermZX])?, coupling([PermYZ, PermZY])?);
    if [&xy, &xz, &yz].iter().all(|values| values.is_empty()) {
        let [xx, yy, zz] = diagonal(properties, active, 0.0, warnings)?;
        return Ok([xx, yy, zz, xy, xz, yz]);
    }
    // A full tensor was computed, so a zero on its diagonal may have been rounded to less.
    let given = DIAGONAL.as_flattened().iter().filter_map(|&name| properties.get(name));
    let in_active = given.flat_map(|values| values.iter().zip(active).filter(|pair| *pair.1));
    let largest = in_active.fold(0.0, |most: f64, pair| most.max(*pair.0));
    let [xx, yy, zz] = diagonal(properties, active, -ROUNDING * largest, warnings)?;
    let mut components = [xx, yy, zz, xy, xz, yz];
    for n in 0..active.len() {
        let stated = components.each_ref().map(|values| values.get(n).copied().unwrap_or(0.0));
        let (mended, true) = definite(stated, largest) else {
            return Err(format!(
                "the permeability is not positive definite in cell {}, where xx, yy, zz, xy, xz, yz = {}",
                properties.name_cell(n),
                stated.map(|k| Short(k).to_string()).join(", ")
            ));
        };
        let given = components.iter_mut().zip(mended).filter(|pair| !pair.0.is_empty());
        given.for_each(|(values, value)| values[n] = value);
    }
    Ok(components)
}

/// The components of the permeability with NTG, the share of each cell's thickness that conducts.
pub(super) fn net_components(
    properties: &mut Properties,
    active: &[bool],
    warnings: &mut Vec<String>,
) -> Result<[Vec<f64>; 6], String> {
    let net = checked(properties, Ntg, active, 0.0)?.unwrap_or_default();
    let mut components = components(properties, active, warnings)?;
    // NTG narrows the faces across x and y. Its root in xz and yz keeps the tensor definite.
    for (values, horizontal) in components.iter_mut().zip([2, 2, 0, 2, 1, 1]) {
        values.iter_mut().zip(&net).for_each(|(k, net)| *k *= [1.0, net.sqrt(), *net][horizontal]);
    }
    Ok(components)
}

/// zz as it was stated, also in inactive cells, if it `is_needed`.
pub(super) fn vertical(properties: &Properties, is_needed: bool) -> Vec<f64> {
    let stated = [PermZ, PermZZ, PermX, PermXX].into_iter().find_map(|name| properties.get(name));
    (0..if is_needed { properties.cell_count() } else { 0 })
        .map(|n| stated.map_or(0.0, |values| values[n]))
        .collect()
}

/// The tensor of these `components` on a lattice, and the resistances of these `products` of multipliers.
pub(super) fn tensor(
    mut components: [Vec<f64>; 6],
    grid: &Grid,
    products: &[Vec<f64>; 3],
) -> Result<(Tensor, Option<FaceResistances>), String> {
    let field = |values| CellData::new(grid, values).map(Field::from).map_err(|e| e.to_string());
    let mut resistances = FaceResistances {
        grid: grid.clone(),
        shares: Default::default(),
        seams: Default::default(),
    };
    let mut raised = [None, None, None];
    for d in 0..3 {
        let mut joined = Cow::from(&components[d]);
        resistances.seams[d] = multipliers::resistances(grid, (d, true), &products[d], &mut joined)
            .map(|shares| Seam { shares, raised: None });
        let mut open = Cow::from(&components[d]);
        resistances.shares[d] =
            multipliers::resistances(grid, (d, false), &products[d], &mut open).unwrap_or_default();
        raised[d] = (resistances.seams[d].is_some() && joined != open).then(|| joined.into_owned());
        if let Cow::Owned(values) = open {
            components[d] = values;
        }
    }
    // Equal arrays are kept once.
    let (same, [x, y, z, xy, xz, yz]) =
        ([1, 2].map(|d| components[d] == components[0]), components);
    let x = field(x)?;
    let other = |values, same| if same { Ok(x.clone()) } else { field(values) };
    let diagonal = [x.clone(), other(y, same[0])?, other(z, same[1])?];
    for ((seam, raised), stated) in resistances.seams.iter_mut().zip(raised).zip(&diagonal) {
        if let (Some(seam), Some(raised)) = (seam, raised) {
            seam.raised = Some([stated.clone(), field(raised)?]);
        }
    }
    let coupling = |values: Vec<f64>| match values.iter().all(|&k| k == 0.0) {
        true => Ok(0.0.into()),
        false => field(values),
    };
    let tensor = Tensor::full(diagonal, [coupling(xy)?, coupling(xz)?, coupling(yz)?]);
    Ok((tensor, products.iter().any(|products| !products.is_empty()).then_some(resistances)))
}
