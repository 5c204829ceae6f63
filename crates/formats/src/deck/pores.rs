//! Pore volumes, and the cells that are inactive for lack of one.

use std::collections::BTreeMap;

use wg_mesh::internal::Hexahedron;

use super::properties::{Properties, Property::*};
use super::units::Units;

/// The volume of cell `n` as the deck states it, rectilinear or not. NaN if it states none.
fn volumes(properties: &Properties, scale: f64) -> impl Fn(usize) -> f64 {
    let corners = properties.get(Coord).zip(properties.get(Zcorn));
    let [dx, dy, dz] = [0, 1, 2].map(|d| properties.sizes(d));
    move |n| {
        let of_corners = |(coord, zcorn)| {
            Hexahedron::stated(properties.shape, coord, zcorn, properties.position(n))
        };
        corners.map(of_corners).map_or_else(|| dx(n) * dy(n) * dz(n), |cell| cell.volume().abs())
            * scale.powi(3)
    }
}

/// The share of each cell that is pore space; NaN where the deck does not say.
/// PORV also gets the volume of the pores, in the cells where that has no value yet.
pub(super) fn fill(properties: &mut Properties, units: Units) -> Vec<f64> {
    let mut pores = properties.take(Porv).unwrap_or(vec![f64::NAN; properties.cell_count()]);
    let (volume, poro) = (volumes(properties, units.scale()), properties.get(Poro));
    let factors = [Ntg, MultPv].map(|name| properties.get(name));
    let of_cell = move |(n, pores): (usize, &mut f64)| {
        if !pores.is_nan() {
            return *pores * units.pore_volume() / volume(n);
        }
        let share = match factors.iter().flatten().map(|values| values[n]).product::<f64>() {
            0.0 => 0.0,
            factor => factor * poro.map_or(f64::NAN, |poro| poro[n]),
        };
        *pores = if share == 0.0 || share.is_nan() {
            share
        } else {
            share * volume(n) / units.pore_volume()
        };
        share
    };
    let porosity = pores.iter_mut().enumerate().map(of_cell).collect();
    properties.get_mut(Porv).copy_from_slice(&pores);
    porosity
}

/// What decides, beside the arrays, whether a cell without pore volume is inactive.
#[derive(Default)]
pub(super) struct Rules {
    /// What MINPV and MINPORV give.
    pub least: [Option<f64>; 2],
    /// The cells with a PORO of zero in a file that swg wrote. Their permeability was meant to count.
    pub spared: Vec<bool>,
    /// Whether a keyword that was ignored may have given PORO.
    pub is_incomplete: bool,
}

/// The PORO of a cell that a record leaves to the default: zero, told from a stated one by its sign.
pub(super) const DEFAULT_PORO: f64 = -0.0;
const NO_PORO: &str = "no PORO";
const STAY_UNKNOWN: &str =
    "stay active, since an ignored keyword may give it, and `upscale` writes no PORO";
const STAY_SPARED: &str = "stay active, since swg wrote them so, but a simulator would drop them";

/// Some cells, by the first of them and their number.
#[derive(Default)]
pub(super) struct CellTally(Option<(usize, usize)>);

impl CellTally {
    pub fn add(&mut self, n: usize) {
        self.0.get_or_insert((n, 0)).1 += 1;
    }

    pub fn name(&self, properties: &Properties) -> Option<String> {
        self.0.map(|(first, count)| match (properties.name_cell(first), count - 1) {
            (first, 0) => format!("cell {first}"),
            (first, more) => format!("cell {first} and {more} more"),
        })
    }
}

/// Why cell `n` has no pore volume.
fn cause(properties: &Properties, n: usize) -> &'static str {
    let value = |name| properties.get(name).map_or(f64::NAN, |values| values[n]);
    match [Poro, Ntg, MultPv].map(value) {
        [_, 0.0, _] => "an NTG of zero",
        [_, _, 0.0] => "a MULTPV of zero",
        [poro, ..] if poro.to_bits() == DEFAULT_PORO.to_bits() => NO_PORO,
        [0.0, ..] => "a PORO of zero",
        _ => "a PORV or a size of zero",
    }
}

pub(super) struct Pores {
    pub active: Vec<bool>,
    /// Whether MINPV or MINPVV has removed each cell.
    pub is_small: Vec<bool>,
    /// Zero in inactive cells; `None` unless every active cell has a value.
    pub porosity: Option<Vec<f64>>,
    /// Which cells are inactive in spite of ACTNUM, and why.
    pub removed: Option<String>,
}

impl Pores {
    /// A cell is active if ACTNUM says so, and its pore volume is neither missing, nor zero, nor
    /// below its MINPVV, or else below MINPV.
    pub fn new(
        properties: &mut Properties,
        units: Units,
        rules: &Rules,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let mut active: Vec<bool> = match properties.take(Actnum) {
            Some(values) => values.iter().map(|&value| value != 0.0).collect(),
            None => vec![true; properties.cell_count()],
        };
        if !active.contains(&true) {
            return Err("ACTNUM leaves no active cell".into());
        }
        let values = |name| properties.get(name).into_iter().flatten();
        let is_given = values(Poro).any(|v| !v.is_nan()) || values(Porv).any(|&v| v > 0.0);
        let mut porosity = fill(properties, units);
        let [volumes, limits] = [Porv, MinPvv].map(|name| properties.take(name));
        let mut is_small = vec![false; active.len()];
        let mut causes = BTreeMap::<_, CellTally>::new();
        let [mut spared, mut unknown] = <[CellTally; 2]>::default();
        for (n, volume) in volumes.into_iter().flatten().enumerate() {
            let own = limits.as_ref().map(|limits| limits[n]).filter(|v| !v.is_nan());
            let least = own.or(rules.least[0]).or(rules.least[1]);
            let is_below = least.is_some_and(|least| volume < least);
            let is_missing = is_given && volume.is_nan() && porosity[n].is_nan();
            let cause = match volume {
                _ if !active[n] => None,
                0.0 if !is_below && rules.spared.get(n) == Some(&true) => {
                    spared.add(n);
                    None
                }
                0.0 => Some(cause(properties, n)),
                _ if is_missing && rules.is_incomplete => {
                    unknown.add(n);
                    None
                }
                _ if is_missing => Some(NO_PORO),
                _ if is_below && own.is_some() => Some("a pore volume below MINPVV"),
                _ => is_below.then_some("a pore volume below MINPV"),
            };
            if let Some(cause) = cause {
                causes.entry(cause).or_default().add(n);
                (active[n], is_small[n]) = (false, is_below && volume != 0.0);
            }
            porosity[n] = if active[n] { porosity[n] } else { 0.0 };
        }
        let listed = causes
            .iter()
            .filter_map(|(cause, cells)| Some(format!("{cause} in {}", cells.name(properties)?)));
        let listed = listed.collect::<Vec<_>>().join("; ");
        if !active.contains(&true) {
            return Err(format!(
                "no cell is active, since a simulator drops those without pore volume: the deck has {listed}"
            ));
        }
        let missing = causes.get(NO_PORO).unwrap_or(&CellTally(None));
        for (cells, fault, outcome) in [
            (missing, "has no value", "are inactive, as in OPM Flow"),
            (&unknown, "has no value", STAY_UNKNOWN),
            (&spared, "is zero", STAY_SPARED),
        ] {
            let warning = |cells| format!("PORO {fault} in {cells}; such cells {outcome}");
            warnings.extend(cells.name(properties).map(warning));
        }
        let removed = (!causes.is_empty()).then(|| {
            format!("cells without pore volume are inactive whatever their ACTNUM, and the deck has {listed}")
        });
        let is_known = porosity.iter().all(|value| value.is_finite());
        Ok(Self { active, is_small, porosity: is_known.then_some(porosity), removed })
    }
}
