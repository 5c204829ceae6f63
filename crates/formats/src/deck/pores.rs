//! Pore volumes, and the cells that are inactive for lack of one.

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

pub(super) struct Pores {
    pub active: Vec<bool>,
    /// Zero in inactive cells; `None` unless every active cell has a value.
    pub porosity: Option<Vec<f64>>,
}

impl Pores {
    /// A cell is active if ACTNUM says so, and its pore volume is neither zero nor below its
    /// MINPVV, or else below `least`.
    pub fn new(
        properties: &mut Properties,
        units: Units,
        least: Option<f64>,
    ) -> Result<Self, String> {
        let mut active: Vec<bool> = match properties.take(Actnum) {
            Some(values) => values.iter().map(|&value| value != 0.0).collect(),
            None => vec![true; properties.cell_count()],
        };
        if !active.contains(&true) {
            return Err("ACTNUM leaves no active cell".into());
        }
        let mut porosity = porosity(properties, units);
        fill(properties, units);
        let [volumes, limits] = [Porv, MinPvv].map(|name| properties.take(name));
        for (n, volume) in volumes.into_iter().flatten().enumerate() {
            let least = limits.as_ref().map(|limits| limits[n]).filter(|v| !v.is_nan()).or(least);
            active[n] &= volume != 0.0 && !least.is_some_and(|least| volume < least);
            porosity[n] = if active[n] { porosity[n] } else { 0.0 };
        }
        if !active.contains(&true) {
            return Err("no cell is active, since none has a pore volume: \
                it is zero by PORO, NTG, MULTPV or PORV, or below MINPV"
                .into());
        }
        let is_known = porosity.iter().all(|value| value.is_finite());
        Ok(Self { active, porosity: is_known.then_some(porosity) })
    }
}
