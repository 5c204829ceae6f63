//! Signs that a valid problem is not the one that was meant.

use crate::loops::parallel;
use wg_mesh::{Direction, Side};

use crate::error::{Point, Short};
use crate::loops::slab::Slab;
use crate::scheme::materials::{Materials, cells_within};
use crate::scheme::medium::Medium;
use crate::scheme::patch::Patch;
use crate::{Owner, Problem, System};

/// Something that a problem states and its grid does not represent.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Warning {
    #[error("region `{name}` has an edge at {direction} = {edge}, which is not a grid line; it acts at {direction} = {}", Short(*used))]
    #[non_exhaustive]
    OffGrid { name: String, direction: Direction, edge: f64, used: f64 },
    #[error("region `{name}` holds no cell")]
    #[non_exhaustive]
    Empty { name: String },
    #[error("region `{name}` has zero diffusion, which makes it void, so its source has no effect")]
    #[non_exhaustive]
    SourceInVoid { name: String },
    #[error("the condition on {side} has no effect, since no solid cell touches that side")]
    #[non_exhaustive]
    UnusedCondition { side: Side },
    #[error(
        "the reaction makes layers {} thick, which these cells do not resolve; if u has such a layer, \
         it can be wrong far from it",
        Short(*thickness)
    )]
    #[non_exhaustive]
    ThinLayer { thickness: f64 },
    #[error(
        "the grid does not resolve the formula for `{key}` of {owner} near {}, so the result can be far off; \
         refine there, or put a grid line on its jump",
        Point(*point)
    )]
    #[non_exhaustive]
    Unresolved { owner: Owner, key: &'static str, point: [f64; 3] },
}

impl Materials {
    /// The regions and formulas of `problem` that the grid does not represent as they were stated.
    pub(crate) fn warnings(&self, problem: &Problem, slab: &Slab) -> Vec<Warning> {
        let mut used: Vec<f64> = self.used[1..].iter().map(|&used| f64::from(used)).collect();
        slab.reduce(&mut used, f64::max);
        let mut warnings = Vec::new();
        for (r, (region, used)) in problem.regions.iter().zip(used).enumerate() {
            let name = || region.name.clone();
            if used == 0.0 {
                warnings.push(Warning::Empty { name: name() });
                continue;
            }
            if region.equation.source.is_some()
                && problem
                    .diffusion_of(r + 1)
                    .value
                    .components
                    .iter()
                    .all(|a| a.as_constant() == Some(0.0))
            {
                warnings.push(Warning::SourceInVoid { name: name() });
            }
            for (direction, axis) in Direction::ALL.into_iter().zip(problem.grid.axes()) {
                let Some(bounds) = region.bounds[direction as usize] else { continue };
                let ([from, to], cells) = (axis.ends(), cells_within(axis, Some(bounds)));
                for (edge, node) in bounds.into_iter().zip([cells.start, cells.end]) {
                    let used = axis.nodes()[node];
                    if (edge.clamp(from, to) - used).abs() > 1e-6 * axis.widths()[axis.locate(edge)]
                    {
                        warnings.push(Warning::OffGrid { name: name(), direction, edge, used });
                    }
                }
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
            if element.reaction > element.total_weight() {
                element.reaction / (element.volume() * a)
            } else {
                0.0
            }
        };
        let steepest = parallel::map(planes, |k| {
            self.grid().cells_in(k..k + 1).map(in_cell).fold(0.0, f64::max)
        });
        let [steepest] = self.slab().max([steepest.into_iter().fold(0.0, f64::max)]);
        (steepest > 0.0).then(|| 1.0 / steepest.sqrt())
    }
}

impl System {
    /// What the problem states and its grid does not represent.
    pub fn warnings(&self) -> Vec<Warning> {
        let touched = |side: Side| {
            self.medium()
                .slab()
                .any(self.boundary.iter().any(|(face, _)| face.patch == Patch::Side(side)))
        };
        let stated = |side: &Side| {
            self.problem.boundary[*side as usize]
                .as_ref()
                .is_some_and(|condition| !condition.is_insulated())
        };
        let unused = Side::ALL.into_iter().filter(stated).filter(|&side| !touched(side));
        let mut warnings = self.medium().materials.warnings(&self.problem, self.medium().slab());
        warnings.extend(self.unresolved_conditions());
        warnings.extend(unused.map(|side| Warning::UnusedCondition { side }));
        warnings.extend(
            self.medium().unresolved_layer().map(|thickness| Warning::ThinLayer { thickness }),
        );
        warnings
    }
}
