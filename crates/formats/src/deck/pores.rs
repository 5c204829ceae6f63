//! Pore volumes, and the cells that are inactive for lack of one.

use std::collections::BTreeMap;

use super::properties::{Properties, Property::*, continued};
use super::units::Units;

/// The volume of cell `n` as the deck states it, rectilinear or not. NaN if it states none.
fn volumes(properties: &Properties, scale: f64) -> impl Fn(usize) -> f64 {
    let [nx, ny, _] = properties.shape;
    let corners = properties.get(Coord).zip(properties.get(Zcorn));
    let (cells, vectors) = (
        [Dx, Dy, Dz].map(|name| properties.get(name).map(|sizes| continued(sizes.into(), nx * ny))),
        [Dxv, Dyv, Dzv].map(|name| properties.get(name)),
    );
    move |n| {
        let at @ [i, j, _] = properties.position(n);
        let size = |d: usize| match &cells[d] {
            Some(sizes) => sizes[n],
            None => vectors[d].map_or(f64::NAN, |sizes| sizes[at[d]]),
        };
        let Some((coord, zcorn)) = corners else {
            return size(0) * size(1) * size(2) * scale.powi(3);
        };
        let pillar = |i: usize, j: usize, d: usize| coord[6 * (i + (nx + 1) * j) + d];
        let [u, v] = [[j, j + 1], [j + 1, j]]
            .map(|[from, to]| [0, 1].map(|d| pillar(i + 1, to, d) - pillar(i, from, d)));
        let depth = |corner, end| zcorn[properties.corner(n, corner, end)];
        let thickness = (0..4).map(|corner| depth(corner, 1) - depth(corner, 0)).sum::<f64>() / 4.0;
        0.5 * (u[0] * v[1] - u[1] * v[0]).abs() * thickness * scale.powi(3)
    }
}

/// The share of cell `n` that PORO, NTG and MULTPV make pore space. NaN if it has no PORO.
fn shares(properties: &Properties) -> impl Fn(usize) -> f64 {
    let (poro, factors) = (properties.get(Poro), [Ntg, MultPv].map(|name| properties.get(name)));
    move |n| match factors.iter().flatten().map(|values| values[n]).product::<f64>() {
        0.0 => 0.0,
        factor => factor * poro.map_or(f64::NAN, |poro| poro[n]),
    }
}

/// Gives PORV the volume of the pores, in the cells where it has no value yet.
pub(super) fn fill(properties: &mut Properties, units: Units) {
    let filled: Vec<f64> = {
        let (volume, share) = (volumes(properties, units.scale()), shares(properties));
        let stated = properties.get(Porv);
        let of_cell = |n: usize| match (stated.map_or(f64::NAN, |stated| stated[n]), share(n)) {
            (stated, _) if !stated.is_nan() => stated,
            (_, share) if share == 0.0 || share.is_nan() => share,
            (_, share) => share * volume(n) / units.pore_volume(),
        };
        (0..properties.cell_count()).map(of_cell).collect()
    };
    properties.get_mut(Porv).copy_from_slice(&filled);
}

/// The share of each cell that is pore space; NaN where the deck does not say.
fn porosity(properties: &Properties, units: Units) -> Vec<f64> {
    let (volume, share) = (volumes(properties, units.scale()), shares(properties));
    let stated = properties.get(Porv);
    let of_cell = |n: usize| match stated.map(|stated| stated[n]).filter(|v| !v.is_nan()) {
        Some(stated) => stated * units.pore_volume() / volume(n),
        None => share(n),
    };
    (0..properties.cell_count()).map(of_cell).collect()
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

/// Some cells, by the first of them and their number.
#[derive(Default)]
struct Cells(Option<(usize, usize)>);

impl Cells {
    fn add(&mut self, n: usize) {
        self.0.get_or_insert((n, 0)).1 += 1;
    }

    fn name(&self, properties: &Properties) -> Option<String> {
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
        let mut porosity = porosity(properties, units);
        let values = |name| properties.get(name).into_iter().flatten();
        let is_given = values(Poro).any(|v| !v.is_nan()) || values(Porv).any(|&v| v > 0.0);
        fill(properties, units);
        let [volumes, limits] = [Porv, MinPvv].map(|name| properties.take(name));
        let mut causes = BTreeMap::<_, Cells>::new();
        let [mut spared, mut unknown] = <[Cells; 2]>::default();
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
                active[n] = false;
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
        warnings.extend(causes.get(NO_PORO).and_then(|cells| cells.name(properties)).map(
            |cells| {
                format!("PORO has no value in {cells}; such cells are inactive, as in OPM Flow")
            },
        ));
        warnings.extend(unknown.name(properties).map(|cells| {
            format!(
                "PORO has no value in {cells}; such cells stay active, since an ignored keyword may give it, and `upscale` writes no PORO"
            )
        }));
        warnings.extend(spared.name(properties).map(|cells| {
            format!(
                "PORO is zero in {cells}; such cells stay active, since swg wrote them so, but a simulator would drop them"
            )
        }));
        let removed = (!causes.is_empty()).then(|| {
            format!("cells without pore volume are inactive whatever their ACTNUM, and the deck has {listed}")
        });
        let is_known = porosity.iter().all(|value| value.is_finite());
        Ok(Self { active, porosity: is_known.then_some(porosity), removed })
    }
}
