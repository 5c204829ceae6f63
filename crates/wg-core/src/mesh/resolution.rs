//! The cells and faces of a mesh as the [sites](crate::scheme::resolution) of a formula.

use wg_expr::Expr;
use wg_mesh::internal::vector::{Vector, add, bounds, norm, scale, sub};

use super::Polyhedra;
use super::nodes::{Nodes, SimplexRules};
use super::patches::Exposed;
use crate::problem::Stated;
use crate::problem::patch::condition_on;
use crate::scheme::general::grouped;
use crate::scheme::resolution::{
    Extent, Integrals, LEVELS, Subject, report, terms_to_check, varying,
};
use crate::{Problem, Warning};

/// `size` is about the greatest length of the site.
fn integrate(formula: &Expr, nodes: &Nodes, measure: f64, center: Vector, size: f64) -> Integrals {
    let (points, mut sums) = (Vec::from_iter(nodes.points()), Integrals::new(measure, center));
    for ((&point, &weight), f) in points.iter().zip(&nodes.weights).zip(formula.eval_all(&points)) {
        sums.add(weight, f, scale(1.0 / size, sub(point, center)));
    }
    sums
}

/// A point just off the edge of its site, since the formula may jump there.
fn inward(point: Vector, center: Vector) -> Vector {
    add(point, scale(1e-6, sub(center, point)))
}

impl Polyhedra {
    /// The box around these faces.
    fn extent(&self, faces: impl Iterator<Item = usize>) -> Extent {
        let [low, high] = bounds(faces.flat_map(|face| self.mesh.topology().corners(face)));
        [0, 1, 2].map(|d| [low[d], high[d]])
    }

    /// The formulas for the coefficients and the source of material `m` that its cells do not resolve.
    fn unresolved_terms(
        &self,
        problem: &Problem,
        m: usize,
        rules: &[SimplexRules; 3],
        warnings: &mut Vec<Warning>,
    ) {
        let (topology, terms) = (self.mesh.topology(), terms_to_check(problem, m));
        if terms.iter().all(|term| varying(&term.2.value).is_none()) {
            return;
        }
        let places =
            self.mesh.topology().places().filter(|&place| self.medium.materials.at(place) == m);
        let places = Vec::from_iter(places);
        let Some(&first) = places.first() else { return };
        let extent = self.extent(places.iter().flat_map(|&place| topology.faces(place)));
        let around = |point: Vector| {
            let mut cells = self.mesh.near(point);
            cells.retain(|cell| self.medium.materials.at(cell.place) == m);
            let own = cells.iter().min_by(|a, b| a.distance.total_cmp(&b.distance))?;
            let beside = topology.faces(own.place).flat_map(|face| {
                let (a, b) = topology.beside(face);
                b.into_iter().chain([a])
            });
            let mut others = Vec::from_iter(beside.chain(cells.iter().map(|cell| cell.place)));
            others.retain(|&place| place != own.place);
            others.sort_unstable();
            others.dedup();
            let sites = [own.place].into_iter().chain(others);
            let sites = sites.filter_map(|place| places.binary_search(&place).ok());
            Some((inward(own.point, topology.moments(own.place).center), sites.collect()))
        };
        for (key, everywhere, Stated { value: field, owner }) in terms {
            let Some(formula) = varying(&field) else { continue };
            let sites = |n: usize, level: usize| {
                let (nodes, cell) = (rules[level].cell(places[n]), topology.moments(places[n]));
                Some(integrate(
                    formula,
                    &nodes,
                    cell.volume,
                    cell.center,
                    topology.diameter(places[n]),
                ))
            };
            let cost = rules[1].cell(first).weights.len();
            let subject = Subject { formula, everywhere, count: places.len(), extent, cost };
            report(warnings, owner, key, subject.unresolved(&sites, &around, None));
        }
    }

    /// Where these faces, of which there is at least one, do not resolve a formula.
    fn unresolved_on(
        &self,
        faces: &[&Exposed],
        formula: &Expr,
        rules: &[SimplexRules; 3],
    ) -> Option<Vector> {
        let topology = self.mesh.topology();
        let size = |n: usize| {
            let center = topology.facet(faces[n].face).center;
            topology.corners(faces[n].face).map(|x| 2.0 * norm(sub(x, center))).fold(0.0, f64::max)
        };
        let sites = |n: usize, level: usize| {
            let (nodes, facet) = (rules[level].face(faces[n].face), topology.facet(faces[n].face));
            Some(integrate(formula, &nodes, facet.area(), facet.center, size(n)))
        };
        // The peak in the box around a curved surface lies off the faces, so the nearest point stands in.
        let around = |point: Vector| {
            let ways = Vec::from_iter(faces.iter().map(|on| topology.way_to(on.face, point)));
            let own = (0..ways.len()).min_by(|&a, &b| norm(ways[a]).total_cmp(&norm(ways[b])))?;
            let reach = 0.5 * size(own);
            let beside =
                (0..ways.len()).filter(|&n| n != own && norm(sub(ways[n], ways[own])) <= reach);
            let point = inward(add(point, ways[own]), topology.facet(faces[own].face).center);
            Some((point, [own].into_iter().chain(beside).collect()))
        };
        let extent = self.extent(faces.iter().map(|on| on.face));
        let cost = rules[1].face(faces[0].face).weights.len();
        Subject { formula, everywhere: false, count: faces.len(), extent, cost }
            .unresolved(&sites, &around, None)
    }

    /// The formulas that the cells or the faces do not resolve.
    pub(super) fn unresolved_formulas(
        &self,
        problem: &Problem,
        exposed: &[Exposed],
    ) -> Vec<Warning> {
        let rules =
            LEVELS.map(|more| SimplexRules::new(&self.mesh, problem.method.points() + more));
        let mut warnings = Vec::new();
        for m in (0..=problem.regions.len()).filter(|&m| problem.void_condition(m).is_none()) {
            self.unresolved_terms(problem, m, &rules, &mut warnings);
        }
        let exposed = exposed.iter().filter(|on| !on.is_periodic);
        for (patch, faces) in grouped(exposed, |on| on.patch) {
            let Ok((condition, owner)) = condition_on(problem, patch, 0) else { continue };
            for (key, field) in condition.keys().iter().zip(condition.fields()) {
                let point =
                    varying(&field).and_then(|formula| self.unresolved_on(&faces, formula, &rules));
                report(&mut warnings, owner.clone(), key, point);
            }
        }
        warnings
    }
}
