//! What the statement of a problem shows of its system, before anything is sampled.

use wg_mesh::Side;

use crate::{Condition, Field, Problem, Stabilizer};

/// The traits of a problem that decide which solver suits it, and what that will take.
#[derive(Debug, Clone, Copy)]
pub struct ProblemOutline {
    /// The arrays over the cells that the coefficients take.
    pub coefficients: usize,
    /// The arrays over the cells that the load takes.
    pub loads: usize,
    /// Whether A has no entry off its diagonal.
    pub diagonal: bool,
    /// Whether the diagonal of A is one number.
    pub isotropic: bool,
    /// Whether each material has a constant A.
    pub tabulated: bool,
    /// Whether A is constant in each cell.
    pub cellwise: bool,
    /// Whether no resistance interrupts a grid line, and no seam closes it.
    pub plain_lines: bool,
    /// Whether there is a reaction.
    pub reacts: bool,
    /// Whether the medium is layered along one axis, in the form that a direct solver needs.
    pub layered: bool,
    /// Whether regions or arrays can make cells void.
    pub may_have_voids: bool,
    /// Whether some void has a condition on its faces.
    pub open_voids: bool,
    /// The sides that are not insulated.
    pub open_sides: [bool; 6],
    /// Whether no side sets the level of u.
    pub may_float: bool,
}

impl Problem {
    #[doc(hidden)]
    pub fn outline(&self) -> ProblemOutline {
        let materials = || 0..=self.regions.len();
        let solid = || materials().filter(|&m| self.void_condition(m).is_none());
        // Entry 6 is the reaction.
        let term = |m: usize, n: usize| match n {
            6 => self.reaction_of(m).value,
            _ => self.diffusion_of(m).value.components[n].clone(),
        };
        let is_zero = |field: &Field| field.as_constant() == Some(0.0);
        let vanishes = |n: usize| solid().all(|m| is_zero(&term(m, n)));
        let has_voids = solid().count() < materials().count();
        let varies = |n: usize| {
            let first = term(0, n);
            let differs = || solid().any(|m| !term(m, n).same(&first));
            !vanishes(n) && (has_voids || first.as_constant().is_none() || differs())
        };
        let repeats = |n: usize| {
            n < 6 && (0..n).any(|earlier| solid().all(|m| term(m, n).same(&term(m, earlier))))
        };
        let may_have_voids =
            has_voids || solid().any(|m| term(m, 0).is_per_cell() || is_zero(&term(m, 0)));
        let sources: Vec<Field> =
            solid().filter_map(|m| Some(self.source_of(m).ok()?.value)).collect();
        let conditions = Side::ALL.map(|side| {
            let parts = self.parts.iter().filter(|part| part.side == side);
            let parts = parts.map(|part| part.condition.clone());
            solid().map(|m| self.condition_of(side, m)).chain(parts).collect::<Vec<_>>()
        });
        let plain_lines = !self.has_contacts() && self.periodic == [false; 3];
        let (diagonal, reacts) = ((3..6).all(vanishes), !vanishes(6));
        let varies_along = |d: usize| {
            let bounded = |m: usize| {
                m.checked_sub(1)
                    .is_some_and(|r| self.regions[r].bounds[d].is_some() || self.labels.is_some())
            };
            solid().any(|m| (0..3).any(|n| term(m, n).depends_on(d) || bounded(m) && varies(n)))
        };
        let is_divided = |d: usize| self.grid().is_some_and(|grid| grid.shape()[d] > 1);
        let layers = (0..3).filter(|&d| varies_along(d) && is_divided(d)).collect::<Vec<_>>();
        let suits = |side: Side| {
            conditions[side as usize].iter().all(|condition| match condition {
                Condition::Transfer { transfer, .. } => {
                    transfer.as_constant().is_some() && layers.iter().all(|&d| d == side.normal())
                }
                _ => true,
            })
        };
        let sets_no_level = |condition: &Condition| match condition {
            Condition::Insulated | Condition::Inflow(_) => true,
            Condition::Value(_) | Condition::Exact | Condition::Transfer { .. } => false,
        };
        let stabilizer = self.method.stabilizer;
        ProblemOutline {
            coefficients: (0..7).filter(|&n| varies(n) && !repeats(n)).count()
                + usize::from(reacts && may_have_voids),
            loads: match () {
                () if sources.iter().all(is_zero) => 0,
                () if sources.iter().all(Field::is_cellwise) => 1,
                () => 4,
            },
            diagonal,
            isotropic: solid().all(|m| (1..3).all(|n| term(m, n).same(&term(m, 0)))),
            tabulated: solid().all(|m| (0..6).all(|n| term(m, n).as_constant().is_some())),
            cellwise: solid().all(|m| (0..6).all(|n| term(m, n).is_cellwise())),
            plain_lines,
            reacts,
            layered: self.grid().is_some()
                && diagonal
                && plain_lines
                && self.parts.is_empty()
                && !reacts
                && !may_have_voids
                && Side::ALL.into_iter().all(suits)
                && match layers.len() {
                    0 => stabilizer != Stabilizer::LocalMax,
                    count => count == 1 && stabilizer == Stabilizer::Directional,
                },
            may_have_voids,
            open_voids: self.regions.iter().flat_map(|r| &r.void).any(|void| !void.is_insulated()),
            open_sides: conditions.each_ref().map(|side| side.iter().any(|c| !c.is_insulated())),
            may_float: conditions.iter().flatten().all(sets_no_level),
        }
    }
}
