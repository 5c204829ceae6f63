//! Whether slices mean the numbers that they store, or the colours that those show.

use std::collections::{BTreeMap, BTreeSet};

use super::coding::{Coding, Colour};
use super::slice::ImageSlice;

/// Numbers, by their bits.
pub(super) type Used = BTreeSet<u64>;
/// The label for each stored number in use.
pub(super) type LabelMap = BTreeMap<usize, usize>;
/// The colour of each number or label.
pub(super) type Colours = BTreeMap<usize, Colour>;

/// The slices of one coding.
pub(super) struct SliceGroup<'a> {
    pub first: &'a ImageSlice,
    pub count: usize,
    pub used: Used,
}

pub(super) enum Reading {
    /// Numbers and colours say the same.
    Alike,
    Stored,
    Shown(LabelMap),
    /// Brought to the other depth, but not inverted.
    Scaled(LabelMap),
}

/// How well the labels of a reading match those of other slices.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fit {
    None,
    /// The sets share a label other than 0, which any two pictures may have.
    Partly,
    /// One set holds the other.
    Wholly,
}

fn is_identity(table: &LabelMap) -> bool {
    table.iter().all(|(stored, label)| stored == label)
}

impl Reading {
    pub fn table(&self) -> Option<&LabelMap> {
        if let Self::Shown(table) | Self::Scaled(table) = self { Some(table) } else { None }
    }
}

impl SliceGroup<'_> {
    pub fn coding(&self) -> &Coding {
        &self.first.coding
    }

    fn numbers(&self) -> impl Iterator<Item = usize> {
        self.used.iter().map(|&bits| f64::from_bits(bits) as usize)
    }

    /// What the numbers in use show, if the coding says that.
    pub fn colours(&self) -> Option<Colours> {
        self.numbers().map(|n| Some((n, self.coding().colour(n)?))).collect()
    }

    fn fit(&self, labels: &Used) -> Fit {
        if labels.is_subset(&self.used) || labels.is_superset(&self.used) {
            Fit::Wholly
        } else if labels.intersection(&self.used).any(|&bits| bits != 0) {
            Fit::Partly
        } else {
            Fit::None
        }
    }

    /// Whether the colours count, where the `shown` labels and the stored numbers fit equally well.
    /// That takes a palette in an order of its own: a polarity is often a mere default of the writer,
    /// and colours that keep their order may be a viewer's, stretched over the numbers of each slice.
    fn trusts_colours(&self, other: &Self, shown: &LabelMap) -> bool {
        let codings = [self.coding(), other.coding()];
        match codings.map(Coding::polarity) {
            [Some(a), Some(b)] => a != b && codings.iter().any(|c| c.has_palette && c.bits == 1),
            _ => shown.len() == 1 || !shown.values().is_sorted(),
        }
    }

    /// The reading of these slices beside a `reference` whose numbers are not indices, unless it is in doubt.
    pub fn on_scale(&self, reference: &Self) -> Option<Reading> {
        let (own, other) = (self.coding(), reference.coding());
        let table = |paint: fn(Colour) -> Colour| -> Option<LabelMap> {
            self.colours()?.into_iter().map(|(n, c)| Some((n, other.number(paint(c))?))).collect()
        };
        let (shown, same_way) = (table(|colour| colour), own.polarity() == other.polarity());
        if shown.as_ref().is_some_and(is_identity) || same_way && own.is_float() && other.is_float()
        {
            return Some(Reading::Alike);
        }
        // One bit has room for both readings, whichever values are in use.
        let fit = |labels: &Used| if other.bits == 1 { Fit::Wholly } else { reference.fit(labels) };
        let fit_of =
            |table: &LabelMap| fit(&table.values().map(|&n| (n as f64).to_bits()).collect());
        let stored = fit(&self.used);
        let is_blank = reference.used.iter().eq(&[0]);
        let Some(shown) = shown.filter(|_| !(same_way && is_blank && stored == Fit::Wholly)) else {
            return (stored > Fit::None).then_some(Reading::Stored);
        };
        let (rival, rival_fit) = match table(|colour| colour.map(|part| !part)) {
            Some(scaled) if !same_way && own.polarity().is_some() && fit_of(&scaled) > stored => {
                let fit = fit_of(&scaled);
                (Reading::Scaled(scaled), fit)
            }
            _ => (Reading::Stored, stored),
        };
        let is_plain = self.trusts_colours(reference, &shown);
        match (fit_of(&shown), Reading::Shown(shown)) {
            (fit, shown) if fit > rival_fit => Some(shown),
            (fit, _) if fit < rival_fit => Some(rival),
            (Fit::None, shown) => own.polarity().is_none().then_some(shown),
            (_, shown) => is_plain.then_some(shown),
        }
    }

    /// The label of each colour in a `palette`, and the labels that are `taken` after that.
    fn by_colour(&self, palette: &Coding, mut taken: Colours) -> Option<(LabelMap, Colours)> {
        let mut table = LabelMap::new();
        for (n, colour) in self.colours()? {
            let free = |label: &usize| taken.get(label).is_none_or(|&own| own == colour);
            let label = Some(n)
                .filter(|n| palette.colour(*n) == Some(colour) && free(n))
                .or_else(|| taken.iter().find(|entry| *entry.1 == colour).map(|entry| *entry.0))
                .or_else(|| palette.number(colour).filter(free))
                .or(Some(n).filter(|n| self.coding().has_palette && free(n)))?;
            taken.insert(label, colour);
            table.insert(n, label);
        }
        (table.values().collect::<BTreeSet<_>>().len() == table.len()).then_some((table, taken))
    }

    /// The reading of these slices beside a `reference` with a palette, unless it is in doubt.
    /// The labels that have a colour so far are `taken`.
    pub fn in_palette(&self, reference: &Self, taken: &mut Colours) -> Option<Reading> {
        let fits = reference.fit(&self.used) > Fit::None;
        // A colour that is in use under another number speaks against the stored numbers.
        let moved = |(n, colour): (usize, Colour)| {
            taken.get(&n) != Some(&colour) && taken.values().any(|&own| own == colour)
        };
        let has_moved = self.colours().into_iter().flatten().any(moved);
        let Some((table, after)) = self.by_colour(reference.coding(), taken.clone()) else {
            let is_contested = has_moved && self.coding().has_palette;
            return (fits && !is_contested).then_some(Reading::Stored);
        };
        // Writers fill a palette up with black, so an unused black there is no match.
        let is_filler = |label| !taken.contains_key(label) && after.get(label) == Some(&[0; 3]);
        let reading = if is_identity(&table) {
            Reading::Alike
        } else if !fits {
            Reading::Shown(table)
        } else if !has_moved && table.values().any(is_filler) {
            Reading::Stored
        } else if self.trusts_colours(reference, &table) {
            Reading::Shown(table)
        } else {
            return None;
        };
        if !matches!(reading, Reading::Stored) {
            *taken = after;
        }
        Some(reading)
    }
}
