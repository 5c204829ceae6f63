//! One meaning for the numbers of slices that differ in palette, polarity or bit depth.
//!
//! A slice may mean the numbers that it stores, or the colours that they show. The numbers in use
//! tell which.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use wg_core::internal::Numbers;

use super::Outcome;
use super::coding::{Coding, Colour};
use super::stack::Slice;

/// More different numbers than this are no labels.
const MAX_NUMBERS: usize = 1 << 16;

/// Numbers, by their bits.
type Used = BTreeSet<u64>;
/// The label for each stored number in use.
type Table = BTreeMap<usize, usize>;

/// The slices of one coding.
struct Group<'a> {
    first: &'a Slice,
    count: usize,
    used: Used,
}

impl Group<'_> {
    /// The numbers in use and what they show, if the coding says that.
    fn colours(&self) -> Option<Vec<(usize, Colour)>> {
        let numbers = self.used.iter().map(|&bits| f64::from_bits(bits) as usize);
        numbers.map(|n| Some((n, self.first.coding.colour(n)?))).collect()
    }

    /// The labels are those of the group that can tell the most apart.
    fn rank(&self) -> impl Ord + use<> {
        let coloured = self.colours().into_iter().flatten().any(|(_, [r, g, b])| r != g || g != b);
        let coding = &self.first.coding;
        (coloured, coding.bits, coding.polarity().map(|inverted| !inverted), self.used.len())
    }
}

/// Gathers the numbers that the slices of each coding use.
#[derive(Default)]
pub(super) struct Survey<'a> {
    groups: Vec<Group<'a>>,
    places: HashMap<&'a Coding, usize>,
}

enum Reading {
    /// Numbers and colours say the same.
    Alike,
    Stored,
    Shown(Table),
}

fn is_identity(table: &Table) -> bool {
    table.iter().all(|(stored, label)| stored == label)
}

/// How to read `group` beside a `reference` whose numbers are not indices.
fn on_scale(group: &Group, reference: &Group) -> Option<Reading> {
    let (own, other) = (&group.first.coding, &reference.first.coding);
    let shown: Option<Table> = group.colours().and_then(|colours| {
        colours.into_iter().map(|(n, colour)| Some((n, other.number(colour)?))).collect()
    });
    let same_way = own.polarity() == other.polarity();
    if shown.as_ref().is_some_and(is_identity) || same_way && own.is_float() && other.is_float() {
        return Some(Reading::Alike);
    }
    let fits = |used: &Used| used.is_subset(&reference.used) || used.is_superset(&reference.used);
    let labels = |table: &Table| table.values().map(|&label| (label as f64).to_bits()).collect();
    let shown_fits = shown.as_ref().is_some_and(|table| fits(&labels(table)));
    let blank = reference.used.iter().eq(&[0]);
    match (same_way, fits(&group.used), shown_fits) {
        (true, true, _) if blank || !shown_fits => Some(Reading::Stored),
        (true, false, true) | (false, _, true) | (false, false, _) => shown.map(Reading::Shown),
        // Two values leave no doubt of what a polarity means.
        (false, true, false) if other.bits == 1 => shown.map(Reading::Shown),
        _ => None,
    }
}

/// How to read `group` beside a `palette`. The labels that have a colour so far are `taken`.
fn in_palette(
    group: &Group,
    palette: &Coding,
    taken: &mut BTreeMap<usize, Colour>,
) -> Option<Reading> {
    let mut table = Table::new();
    for (n, colour) in group.colours()? {
        let free = |label: &usize| taken.get(label).is_none_or(|&own| own == colour);
        let label = Some(n)
            .filter(|n| palette.colour(*n) == Some(colour) && free(n))
            .or_else(|| taken.iter().find(|entry| *entry.1 == colour).map(|entry| *entry.0))
            .or_else(|| palette.number(colour).filter(free))
            .or(Some(n).filter(|n| group.first.coding.has_palette && free(n)))?;
        taken.insert(label, colour);
        table.insert(n, label);
    }
    let apart = table.values().collect::<BTreeSet<_>>().len() == table.len();
    apart.then(|| if is_identity(&table) { Reading::Alike } else { Reading::Shown(table) })
}

impl<'a> Survey<'a> {
    pub fn add(&mut self, slice: &'a Slice, numbers: &Numbers) {
        let place = *self.places.entry(&slice.coding).or_insert(self.groups.len());
        if place == self.groups.len() {
            self.groups.push(Group { first: slice, count: 0, used: Used::new() });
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

    /// Refuses the first slice whose meaning is in doubt.
    pub fn legend(&self) -> Outcome<Legend<'a>> {
        let mut legend = Legend::default();
        let Some(reference) = self.groups.iter().rev().max_by_key(|group| group.rank()) else {
            return Ok(legend);
        };
        let (coding, name) = (&reference.first.coding, reference.first.name());
        let mut taken = reference.colours().into_iter().flatten().collect();
        // For each way of reading, its first slice, in what that differs, and the number of slices.
        let mut changed = BTreeMap::new();
        for group in self.groups.iter().filter(|group| group.first.coding != *coding) {
            let difference = group.first.coding.difference(coding);
            let reading = match coding.polarity() {
                Some(_) => on_scale(group, reference),
                None => in_palette(group, coding, &mut taken),
            };
            let outcome = match reading {
                Some(Reading::Alike) => continue,
                Some(Reading::Stored) => "the stored numbers are taken as they are".into(),
                Some(Reading::Shown(table)) => {
                    let mut labels = vec![0.0; table.keys().last().map_or(0, |last| last + 1)];
                    table.into_iter().for_each(|(n, label)| labels[n] = label as f64);
                    legend.labels.insert(&group.first.coding, labels);
                    format!("each colour gets the label that it has in {name}")
                }
                None => {
                    let message = format!(
                        "it differs from {name} in its {difference}, and its values do not show which label is which"
                    );
                    let help = "save all slices with one palette, polarity and bit depth";
                    return Err(group.first.error(message).help(help));
                }
            };
            changed.entry(outcome).or_insert((group.first.name(), difference, 0)).2 += group.count;
        }
        for (outcome, (first, difference, count)) in changed {
            let more =
                if count > 1 { format!(", and {} more differ", count - 1) } else { "".into() };
            let warning =
                format!("{first} differs from {name} in its {difference}{more}; {outcome}");
            legend.warnings.push(warning);
        }
        Ok(legend)
    }
}

#[derive(Default)]
pub(super) struct Legend<'a> {
    /// By stored number, for the codings in which they differ from it.
    labels: HashMap<&'a Coding, Vec<f64>>,
    pub warnings: Vec<String>,
}

impl Legend<'_> {
    /// The labels of a slice that stores these `numbers`.
    pub fn labels(&self, slice: &Slice, numbers: Numbers) -> Numbers {
        let Some(labels) = self.labels.get(&slice.coding) else { return numbers };
        let label = |number: f64| labels.get(number as usize).copied().unwrap_or(number);
        Numbers::narrowed(&numbers.iter().map(label).collect::<Vec<_>>())
    }
}
