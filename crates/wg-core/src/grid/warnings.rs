//! What a problem states and its grid does not represent.

use wg_mesh::{Direction, Grid, Side};

use super::contacts::neighbor;
use super::materials::{Materials, cells_within};
use super::{diagonal::Diagonal, medium::Medium, system::GridSystem};
use crate::compute::{parallel, slab::Slab};
use crate::problem::patch::Patch;
use crate::{Problem, SidePart, Warning};

/// The edges of a box that are no grid lines, each with the line at which it acts.
fn off_grid(
    grid: &Grid,
    bounds: [Option<[f64; 2]>; 3],
) -> impl Iterator<Item = (Direction, f64, f64)> {
    let limited = Direction::ALL.into_iter().filter_map(move |d| Some((d, bounds[d as usize]?)));
    limited.flat_map(|(direction, bounds)| {
        let axis = &grid.axes()[direction as usize];
        let ([from, to], cells) = (axis.ends(), cells_within(axis, Some(bounds)));
        let edges = bounds.into_iter().zip([cells.start, cells.end].map(|node| axis.nodes()[node]));
        edges
            .filter(move |&(edge, used)| {
                (edge.clamp(from, to) - used).abs() > 1e-6 * axis.widths()[axis.locate(edge)]
            })
            .map(move |(edge, used)| (direction, edge, used))
    })
}

impl Materials {
    /// The regions and formulas of `problem` that the grid does not represent as they were stated.
    pub(crate) fn warnings(&self, problem: &Problem, slab: &Slab) -> Vec<Warning> {
        let mut used: Vec<f64> = self.used[1..].iter().map(|&used| f64::from(used)).collect();
        slab.reduce(&mut used, f64::max);
        let mut warnings = Vec::new();
        for (r, (region, used)) in problem.regions.iter().zip(used).enumerate() {
            warnings.extend(Warning::of_region(problem, r, used > 0.0));
            for (direction, edge, used) in
                off_grid(slab.whole_grid(), region.bounds).filter(|_| used > 0.0)
            {
                warnings.push(Warning::OffGrid {
                    name: region.name.clone(),
                    direction,
                    edge,
                    used,
                });
            }
        }
        warnings.extend(self.unresolved_terms(problem, slab));
        warnings
    }
}

impl Medium {
    /// The least `√(a / c)` among the cells whose reaction outweighs their stabiliser.
    fn unresolved_layer(&self) -> Option<f64> {
        let planes = if self.has_reaction() { self.slab().owned() } else { 0..0 };
        let in_cell = |cell| {
            let element = self.element(cell);
            let a = self.tensor(cell)[..3].iter().copied().fold(0.0, f64::max);
            let outweighs = element.reaction > element.total_weight();
            if outweighs { element.reaction / (element.volume() * a) } else { 0.0 }
        };
        let steepest = parallel::map(planes, |k| {
            self.grid().cells_in(k..k + 1).map(in_cell).fold(0.0, f64::max)
        });
        let [steepest] = self.slab().max([steepest.into_iter().fold(0.0, f64::max)]);
        (steepest > 0.0).then(|| 1.0 / steepest.sqrt())
    }
}

impl Diagonal {
    /// What `problem` states of this medium and its grid does not represent.
    pub fn warnings(&self, problem: &Problem) -> Vec<Warning> {
        let mut warnings = self.materials.warnings(problem, self.slab());
        warnings.extend(self.unused_contacts(problem));
        warnings
    }

    fn unused_contacts(&self, problem: &Problem) -> impl Iterator<Item = Warning> {
        let (grid, mut used) = (self.grid(), vec![false; problem.contacts.len()]);
        for (cell, d) in grid.cells().flat_map(|cell| [0, 1, 2].map(|d| (cell, d))) {
            let (Some(contacts), true) = (&self.contacts, used.contains(&false)) else { break };
            if let Some(above) = neighbor(grid.shape(), problem.periodic, cell, d, 1)
                && let Some(n) = contacts.contact([cell, above])
            {
                used[n] |= self.at(cell)[d] > 0.0 && self.at(above)[d] > 0.0;
            }
        }
        let unused = problem.contacts.iter().zip(used).filter(|(_, used)| !self.slab().any(*used));
        unused.map(|(contact, _)| Warning::UnusedContact { contact: contact.to_string() })
    }
}

impl GridSystem {
    /// What the problem states and its grid does not represent.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let touched = |patch: Patch| {
            self.medium().slab().any(self.boundary().iter().any(|(face, _)| face.patch == patch))
        };
        let stated = |side: &Side| {
            self.problem.boundary[*side as usize].as_ref().is_some_and(|c| !c.is_insulated())
        };
        let unused =
            Side::ALL.into_iter().filter(stated).filter(|&side| !touched(Patch::Side(side)));
        let mut warnings = Diagonal::of(self.medium()).warnings(&self.problem);
        for (n, SidePart { side, bounds, condition, .. }) in
            self.problem.parts.iter().cloned().enumerate()
        {
            if !condition.is_insulated() && !touched(Patch::Part(n)) {
                warnings.push(Warning::UnusedPart { side });
                continue;
            }
            for (direction, edge, used) in off_grid(self.medium().slab().whole_grid(), bounds) {
                warnings.push(Warning::PartOffGrid { side, direction, edge, used });
            }
        }
        warnings.extend(self.unresolved_conditions());
        warnings.extend(unused.map(|side| Warning::UnusedCondition { side }));
        let layer = self.medium().unresolved_layer();
        warnings.extend(layer.map(|thickness| Warning::ThinLayer { thickness }));
        warnings
    }
}
