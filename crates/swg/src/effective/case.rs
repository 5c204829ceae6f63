//! A load case: a mean gradient along one direction, and what holds on the sides.

use wg_core::internal::Drive;
use wg_core::{Condition, Equation, Problem, Projection};
use wg_mesh::internal::vector::{AXES, Vector, dot, norm};
use wg_mesh::{Direction, Mesh, Side, internal::Outline};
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
    /// On a corner-point grid, the axis of the tensor along which the potential falls.
    axis: Option<Vector>,
    /// The axes along which a path takes part in the flow. Only an oblique period adds any to the direction.
    along: [bool; 3],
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
        Self {
            direction,
            ends,
            conditions,
            axis: None,
            along: Direction::ALL.map(|t| t == direction),
        }
    }

    /// The case on a corner-point grid with this outline, for a tensor with this `axis`.
    pub fn on(self, outline: &Outline, axis: Vector) -> Self {
        let falls = |t: usize| dot(axis, outline.span(t)).abs() > 1e-6 * norm(outline.span(t));
        let along =
            if self.conditions == Conditions::Periodic { [0, 1, 2].map(falls) } else { self.along };
        Self { axis: Some(axis), along, ..self }
    }

    /// The fixed values and the falls of a potential that falls by 1 per unit length, to zero on the upper side.
    pub fn drive(&self, problem: &Problem) -> Drive {
        let d = self.direction as usize;
        let falls = AXES[d].map(|along| along * length(problem, d));
        match self.axis.zip(outline(problem)) {
            None => {
                Drive { level: problem.domain.extent()[d][1], slope: AXES[d], inlet: None, falls }
            }
            // The sides of a corner-point grid need not be planes, so each takes one value.
            Some(_) if self.conditions == Conditions::Fixed => Drive {
                level: falls[d],
                slope: [0.0; 3],
                inlet: Some(self.direction.sides()[0]),
                falls,
            },
            Some((slope, outline)) => Drive {
                level: outline.centers.iter().map(|&x| dot(slope, x)).fold(f64::MIN, f64::max),
                slope,
                inlet: None,
                falls: [0, 1, 2].map(|t| dot(slope, outline.span(t))),
            },
        }
    }

    /// Whether a piece is a path for the flow of this case.
    pub fn crosses(&self, piece: &Piece) -> bool {
        (0..3).any(|d| self.along[d] && piece.crosses(d))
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
        // What a fault has laid bare is a part of the surface, but of no side.
        if self.axis.is_some() && self.conditions == Conditions::Linear {
            problem.boundary = problem.boundary.map(|side| side.or(Some(Condition::Insulated)));
            problem.remaining = Some(Condition::value(0.0));
        }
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

/// The outline of the problem's corner-point grid, if it has one.
pub(crate) fn outline(problem: &Problem) -> Option<&Outline> {
    problem.mesh().and_then(Mesh::strata).map(|strata| &strata.outline)
}

/// The volume of the whole box, or of all cells of a corner-point grid.
pub(crate) fn volume(problem: &Problem) -> f64 {
    let of_box = || problem.domain.extent().iter().map(|[low, high]| high - low).product();
    outline(problem).map_or_else(of_box, |outline| outline.volume)
}

/// The distance between the centroids of the two sides across `d`.
pub(super) fn length(problem: &Problem, d: usize) -> f64 {
    let [low, high] = problem.domain.extent()[d];
    outline(problem).map_or(high - low, |outline| norm(outline.span(d)))
}
