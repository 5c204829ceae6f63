//! The cells and faces of a grid as the sites of a formula.

use wg_expr::Expr;
use wg_mesh::{Axis, Side};

use super::system::GridSystem;
use crate::compute::slab::Slab;
use crate::grid::materials::{Materials, cells_within};
use crate::problem::Stated;
use crate::problem::patch::{Patch, condition_on};
use crate::quadrature::gauss::Rule;
use crate::scheme::resolution::{
    Extent, Integrals, LEVELS, Subject, report, terms_to_check, varying,
};
use crate::{Problem, Warning};

/// The rule of each level, and the one for a direction in which nothing varies.
struct BoxRules([Rule; 3], Rule);

impl BoxRules {
    fn new(order: usize) -> Option<Self> {
        let unit = Axis::new([0.0, 1.0]).ok()?;
        let gauss = |points: usize| Rule::gauss(&unit, points);
        Some(Self(LEVELS.map(|more| gauss(order + more)), gauss(1)))
    }

    fn along(&self, formula: &Expr, site: &Extent, level: usize) -> [&Rule; 3] {
        let varies = |d: usize| formula.depends_on(d) && site[d][0] < site[d][1];
        [0, 1, 2].map(|d| if varies(d) { &self.0[level] } else { &self.1 })
    }

    fn cost(&self, formula: &Expr, extent: &Extent) -> usize {
        self.along(formula, extent, 1).map(Rule::order).iter().product()
    }

    fn integrate(&self, formula: &Expr, site: &Extent, level: usize) -> Integrals {
        let rules = self.along(formula, site, level);
        let [nx, ny, nz] = rules.map(Rule::order);
        let edges = site.iter().map(|[low, high]| if low < high { high - low } else { 1.0 });
        let mut sums = Integrals::new(edges.product(), site.map(|[low, high]| 0.5 * (low + high)));
        for at in (0..nx * ny * nz).map(|n| [n % nx, n / nx % ny, n / nx / ny]) {
            let along = |d: usize| site[d][0] + rules[d].points[at[d]] * (site[d][1] - site[d][0]);
            let weight: f64 = (0..3).map(|d| rules[d].weights[at[d]]).product();
            let offset = [0, 1, 2].map(|d| rules[d].offsets[at[d]]);
            sums.add(weight, formula.eval([0, 1, 2].map(along)), offset);
        }
        sums
    }
}

impl Materials {
    /// The formulas for the coefficients and the source that the cells do not resolve.
    pub(crate) fn unresolved_terms(&self, problem: &Problem, slab: &Slab) -> Vec<Warning> {
        let (grid, mut warnings) = (slab.grid(), Vec::new());
        let Some(rules) = BoxRules::new(problem.method.points()) else { return warnings };
        for m in (0..=problem.regions.len()).filter(|&m| problem.void_condition(m).is_none()) {
            let bounds = m.checked_sub(1).map_or([None; 3], |r| problem.regions[r].bounds);
            let ranges = || [0, 1, 2].map(|d| cells_within(&grid.axes()[d], bounds[d]));
            for (key, everywhere, Stated { value: field, owner }) in terms_to_check(problem, m) {
                let Some(formula) = varying(&field) else { continue };
                let ranges = ranges();
                let [nx, ny, nz] = ranges.each_ref().map(|range| range.len());
                let nodes = |d: usize, [from, to]: [usize; 2]| {
                    [from, to].map(|i| grid.axes()[d].nodes()[i])
                };
                let sites = |n: usize, level: usize| {
                    let at = [n % nx, n / nx % ny, n / nx / ny];
                    let cell = [0, 1, 2].map(|d| ranges[d].start + at[d]);
                    let site = [0, 1, 2].map(|d| nodes(d, [cell[d], cell[d] + 1]));
                    (self.at(cell) == m).then(|| rules.integrate(formula, &site, level))
                };
                let around = |point: [f64; 3]| {
                    let at = [0, 1, 2]
                        .map(|d| grid.axes()[d].locate(point[d]).wrapping_sub(ranges[d].start));
                    let near = |d: usize| {
                        let steps = [0, -1, 1].map(|step| at[d].wrapping_add_signed(step));
                        steps.into_iter().filter(move |&i| i < [nx, ny, nz][d])
                    };
                    let rows = near(2).flat_map(|k| near(1).map(move |j| j + ny * k));
                    Some((point, rows.flat_map(|row| near(0).map(move |i| i + nx * row)).collect()))
                };
                let extent = [0, 1, 2].map(|d| nodes(d, [ranges[d].start, ranges[d].end]));
                let cost = rules.cost(formula, &extent);
                let subject = Subject { formula, everywhere, count: nx * ny * nz, extent, cost };
                report(&mut warnings, owner, key, subject.unresolved(&sites, &around, Some(slab)));
            }
        }
        warnings
    }
}

impl GridSystem {
    /// The formulas in conditions that the faces do not resolve.
    pub(crate) fn unresolved_conditions(&self) -> Vec<Warning> {
        let (problem, grid, mut warnings) = (&*self.problem, self.medium().grid(), Vec::new());
        let Some(rules) = BoxRules::new(problem.method.points()) else { return warnings };
        for patch in Patch::all(problem) {
            let Ok((condition, owner)) = condition_on(problem, patch, 0) else { continue };
            for (key, field) in condition.keys().iter().zip(condition.fields()) {
                let Some(formula) = varying(&field) else { continue };
                let faces = self.boundary().iter().filter(|(face, _)| face.patch == patch);
                let site = |cell: [usize; 3], side: Side| {
                    let ends = |d: usize| if d == side.normal() { [side.end(); 2] } else { [0, 1] };
                    [0, 1, 2].map(|d| ends(d).map(|end| grid.axes()[d].nodes()[cell[d] + end]))
                };
                let sites: Vec<Extent> =
                    faces.map(|(face, _)| site(face.cell, face.side)).collect();
                let around = |point: [f64; 3]| {
                    let holds = |n: usize, margin: f64| {
                        let mut ranges = sites[n].into_iter().zip(point);
                        ranges.all(|([low, high], x)| {
                            (low - x).max(x - high) <= margin * (high - low)
                        })
                    };
                    let own = (0..sites.len()).find(|&n| holds(n, 0.0))?;
                    let beside = (0..sites.len()).filter(|&n| n != own && holds(n, 1.0));
                    Some((point, [own].into_iter().chain(beside).collect()))
                };
                let join = |a: Extent, b: Extent| {
                    [0, 1, 2].map(|d| [a[d][0].min(b[d][0]), a[d][1].max(b[d][1])])
                };
                // Another rank may hold all the faces, and this one must still take part.
                let extent = sites.iter().copied().reduce(join).unwrap_or([[0.0; 2]; 3]);
                let (count, cost) = (sites.len(), rules.cost(formula, &extent));
                let subject = Subject { formula, everywhere: false, count, extent, cost };
                let integrate = |n: usize, level| Some(rules.integrate(formula, &sites[n], level));
                let point = subject.unresolved(&integrate, &around, Some(self.medium().slab()));
                report(&mut warnings, owner.clone(), key, point);
            }
        }
        warnings
    }
}
