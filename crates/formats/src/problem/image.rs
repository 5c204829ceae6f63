//! Images as problems: labels on unit voxels, and the phases that conduct.

use std::{collections::BTreeMap, fmt, path::Path, str::FromStr};

use wg_core::{CellData, Problem, Region};
use wg_mesh::Grid;

use super::document::Outcome;
use super::values::on_grid;
use super::{ArraySource, ProblemFile, ReadOptions};
use crate::InputError;
use crate::array::{self, Array, Request};

/// A range of labels and its conductivity, written `LABEL=K` or `LOW..HIGH=K`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Phase {
    labels: [i64; 2],
    conductivity: f64,
}

impl FromStr for Phase {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str =
            "write LABEL=K, where LABEL is a whole number or low..high, as in 0=1 or 80..170=2.5";
        let text: String = text.chars().map(crate::text::plain).collect();
        let (labels, conductivity) = text.split_once('=').ok_or(FORM)?;
        let (low, high) = labels.split_once("..").unwrap_or((labels, labels));
        let labels = [low.trim().parse().or(Err(FORM))?, high.trim().parse().or(Err(FORM))?];
        match conductivity.trim().parse().or(Err(FORM))? {
            _ if labels[0] > labels[1] => Err("the lower label comes first"),
            conductivity @ 0.0..=f64::MAX => Ok(Self { labels, conductivity }),
            _ => Err("the conductivity must be zero or positive, and finite"),
        }
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.labels {
            [low, high] if low == high => write!(f, "label {low}"),
            [low, high] => write!(f, "labels {low}..{high}"),
        }
    }
}

pub(super) fn voxels(path: &Path, array: &Array) -> Outcome<ProblemFile> {
    let grid = Grid::voxels(array.shape).map_err(|error| InputError::new(path, error))?;
    Ok(ProblemFile::bare(Problem::new(grid), path))
}

pub(super) fn labels(path: &Path, grid: &Grid, array: Array) -> Outcome<CellData> {
    if let Some(n) = array.values.iter().position(|label| label.fract() != 0.0) {
        let [i, j, k] = grid.cell_at(n);
        let place = array::index(&array.directions, [i, j, k + array.planes.start]);
        return Err(InputError::new(
            path,
            format!("labels must be whole numbers, but {place} is {}", array.values[n]),
        ));
    }
    on_grid(path, grid, array)
}

/// An image on its own: labels if phases are named, and else conductivities if it holds floats.
pub(super) fn read(path: &Path, options: &ReadOptions) -> Outcome<ProblemFile> {
    let array = array::read(
        path,
        Request { xyz: false, shape: None, share: options.share.unwrap_or((0, 1)) },
    )?;
    let mut file = voxels(path, &array)?;
    if !options.phases.is_empty() {
        file.problem.labels = Some(labels(path, &file.problem.grid, array)?);
        return Ok(file);
    }
    if !array.is_float {
        let error = InputError::new(
            path,
            format!("no label is said to conduct; {}", census(&array.values)),
        );
        return Err(error.help("name the conducting ones, as in `swg effective FILE --phase 0=1`"));
    }
    let (directions, data) = (array.directions.clone(), on_grid(path, &file.problem.grid, array)?);
    file.problem.equation.diffusion = Some(data.clone().into());
    file.source.arrays.push(ArraySource {
        key: "equation.diffusion".into(),
        path: path.to_owned(),
        directions,
        data,
    });
    Ok(file)
}

/// The labels that an image has, for a message.
fn census(labels: &[f64]) -> String {
    let mut counts = BTreeMap::new();
    for run in labels.chunk_by(|a, b| a == b) {
        *counts.entry(run[0] as i64).or_insert(0) += run.len();
        if counts.len() > 12 {
            let [low, high] =
                [f64::min, f64::max].map(|pick| labels.iter().copied().fold(labels[0], pick));
            return format!("the image has many labels, from {low} to {high}");
        }
    }
    let shares = counts
        .iter()
        .map(|(label, &n)| format!("{label} ({:.1} %)", 100.0 * n as f64 / labels.len() as f64));
    format!("the image has the labels {}", shares.collect::<Vec<_>>().join(", "))
}

/// Replaces the materials of a problem by `phases`, if there are any.
pub(super) fn apply_phases(file: &mut ProblemFile, phases: &[Phase]) -> Outcome<()> {
    if phases.is_empty() {
        return Ok(());
    }
    let error = |message: String| InputError::new(&file.source.path, message);
    let labels = file
        .problem
        .labels
        .as_ref()
        .ok_or_else(|| error("--phase needs an image, or a problem file with [labels]".into()))?
        .values();
    for (n, later) in phases.iter().enumerate() {
        if let Some(earlier) = phases[..n]
            .iter()
            .find(|p| p.labels[0] <= later.labels[1] && later.labels[0] <= p.labels[1])
        {
            file.warnings
                .push(format!("the phases for {earlier} and {later} overlap; the later one holds"));
        }
    }
    let occurs = |phase: &Phase| {
        labels.iter().any(|&label| (phase.labels[0]..=phase.labels[1]).contains(&(label as i64)))
    };
    if !phases.iter().any(occurs) {
        return Err(error(format!("no cell has a label that --phase names; {}", census(labels))));
    }
    let region = |phase: &Phase| {
        let mut region = Region::new(phase.to_string()).with_diffusion(phase.conductivity);
        region.labels = Some(phase.labels);
        region
    };
    if !file.problem.regions.is_empty() {
        file.warnings.push("--phase takes the place of the file's regions".into());
    }
    file.problem.equation.diffusion = Some(0.0.into());
    file.problem.regions = phases.iter().map(region).collect();
    file.source.spans.clear();
    Ok(())
}
