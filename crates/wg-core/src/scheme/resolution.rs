//! Whether the grid resolves the formulas of a problem.
//!
//! In a sample of the cells or faces, and around the formula's peaks, the method's quadrature is
//! compared with a finer one. A peak that both rules miss shows by its height.

use wg_expr::Expr;
use wg_mesh::{Axis, Side};

use crate::loops::{parallel, quadrature::Rule, slab::Slab};
use crate::problem::Stated;
use crate::problem::patch::{Patch, condition_on};
use crate::scheme::materials::{Materials, cells_within};
use crate::{Field, Owner, Problem, System, Warning};

/// The share of its integral by which a formula may be misjudged.
const TOLERANCE: f64 = 0.01;
/// The values of one formula that the sample may take.
const BUDGET: usize = 30_000;

/// The range of each coordinate in a cell or on a face.
type Site = [[f64; 2]; 3];

/// A formula, and where it holds.
struct Subject<'a> {
    formula: &'a Expr,
    /// A coefficient must be right in every cell, since one poor layer can block the flow. Of a
    /// source, only the total error counts.
    everywhere: bool,
    count: usize,
    extent: Site,
}

/// Each site by its number, unless the formula does not hold there.
type Sites<'a> = dyn Fn(usize) -> Option<Site> + Sync + 'a;
/// The site that holds a point and those beside it.
type Around<'a> = dyn Fn([f64; 3]) -> Vec<usize> + 'a;

#[derive(Clone, Copy, Default)]
struct Integrals {
    /// The mean and the first moments.
    moments: [f64; 4],
    mean_size: f64,
    range: [f64; 2],
}

/// The error of the method's rule on one site and the formula's size there, both times its measure.
struct Misfit {
    error: f64,
    size: f64,
    range: [f64; 2],
    center: [f64; 3],
}

struct Rules([Rule; 3], Rule);

impl Rules {
    fn new(order: usize) -> Option<Self> {
        let unit = Axis::new([0.0, 1.0]).ok()?;
        let gauss = |points: usize| Rule::gauss(&unit, points);
        Some(Self([order, order + 1, order + 7].map(gauss), gauss(1)))
    }

    fn integrate(&self, formula: &Expr, site: &Site, level: usize) -> Integrals {
        let varies = |d: usize| formula.depends_on(d) && site[d][0] < site[d][1];
        let rules = [0, 1, 2].map(|d| if varies(d) { &self.0[level] } else { &self.1 });
        let [nx, ny, nz] = rules.map(Rule::order);
        let mut sums =
            Integrals { range: [f64::INFINITY, f64::NEG_INFINITY], ..Integrals::default() };
        for at in (0..nx * ny * nz).map(|n| [n % nx, n / nx % ny, n / nx / ny]) {
            let along = |d: usize| site[d][0] + rules[d].points[at[d]] * (site[d][1] - site[d][0]);
            let f = formula.eval([0, 1, 2].map(along));
            let weight: f64 = (0..3).map(|d| rules[d].weights[at[d]]).product();
            sums.moments[0] += weight * f;
            (0..3).for_each(|d| sums.moments[d + 1] += weight * f * rules[d].offsets[at[d]]);
            sums.mean_size += weight * f.abs();
            sums.range = [sums.range[0].min(f), sums.range[1].max(f)];
        }
        sums
    }

    fn misfit(&self, formula: &Expr, site: &Site, careful: bool) -> Misfit {
        let own = self.integrate(formula, site, 0);
        let gap = |fine: &Integrals| {
            (0..4).map(|m| (fine.moments[m] - own.moments[m]).abs()).sum::<f64>()
        };
        let mut fine = self.integrate(formula, site, if careful { 2 } else { 1 });
        if !careful && gap(&fine) > 0.3 * TOLERANCE * fine.mean_size {
            fine = self.integrate(formula, site, 2);
        }
        let measure: f64 =
            site.iter().map(|[low, high]| if low < high { high - low } else { 1.0 }).product();
        Misfit {
            error: measure * gap(&fine),
            size: measure * fine.mean_size.max(own.mean_size),
            range: fine.range,
            center: site.map(|[low, high]| 0.5 * (low + high)),
        }
    }
}

impl Subject<'_> {
    /// Where the formula is not resolved, if anywhere. All ranks must call this.
    fn unresolved(
        &self,
        site: &Sites,
        around: &Around,
        slab: &Slab,
        order: usize,
    ) -> Option<[f64; 3]> {
        let (formula, rules) = (self.formula, Rules::new(order)?);
        let varying =
            (0..3).filter(|&d| formula.depends_on(d) && self.extent[d][0] < self.extent[d][1]);
        let taken = self.count.min(BUDGET / (2 * (order + 1).pow(varying.count() as u32)));
        // Steps of the golden ratio fall in with no pattern of the grid.
        let pick = |n: usize| match taken == self.count {
            true => n,
            false => ((n as f64 * 0.618_033_988_749_895).fract() * self.count as f64) as usize,
        };
        let misfit = |n: usize, careful| Some(rules.misfit(formula, &site(n)?, careful));
        let sample: Vec<Misfit> =
            parallel::map(0..taken, |n| misfit(pick(n), false)).into_iter().flatten().collect();
        let height = sample.iter().map(|m| m.range[1].max(-m.range[0])).fold(0.0, f64::max);
        let (mut near_peaks, mut missed) = (Vec::new(), None);
        for sign in [1.0, -1.0].into_iter().filter(|_| self.count > 0) {
            let point = formula.peak(self.extent, sign);
            let (value, sites) = (formula.eval(point), around(point));
            let Some(own) = sites.first().and_then(|&n| misfit(n, true)) else { continue };
            let [low, high] = own.range;
            let scale = if self.everywhere { 0.5 * low.abs().min(high.abs()) } else { height };
            if (value - high).max(low - value) > (high - low).max(scale) {
                missed = Some(point);
            }
            near_peaks.extend(sites[1..].iter().filter_map(|&n| misfit(n, false)).chain([own]));
        }
        let weight = self.count as f64 / taken.max(1) as f64;
        let total = |part: fn(&Misfit) -> f64| {
            (weight * sample.iter().map(part).sum::<f64>())
                .max(0.5 * near_peaks.iter().map(part).sum::<f64>())
        };
        let [error, size] = slab.sum([total(|m| m.error), total(|m| m.size)]);
        let worst = sample.iter().chain(&near_peaks).filter(|m| m.error > TOLERANCE * m.size);
        let worst = worst.max_by(|a, b| a.error.total_cmp(&b.error)).map(|m| m.center);
        let found = missed.or(worst.filter(|_| self.everywhere || error > TOLERANCE * size));
        let all = slab.gather(found.as_ref().map_or(&[], |point| point));
        all.into_iter().find_map(|point| point.try_into().ok())
    }
}

fn varying(field: &Field) -> Option<&Expr> {
    field.as_formula().filter(|formula| formula.as_constant().is_none())
}

impl Materials {
    /// The formulas for the coefficients and the source that the cells do not resolve.
    pub(crate) fn unresolved_terms(&self, problem: &Problem, slab: &Slab) -> Vec<Warning> {
        let (grid, order, mut warnings) = (slab.grid(), problem.method.points(), Vec::new());
        for m in (0..=problem.regions.len()).filter(|&m| problem.void_condition(m).is_none()) {
            let bounds = m.checked_sub(1).map_or([None; 3], |r| problem.regions[r].bounds);
            let ranges = || [0, 1, 2].map(|d| cells_within(&grid.axes()[d], bounds[d]));
            let Stated { value: tensor, owner } = problem.diffusion_of(m);
            let component =
                |n: usize| Stated { value: tensor.components[n].clone(), owner: owner.clone() };
            // What lies off the diagonal may pass through zero.
            let mut terms: Vec<_> = (0..6).map(|n| ("diffusion", n < 3, component(n))).collect();
            terms.push(("reaction", false, problem.reaction_of(m)));
            terms.extend(problem.source_of(m).ok().map(|source| ("source", false, source)));
            terms.dedup_by(|(key, _, a), (other, _, b)| key == other && a.value.same(&b.value));
            for (key, everywhere, Stated { value: field, owner }) in terms {
                let Some(formula) = varying(&field) else { continue };
                let ranges = ranges();
                let [nx, ny, nz] = ranges.each_ref().map(|range| range.len());
                let nodes = |d: usize, [from, to]: [usize; 2]| {
                    [from, to].map(|i| grid.axes()[d].nodes()[i])
                };
                let site = |n: usize| {
                    let at = [n % nx, n / nx % ny, n / nx / ny];
                    let cell = [0, 1, 2].map(|d| ranges[d].start + at[d]);
                    (self.at(cell) == m)
                        .then(|| [0, 1, 2].map(|d| nodes(d, [cell[d], cell[d] + 1])))
                };
                let around = |point: [f64; 3]| {
                    let at = [0, 1, 2]
                        .map(|d| grid.axes()[d].locate(point[d]).wrapping_sub(ranges[d].start));
                    let near = |d: usize| {
                        let steps = [0, -1, 1].map(|step| at[d].wrapping_add_signed(step));
                        steps.into_iter().filter(move |&i| i < [nx, ny, nz][d])
                    };
                    let rows = near(2).flat_map(|k| near(1).map(move |j| j + ny * k));
                    rows.flat_map(|row| near(0).map(move |i| i + nx * row)).collect()
                };
                let extent = [0, 1, 2].map(|d| nodes(d, [ranges[d].start, ranges[d].end]));
                let subject = Subject { formula, everywhere, count: nx * ny * nz, extent };
                report(&mut warnings, owner, key, subject.unresolved(&site, &around, slab, order));
            }
        }
        warnings
    }
}

impl System {
    /// The formulas in conditions that the faces do not resolve.
    pub(crate) fn unresolved_conditions(&self) -> Vec<Warning> {
        let (problem, grid, mut warnings) = (self.problem(), self.medium().grid(), Vec::new());
        let (slab, order) = (self.medium().slab(), problem.method.points());
        for patch in Patch::all(problem) {
            let Ok((condition, owner)) = condition_on(problem, patch, 0) else { continue };
            for (key, field) in condition.keys().iter().zip(condition.fields()) {
                let Some(formula) = varying(&field) else { continue };
                let faces = self.boundary().iter().filter(|(face, _)| face.patch == patch);
                let site = |cell: [usize; 3], side: Side| {
                    let ends = |d: usize| if d == side.normal() { [side.end(); 2] } else { [0, 1] };
                    [0, 1, 2].map(|d| ends(d).map(|end| grid.axes()[d].nodes()[cell[d] + end]))
                };
                let sites: Vec<Site> = faces.map(|(face, _)| site(face.cell, face.side)).collect();
                let around = |point: [f64; 3]| {
                    let holds = |n: usize, margin: f64| {
                        let mut ranges = sites[n].into_iter().zip(point);
                        ranges.all(|([low, high], x)| {
                            (low - x).max(x - high) <= margin * (high - low)
                        })
                    };
                    let Some(own) = (0..sites.len()).find(|&n| holds(n, 0.0)) else {
                        return vec![];
                    };
                    let beside = (0..sites.len()).filter(|&n| n != own && holds(n, 1.0));
                    [own].into_iter().chain(beside).collect()
                };
                let join = |a: Site, b: Site| {
                    [0, 1, 2].map(|d| [a[d][0].min(b[d][0]), a[d][1].max(b[d][1])])
                };
                let extent = sites.iter().copied().reduce(join).unwrap_or_default();
                let subject = Subject { formula, everywhere: false, count: sites.len(), extent };
                let point = subject.unresolved(&|n| Some(sites[n]), &around, slab, order);
                report(&mut warnings, owner.clone(), key, point);
            }
        }
        warnings
    }
}

/// Adds a warning, unless the same key has one.
fn report(warnings: &mut Vec<Warning>, owner: Owner, key: &'static str, point: Option<[f64; 3]>) {
    let same = |other: &Warning| matches!(other, Warning::Unresolved { owner: o, key: k, .. } if *o == owner && *k == key);
    if let Some(point) = point.filter(|_| !warnings.iter().any(same)) {
        warnings.push(Warning::Unresolved { owner, key, point });
    }
}
