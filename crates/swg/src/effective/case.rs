//! A load case: a mean gradient along one direction, and what holds on the sides.

use wg_core::{Condition, Equation, Problem, Projection};
use wg_mesh::{Direction, Side};
use wg_solvers::internal::{Ends, Piece};

/// The conditions on a sample, on which its effective conductivity depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Conditions {
    /// Fixed values on two opposite sides, and no flow through the other four. Gives the diagonal.
    #[default]
    Fixed,
    /// A linear function on all sides. Gives the full tensor, and an upper bound.
    Linear,
    /// A linear function plus a periodic one, as if the sample tiled space. Gives the full tensor.
    Periodic,
}

wg_core::named!(Conditions, "conditions": Fixed "fixed", Linear "linear", Periodic "periodic");

#[derive(Debug, Clone, Copy)]
pub(crate) struct LoadCase {
    pub direction: Direction,
    /// Cases with the same ends have the same matrix, and share a set-up.
    pub ends: [Ends; 3],
    /// The conditions in effect. A flat direction has fixed ones, since linear values across it
    /// would pin every cell of a two-dimensional sample.
    pub conditions: Conditions,
}

impl LoadCase {
    /// A `thin` axis counts as flat for the loads along the others.
    pub fn new(
        problem: &Problem,
        conditions: Conditions,
        direction: Direction,
        thin: [bool; 3],
    ) -> Self {
        let is_flat = problem.is_flat(direction);
        let has_depth = |t: Direction| !problem.is_flat(t) && !thin[t as usize];
        let ends = Direction::ALL.map(|t| match conditions {
            Conditions::Linear if !is_flat && has_depth(t) => Ends::Fixed,
            _ if problem.periodic[t as usize] => Ends::Periodic,
            _ if t == direction => Ends::Fixed,
            _ => Ends::Closed,
        });
        let conditions = if is_flat { Conditions::Fixed } else { conditions };
        Self { direction, ends, conditions }
    }

    /// Whether a piece can carry any flow.
    pub fn is_carried_by(&self, piece: &Piece) -> bool {
        match self.conditions {
            Conditions::Fixed => piece.crosses(self.direction as usize),
            Conditions::Linear => piece.touches != [[false; 2]; 3],
            Conditions::Periodic => piece.winds != [false; 3],
        }
    }

    /// `medium` with these ends, and zero for their values.
    pub fn problem(&self, medium: &Problem) -> Problem {
        let mut problem = medium.clone();
        problem.boundary = Side::ALL
            .map(|side| (self.ends[side.normal()] == Ends::Fixed).then(|| Condition::value(0.0)));
        problem
    }
}

/// The medium of a problem: no source, reaction, exact solution or condition, and periodic if these `conditions` are.
pub(crate) fn bare(problem: &Problem, conditions: Conditions) -> Problem {
    let strip = |equation: &mut Equation| {
        (equation.reaction, equation.source, equation.exact) = (None, None, None)
    };
    let mut problem = problem.clone();
    strip(&mut problem.equation);
    for region in &mut problem.regions {
        strip(&mut region.equation);
        region.void = region.void.take().map(|_| Condition::Insulated);
    }
    (problem.boundary, problem.parts, problem.surfaces, problem.remaining) = Default::default();
    // An axis of one cell is not flat if it has a resistance on its seam.
    problem.periodic = [conditions == Conditions::Periodic; 3];
    problem.periodic = Direction::ALL.map(|d| problem.periodic[d as usize] && !problem.is_flat(d));
    problem.method.projection = Projection::L2;
    problem
}

/// That of the whole box.
pub(crate) fn volume(problem: &Problem) -> f64 {
    problem.grid.axes().iter().map(|axis| axis.length()).product()
}
