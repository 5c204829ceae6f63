//! The phases of an image: ranges of its values, each with a conductivity.

use std::{collections::BTreeMap, fmt, str::FromStr};

use wg_core::internal::{Numbers, Short};
use wg_core::{CellData, Contact, Material, Problem, Region};

use super::node::Node;
use super::{document::Value, file::ProblemFile};
use crate::{
    InputError,
    error::{Outcome, Syntax},
};

/// A range of labels and its conductivity, written `LABEL=K` or `LOW..HIGH=K`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Phase {
    labels: [f64; 2],
    conductivity: f64,
}

impl Phase {
    /// The phase with this closed range of labels.
    ///
    /// # Errors
    ///
    /// The labels are not in order, or the conductivity is negative or not finite.
    pub fn new(labels: [f64; 2], conductivity: f64) -> Result<Self, &'static str> {
        match conductivity {
            _ if !(labels[0]..).contains(&labels[1]) => Err("the lower label comes first"),
            0.0..=f64::MAX => Ok(Self { labels, conductivity }),
            _ => Err("the conductivity must be zero or positive, and finite"),
        }
    }

    /// Reads a phase from a list of its labels and its conductivity.
    #[doc(hidden)]
    pub fn read(node: &Node) -> Outcome<Self> {
        let [labels, k] = node.tuple("labels and a conductivity", |node| Ok(node.clone()))?;
        Self::new(labels.labels()?, k.number()?).map_err(|message| node.error(message))
    }
}

impl FromStr for Phase {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write LABEL=K, where LABEL is a number or low..high, as in 0=1, 80..170=2.5 or 0.5..inf=1";
        let (labels, conductivity) = assignment(text).ok_or(FORM)?;
        Self::new(range(&labels).ok_or(FORM)?, conductivity)
    }
}

/// `LABELS=NUMBER`.
fn assignment(text: &str) -> Option<(String, f64)> {
    let text: String = text.chars().map(crate::text::plain).collect();
    let (labels, number) = text.split_once('=').filter(|_| !text.contains("..."))?;
    Some((labels.into(), number.trim().parse().ok()?))
}

/// `LABEL` or `LOW..HIGH`.
fn range(text: &str) -> Option<[f64; 2]> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    Some([low.trim().parse().ok()?, high.trim().parse().ok()?])
}

fn contact(a: [f64; 2], b: [f64; 2], resistance: f64) -> Result<Contact, &'static str> {
    let contact = Contact::labels(a, b, resistance);
    if resistance >= 0.0 { Ok(contact) } else { Err("the resistance must be zero or positive") }
}

/// A contact that is written `LABEL:LABEL=R`.
pub fn parse_contact(text: &str) -> Result<Contact, &'static str> {
    const FORM: &str =
        "write LABEL:LABEL=R, with a resistance per unit area, as in 1:3=0.5 or 0:1..255=2e-4";
    let (labels, resistance) = assignment(text).ok_or(FORM)?;
    let (a, b) = labels.split_once(':').ok_or(FORM)?;
    contact(range(a).ok_or(FORM)?, range(b).ok_or(FORM)?, resistance)
}

/// A contact from a list of two labels, or ranges of them, and its resistance.
pub fn read_contact(node: &Node) -> Outcome<Contact> {
    let [a, b, r] = node.tuple("keyed by pairs of labels", |node| Ok(node.clone()))?;
    contact(a.labels()?, b.labels()?, r.limit()?).map_err(|message| node.error(message))
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.labels {
            [low, high] if low == high => write!(f, "label {low}"),
            [low, high] => write!(f, "labels {low}..{high}"),
        }
    }
}

/// Limits `region` to this range of the image.
pub(super) fn select(region: &mut Region, range: [f64; 2]) {
    match range.iter().all(|limit| limit.fract() == 0.0 && limit.abs() < 1e18) {
        true => region.labels = Some(range.map(|limit| limit as i64)),
        false => region.levels = Some(range),
    }
}

/// Refuses values that would fall between whole labels unnoticed, as those of a resampled image do.
/// Warns of a label so large that a double cannot tell it from the next.
pub(super) fn check_labels(image: &CellData, regions: &[Region]) -> Result<Option<String>, String> {
    if image.numbers().width() <= 2 {
        return Ok(None);
    }
    let single = regions.iter().any(|region| region.labels.is_some_and(|[low, high]| low == high));
    let ranges: Vec<_> = regions.iter().filter_map(|region| region.selection(image)).collect();
    let named = |value: f64| ranges.iter().any(|&[low, high]| (low..=high).contains(&value));
    let stray = |&v: &f64| v.is_nan() || single && v.fract() != 0.0 && !named(v);
    let is_rounded = |&&limit: &&f64| {
        (2f64.powi(53)..f64::INFINITY).contains(&limit.abs())
            && image.numbers().iter().any(|v| v == limit)
    };
    match image.numbers().iter().find(stray) {
        Some(value) if value.is_nan() => Err("the image of labels holds NaN".into()),
        Some(value) => Err(format!(
            "labels must be whole numbers, but the image holds {}; to select by value, name ranges such as 0.5..1.5",
            Short(value)
        )),
        None => Ok(ranges.iter().flatten().find(is_rounded).map(|limit| {
            format!(
                "labels beyond 2^53 are rounded, so those near {limit:e} count as one; renumber them, \
                 as with numpy.unique(image, return_inverse=True)"
            )
        })),
    }
}

/// The labels that an image has, for a message.
pub(super) fn census(labels: &Numbers) -> String {
    let mut counts = BTreeMap::new();
    for label in labels.iter() {
        *counts.entry(label as i64).or_insert(0usize) += 1;
        if counts.len() > 12 || label.fract() != 0.0 {
            let [low, high] =
                [f64::min, f64::max].map(|pick| Short(labels.iter().fold(label, pick)));
            return format!("the image has many labels, from {low} to {high}");
        }
    }
    let share = |(label, n)| format!("{label} ({:.1} %)", 100.0 * n as f64 / labels.len() as f64);
    format!("the image has the labels {}", Vec::from_iter(counts.into_iter().map(share)).join(", "))
}

/// Replaces the materials of a problem by `phases`, if there are any.
pub(super) fn apply(file: &mut ProblemFile, phases: &[Phase], syntax: Syntax) -> Outcome<()> {
    if phases.is_empty() {
        return Ok(());
    }
    let error = |message: String| InputError::new(&file.source.path, message);
    let name = syntax.pick("--phase", "phases");
    let needs_image = || error(format!("{name} needs an image, or a problem file with [labels]"));
    let image = file.problem.labels.as_ref().ok_or_else(needs_image)?;
    let region = |phase: &Phase| {
        let mut region = Region::new(phase.to_string()).with_diffusion(phase.conductivity);
        select(&mut region, phase.labels);
        region
    };
    let regions: Vec<Region> = phases.iter().map(region).collect();
    file.warnings.extend(check_labels(image, &regions).map_err(error)?);
    for (n, later) in phases.iter().enumerate() {
        // Ranges of floats have to share their limits.
        let overlaps = |earlier: &&Phase| {
            let (low, high) =
                (earlier.labels[0].max(later.labels[0]), earlier.labels[1].min(later.labels[1]));
            low < high || low == high && low.fract() == 0.0
        };
        if let Some(earlier) = phases[..n].iter().find(overlaps) {
            file.warnings
                .push(format!("the phases for {earlier} and {later} overlap; the later one holds"));
        }
    }
    let ranges: Vec<_> = regions.iter().filter_map(|region| region.selection(image)).collect();
    let named = |label: f64| ranges.iter().any(|&[low, high]| (low..=high).contains(&label));
    let is_whole = image.numbers().len() == file.problem.cell_count();
    if is_whole && !image.numbers().iter().any(named) {
        let census = census(image.numbers());
        file.warnings.push(format!("no cell has a label that {name} names; {census}"));
    }
    let Problem { equation, regions: replaced, contacts, .. } = &mut file.problem;
    let warning = format!("{name} takes the place of the file's regions, and of their contacts");
    file.warnings.extend((!replaced.is_empty()).then_some(warning));
    (equation.diffusion, *replaced) = (Some(0.0.into()), regions);
    contacts.retain(|contact| !contact.between.iter().any(|m| matches!(m, Material::Region(_))));
    // No error is to point at what the phases have replaced.
    if let Some(Value::Table(sections)) = file.source.document.as_mut().map(|d| &mut d.root.value) {
        sections.retain(|section| section.name == "solver");
    }
    Ok(())
}
