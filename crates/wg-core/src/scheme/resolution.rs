//! Whether the cells resolve the formulas of a problem.
//!
//! In a sample of the cells or faces, and around the formula's peaks, the method's quadrature is
//! compared with a finer one. A peak that both rules miss shows by its height.

use wg_expr::Expr;

use crate::compute::{parallel, slab::Slab};
use crate::problem::Stated;
use crate::{Field, Owner, Problem, Warning};

/// The share of its integral by which a formula may be misjudged.
const TOLERANCE: f64 = 0.01;
/// The values of one formula that the sample may take.
const BUDGET: usize = 30_000;
/// The points in each direction that each *level* has beyond the method's rule.
pub(crate) const LEVELS: [usize; 3] = [0, 1, 7];

/// The range of each coordinate.
pub(crate) type Extent = [[f64; 2]; 3];

/// A formula, and the *sites* where it holds: cells or faces, by their numbers.
pub(crate) struct Subject<'a> {
    pub formula: &'a Expr,
    /// A coefficient must be right in every cell, since one poor layer can block the flow. Of a
    /// source, only the total error counts.
    pub everywhere: bool,
    pub count: usize,
    pub extent: Extent,
    /// The points of level 1 on a site.
    pub cost: usize,
}

/// The integrals on a site at a level, unless the formula does not hold there.
pub(crate) type Sites<'a> = dyn Fn(usize, usize) -> Option<Integrals> + Sync + 'a;
/// A point of a site at or near the given one, and that site followed by those beside it.
pub(crate) type SitesAround<'a> = dyn Fn([f64; 3]) -> Option<([f64; 3], Vec<usize>)> + 'a;

/// What one rule finds on one site.
#[derive(Clone, Copy)]
pub(crate) struct Integrals {
    measure: f64,
    center: [f64; 3],
    /// The mean and the first moments.
    moments: [f64; 4],
    mean_size: f64,
    mean_square: f64,
    range: [f64; 2],
}

impl Integrals {
    pub fn new(measure: f64, center: [f64; 3]) -> Self {
        let range = [f64::INFINITY, f64::NEG_INFINITY];
        Self { measure, center, moments: [0.0; 4], mean_size: 0.0, mean_square: 0.0, range }
    }

    /// Adds the value at a point. Its offset from the centre is a share of the site's size.
    pub fn add(&mut self, weight: f64, f: f64, offset: [f64; 3]) {
        self.moments[0] += weight * f;
        (0..3).for_each(|d| self.moments[d + 1] += weight * f * offset[d]);
        self.mean_size += weight * f.abs();
        self.mean_square += weight * f * f;
        self.range = [self.range[0].min(f), self.range[1].max(f)];
    }

    /// Whether `value` is far from the mean, on too small a share of the site to move that.
    fn hides(&self, value: f64) -> bool {
        let (mean, gap) = (self.moments[0], value - self.moments[0]);
        gap.abs() > 0.5 * mean.abs() && TOLERANCE * gap * gap > self.mean_square - mean * mean
    }
}

/// The error of the method's rule on one site and the formula's size there, both times its measure.
struct Misfit {
    error: f64,
    size: f64,
    fine: Integrals,
}

impl Misfit {
    fn new(sites: &Sites, n: usize, careful: bool) -> Option<Self> {
        let own = sites(n, 0)?;
        let gap = |fine: &Integrals| {
            (0..4).map(|m| (fine.moments[m] - own.moments[m]).abs()).sum::<f64>()
        };
        let mut fine = sites(n, if careful { 2 } else { 1 })?;
        if !careful && gap(&fine) > 0.3 * TOLERANCE * fine.mean_size {
            fine = sites(n, 2)?;
        }
        Some(Self {
            error: own.measure * gap(&fine),
            size: own.measure * fine.mean_size.max(own.mean_size),
            fine,
        })
    }
}

impl Subject<'_> {
    /// Where the formula is not resolved, if anywhere. If ranks share the sites by a `slab`, all must call this.
    pub fn unresolved(
        &self,
        sites: &Sites,
        around: &SitesAround,
        slab: Option<&Slab>,
    ) -> Option<[f64; 3]> {
        let (formula, taken) = (self.formula, self.count.min((BUDGET / (2 * self.cost)).max(1)));
        // Steps of the golden ratio fall in with no pattern of the grid.
        let pick = |n: usize| match taken == self.count {
            true => n,
            false => ((n as f64 * 0.618_033_988_749_895).fract() * self.count as f64) as usize,
        };
        let misfit = |n: usize, careful| Misfit::new(sites, n, careful);
        let sample: Vec<Misfit> =
            parallel::map(0..taken, |n| misfit(pick(n), false)).into_iter().flatten().collect();
        let height =
            sample.iter().map(|m| m.fine.range[1].max(-m.fine.range[0])).fold(0.0, f64::max);
        let (mut near_peaks, mut missed) = (Vec::new(), None);
        for sign in [1.0, -1.0].into_iter().filter(|_| self.count > 0) {
            let Some((point, sites)) = around(formula.peak(self.extent, sign)) else { continue };
            let Some(own) = sites.first().and_then(|&n| misfit(n, true)) else { continue };
            let (value, [low, high]) = (formula.eval(point), own.fine.range);
            let scale = if self.everywhere { 0.5 * low.abs().min(high.abs()) } else { height };
            let is_unseen = (value - high).max(low - value) > (high - low).max(scale);
            if is_unseen || self.everywhere && own.fine.hides(value) {
                missed = Some(point);
            }
            near_peaks.extend(sites[1..].iter().filter_map(|&n| misfit(n, false)).chain([own]));
        }
        let weight = self.count as f64 / taken.max(1) as f64;
        let total = |part: fn(&Misfit) -> f64| {
            (weight * sample.iter().map(part).sum::<f64>())
                .max(0.5 * near_peaks.iter().map(part).sum::<f64>())
        };
        let totals = [total(|m| m.error), total(|m| m.size)];
        let [error, size] = slab.map_or(totals, |slab| slab.sum(totals));
        let worst = sample.iter().chain(&near_peaks).filter(|m| m.error > TOLERANCE * m.size);
        let worst = worst.max_by(|a, b| a.error.total_cmp(&b.error)).map(|m| m.fine.center);
        let found = missed.or(worst.filter(|_| self.everywhere || error > TOLERANCE * size));
        let Some(slab) = slab else { return found };
        let all = slab.gather(found.as_ref().map_or(&[], |point| point));
        all.into_iter().find_map(|point| point.try_into().ok())
    }
}

pub(crate) fn varying(field: &Field) -> Option<&Expr> {
    field.as_formula().filter(|formula| formula.as_constant().is_none())
}

/// The coefficients and the source of material `m`, each with its key and whether it must be right everywhere.
pub(crate) fn terms_to_check(
    problem: &Problem,
    m: usize,
) -> Vec<(&'static str, bool, Stated<Field>)> {
    let Stated { value: tensor, owner } = problem.diffusion_of(m);
    let component = |n: usize| Stated { value: tensor.components[n].clone(), owner: owner.clone() };
    // What lies off the diagonal may pass through zero.
    let mut terms: Vec<_> = (0..6).map(|n| ("diffusion", n < 3, component(n))).collect();
    terms.push(("reaction", false, problem.reaction_of(m)));
    terms.extend(problem.source_of(m).ok().map(|source| ("source", false, source)));
    terms.dedup_by(|(key, _, a), (other, _, b)| key == other && a.value.same(&b.value));
    terms
}

/// Adds a warning, unless the same key has one.
pub(crate) fn report(
    warnings: &mut Vec<Warning>,
    owner: Owner,
    key: &'static str,
    point: Option<[f64; 3]>,
) {
    let same = |other: &Warning| matches!(other, Warning::Unresolved { owner: o, key: k, .. } if *o == owner && *k == key);
    if let Some(point) = point.filter(|_| !warnings.iter().any(same)) {
        warnings.push(Warning::Unresolved { owner, key, point });
    }
}
