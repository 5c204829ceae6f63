//! Which of two readings of a slice makes it agree with the slices beside it.

use std::collections::BTreeMap;

use wg_core::internal::Numbers;

/// About so many pixels of a slice are compared.
const SAMPLES: usize = 1 << 16;
/// Slices with more pairs of numbers than this hold no labels.
const MAX_PAIRS: usize = 1 << 12;

/// Evenly spread pixels. The step is odd, so that it does not keep to a few columns.
pub(super) fn sample(numbers: &Numbers) -> Vec<usize> {
    numbers.iter().step_by((numbers.len() / SAMPLES) | 1).map(|number| number as usize).collect()
}

/// How often each number lies beside each number of a neighbouring slice.
#[derive(Default)]
pub(super) struct Pairs(BTreeMap<[usize; 2], f64>);

impl Pairs {
    pub fn add(&mut self, pair: [usize; 2], count: f64) {
        if self.0.len() < MAX_PAIRS || self.0.contains_key(&pair) {
            *self.0.entry(pair).or_default() += count;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.0.iter().map(|(&pair, &count)| (pair, count))
    }

    /// Cohen's κ, the agreement beyond chance, and the share of pixels by which the two histograms
    /// differ. A blank side tells nothing, since padding need not resemble its neighbour.
    fn agreement(&self, total: f64, label: &dyn Fn(usize) -> usize) -> Option<(f64, f64)> {
        let (mut shares, mut equal) = (BTreeMap::<usize, [f64; 2]>::new(), 0.0);
        for ([own, other], count) in self.iter() {
            shares.entry(label(own)).or_default()[0] += count / total;
            shares.entry(other).or_default()[1] += count / total;
            equal += if label(own) == other { count / total } else { 0.0 };
        }
        let varies = |side: usize| shares.values().filter(|pair| pair[side] > 0.0).count() > 1;
        let chance: f64 = shares.values().map(|[a, b]| a * b).sum();
        let apart: f64 = shares.values().map(|[a, b]| (a - b).abs() / 2.0).sum();
        (varies(0) && varies(1)).then(|| ((equal - chance) / (1.0 - chance), apart))
    }

    /// The reading of the first numbers that clearly agrees better with the second: pixel by
    /// pixel, or else in the share of each label. The margins are three or four times the noise.
    pub fn favoured(&self, readings: [&dyn Fn(usize) -> usize; 2]) -> Option<usize> {
        let total: f64 = self.0.values().sum();
        let noise = total.sqrt().recip();
        let scores = [self.agreement(total, readings[0])?, self.agreement(total, readings[1])?];
        let by_pixel = |&n: &usize| scores[n].0 - scores[1 - n].0 >= (8.0 * noise).max(0.3);
        let by_share = |&n: &usize| {
            let (own, other) = (scores[n].1, scores[1 - n].1);
            own <= 0.03 + noise && other - own >= (2.0 * noise).max(2.0 * own).max(0.15)
        };
        (0..2).find(by_pixel).or((0..2).find(by_share))
    }
}
