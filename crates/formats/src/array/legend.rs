//! One meaning for the numbers of slices that differ in palette, polarity or bit depth.

use std::collections::{BTreeMap, HashMap};

use wg_core::internal::Numbers;

use super::coding::Coding;
use super::reading::{LabelMap, Reading, SliceGroup, Used};
use super::slice::ImageSlice;
use crate::InputError;

/// More different numbers than this are no labels.
const MAX_NUMBERS: usize = 1 << 16;
/// A warning lists so many mappings, and so many changes in each.
const MAX_LISTED: usize = 6;

/// Gathers the numbers that the slices of each coding use.
#[derive(Default)]
pub(super) struct Survey<'a> {
    groups: Vec<SliceGroup<'a>>,
    places: HashMap<&'a Coding, usize>,
}

/// The slices that are read in one way.
struct Change<'a> {
    /// The first of the slices that stand out, and one of the usual kind.
    slices: [&'a ImageSlice; 2],
    odd_count: usize,
    /// Each mapping with its number of slices.
    mappings: BTreeMap<String, usize>,
}

fn listed(items: impl Iterator<Item = String>, between: &str, before_last: &str) -> String {
    let mut items: Vec<String> = items.collect();
    if items.len() > MAX_LISTED {
        let more = items.split_off(MAX_LISTED).len();
        items.push(format!("{more} more"));
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { items.join(between) + before_last + &last }
}

fn mapping(table: &LabelMap) -> String {
    let changes = table.iter().filter(|(stored, label)| stored != label);
    listed(changes.map(|(stored, label)| format!("{stored} → {label}")), ", ", " and ")
}

impl Change<'_> {
    fn warning(&self, outcome: &str) -> String {
        let [odd, usual] = self.slices;
        let difference = odd.coding.difference(&usual.coding);
        let more = match self.odd_count {
            0 | 1 => String::new(),
            2 => ", and 1 more differs".into(),
            count => format!(", and {} more differ", count - 1),
        };
        let mappings = self.mappings.iter().map(|(mapping, &count)| {
            format!("{mapping} in {count} slice{}", if count == 1 { "" } else { "s" })
        });
        let colon = if self.mappings.is_empty() { "" } else { ": " };
        let (odd, usual, mappings) = (odd.name(), usual.name(), listed(mappings, "; ", "; "));
        format!("{odd} differs from {usual} in its {difference}{more}; {outcome}{colon}{mappings}")
    }
}

impl<'a> Survey<'a> {
    /// Takes the slices in their order.
    pub fn add(&mut self, slice: &'a ImageSlice, numbers: &Numbers) {
        let place = *self.places.entry(&slice.coding).or_insert(self.groups.len());
        if place == self.groups.len() {
            self.groups.push(SliceGroup { first: slice, count: 0, used: Used::new() });
        }
        let (group, mut last) = (&mut self.groups[place], None);
        group.count += 1;
        // Adding zero turns -0 into 0.
        for bits in numbers.iter().map(|number| (number + 0.0).to_bits()) {
            if last.replace(bits) != Some(bits) && group.used.len() < MAX_NUMBERS {
                group.used.insert(bits);
            }
        }
    }

    /// The group that sets the labels: the one that can tell the most apart, in the commoner polarity.
    fn reference(&self) -> Option<usize> {
        let scale = |group: &SliceGroup| (group.coding().bits, group.coding().polarity());
        let mut counts = HashMap::<_, usize>::new();
        self.groups
            .iter()
            .for_each(|group| *counts.entry(scale(group)).or_default() += group.count);
        (0..self.groups.len()).rev().max_by_key(|&n| {
            let (group, (bits, polarity)) = (&self.groups[n], scale(&self.groups[n]));
            let coloured =
                group.colours().into_iter().flatten().any(|(_, [r, g, b])| r != g || g != b);
            let grey = polarity.map(|inverted| (counts[&(bits, polarity)], !inverted));
            (coloured, bits, grey, group.used.len(), group.count)
        })
    }

    /// The rarer of two groups, then the other.
    fn odd_first(&self, n: usize, reference: usize) -> [&SliceGroup<'a>; 2] {
        let [group, reference] = [n, reference].map(|n| &self.groups[n]);
        if reference.count < group.count { [reference, group] } else { [group, reference] }
    }

    /// The reading of each group but the reference.
    fn readings(&self, reference: usize) -> Result<BTreeMap<usize, Reading>, InputError> {
        let standard = &self.groups[reference];
        let mut taken = standard.colours().unwrap_or_default();
        let mut readings = BTreeMap::new();
        for (n, group) in self.groups.iter().enumerate().filter(|(n, _)| *n != reference) {
            let reading = match standard.coding().polarity() {
                Some(_) => group.on_scale(standard),
                None => group.in_palette(standard, &mut taken),
            };
            let Some(reading) = reading else {
                let [odd, usual] = self.odd_first(n, reference).map(|group| group.first);
                let message = format!(
                    "it differs from {} in its {}, and its values do not show which label is which",
                    usual.name(),
                    odd.coding.difference(&usual.coding)
                );
                let help = "save all slices with one palette, polarity and bit depth";
                return Err(odd.error(message).help(help));
            };
            readings.insert(n, reading);
        }
        Ok(readings)
    }

    /// Refuses a slice whose meaning is in doubt.
    pub fn legend(&self) -> Result<Legend<'a>, InputError> {
        let mut legend = Legend::default();
        let Some(reference) = self.reference() else { return Ok(legend) };
        let (name, mut changes) = (self.groups[reference].first.name(), BTreeMap::new());
        for (n, reading) in self.readings(reference)? {
            let outcome = match reading {
                Reading::Alike => continue,
                Reading::Stored => "the stored numbers are taken as they are".into(),
                Reading::Shown(_) => format!("each colour gets the label that it has in {name}"),
                Reading::Scaled(_) => {
                    format!("the numbers are scaled to those of {name}, and not inverted")
                }
            };
            let (group, [odd, usual]) = (&self.groups[n], self.odd_first(n, reference));
            let slices = [odd.first, usual.first];
            let change = Change { slices, odd_count: 0, mappings: BTreeMap::new() };
            let change = changes.entry(outcome).or_insert(change);
            // The reference counts once, however many groups it stands out from.
            if change.odd_count == 0 || std::ptr::eq(odd, group) {
                change.odd_count += odd.count;
            }
            if let Some(table) = reading.table() {
                *change.mappings.entry(mapping(table)).or_default() += group.count;
                let mut labels = vec![0.0; table.keys().last().map_or(0, |last| last + 1)];
                table.iter().for_each(|(&n, &label)| labels[n] = label as f64);
                legend.labels.insert(&group.first.coding, labels);
            }
        }
        legend.warnings = changes.iter().map(|(outcome, change)| change.warning(outcome)).collect();
        Ok(legend)
    }
}

#[derive(Default)]
pub(super) struct Legend<'a> {
    /// The label of each stored number, for the codings in which the two differ.
    labels: HashMap<&'a Coding, Vec<f64>>,
    pub warnings: Vec<String>,
}

impl Legend<'_> {
    /// The labels of a slice that stores these `numbers`.
    pub fn labels(&self, slice: &ImageSlice, numbers: Numbers) -> Numbers {
        let Some(labels) = self.labels.get(&slice.coding) else { return numbers };
        let label = |number: f64| labels.get(number as usize).copied().unwrap_or(number);
        Numbers::narrowed(&numbers.iter().map(label).collect::<Vec<_>>())
    }
}
