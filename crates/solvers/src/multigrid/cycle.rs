//! The coarse levels and their K-cycle (Notay and Vassilevski, Numer. Linear Algebra Appl. 15, 2008).
//!
//! Piecewise constant interpolation is too weak for a V-cycle. Two steps of conjugate gradients on
//! each level keep the convergence independent of the number of levels.

use wg_core::internal::parallel;

use super::aggregate::{Coarse, Quality, compose};
use super::coarsest::Coarsest;
use super::level::{Level, Products};
use super::network::{Graph, Network, consecutive};
use super::tuning::{COARSEST_NODES, FIRST_WORK, MAX_FUSED_CONDITION, STALLED, WORK_DECLINE};
use super::vector::{Vector, View};
use crate::{Options, SolveError, Stage};

pub(super) struct Hierarchy {
    pub levels: Vec<Level>,
    pub coarsest: Coarsest,
    /// For each level, and for the coarsest network.
    pub work: Vec<Work>,
    /// About the condition number of the scaled matrix of the cells. A good conductor that nearly floats
    /// shows as an aggregate whose diagonal is far below that of its cells, or else on the coarsest network.
    pub condition: f64,
}

pub(super) struct Work {
    b: Vector,
    x: Vector,
    /// For the last cycle's result, each row's sum over its later neighbours.
    later: Vector,
    /// The second direction, on the levels that can afford one.
    pub second: Option<Vector>,
}

impl Hierarchy {
    /// The levels from `network` down, and the row of each of its nodes. `budget` is the work of a
    /// sweep over the cells. `coarsening` is the ratio of nodes to aggregates on the first level, and on the others.
    pub fn new(
        mut network: Network,
        budget: f64,
        coarsening: [f64; 2],
        wraps: bool,
        options: &Options,
    ) -> Result<(Self, Vec<u32>), SolveError> {
        let (mut levels, mut condition) = (Vec::<Level>::new(), 1.0f64);
        let mut first_rows: Vec<u32> = (0..network.len() as u32).collect();
        loop {
            options.enter(Stage::SettingUp)?;
            let diagonals = parallel::collect(network.len(), |node| network.diagonal(node));
            let ratio = |node: usize| {
                if diagonals[node] > 0.0 {
                    network.fine_diagonals[node] / diagonals[node]
                } else {
                    0.0
                }
            };
            condition = condition.max(network.greatest(ratio));
            if network.len() <= COARSEST_NODES {
                break;
            }
            let mut blocks = network.blocks(levels.len().is_multiple_of(2), wraps);
            let (connected, mut coarse) = (
                network.connected() as f64,
                Coarse::paired(&network, &blocks, &diagonals, Quality::Bounded),
            );
            // Within one block, every node finds its strongest neighbour, so the levels come to an end.
            if coarse.network.connected() as f64 > STALLED * connected {
                blocks = consecutive([network.len()]);
                coarse = Coarse::paired(&network, &blocks, &diagonals, Quality::Best);
            }
            let coarse = coarse.reduced_to((connected / coarsening[levels.len().min(1)]) as usize);
            drop(diagonals);
            options.enter(Stage::SettingUp)?;
            let (level, rows) = Level::new(&network, &blocks, &coarse.map);
            compose(
                levels.last_mut().map_or(&mut first_rows, |finer| &mut finer.coarse_rows),
                &rows,
            );
            levels.push(level);
            network = coarse.network;
        }
        let (coarsest, mut work, mut budget) =
            (Coarsest::new(&network), Vec::new(), budget * FIRST_WORK);
        condition = condition.max(coarsest.condition(&network.fine_diagonals));
        for depth in 0..=levels.len() {
            let twice = levels.get(depth).is_some_and(|level| 2.0 * level.cost() <= budget);
            budget *= WORK_DECLINE / if twice { 2.0 } else { 1.0 };
            let vector = || Vector::new(levels.get(depth).map_or(coarsest.len(), Level::len));
            work.push(Work {
                b: vector(),
                x: vector(),
                later: vector(),
                second: twice.then(vector),
            });
        }
        Ok((Self { levels, coarsest, work, condition }, first_rows))
    }

    /// A right-hand side of zeros on the first level, to be added to.
    pub fn right_hand_side(&self) -> View<'_> {
        self.work[0].b.cleared()
    }

    /// An approximate solution for that right-hand side.
    pub fn solve(&self) -> View<'_> {
        self.solve_at(0)
    }

    fn solve_at(&self, depth: usize) -> View<'_> {
        let work = &self.work[depth];
        match self.levels.get(depth) {
            Some(level) if self.condition > MAX_FUSED_CONDITION => {
                self.iterate_on_differences(depth, level, work)
            }
            Some(level) => self.iterate(depth, level, work),
            None => self.coarsest.solve(work.b.view(), work.x.view()),
        }
        work.x.view()
    }

    /// One cycle, which goes on from `step` times the result of the last.
    fn cycle(&self, depth: usize, x: View, step: f64) -> Products {
        let (level, work) = (&self.levels[depth], &self.work[depth]);
        let (b, later) = (work.b.view(), work.later.view());
        level.smooth_forward(b, x, (step, later));
        level.restrict(x, (step, later), self.work[depth + 1].b.cleared());
        let correction = self.solve_at(depth + 1);
        level.prolong(correction, x);
        level.smooth_backward(b, x, later)
    }

    /// Sets `work.x` to the best combination of one or two cycles.
    fn iterate(&self, depth: usize, level: &Level, work: &Work) {
        let x = work.x.view();
        let first = self.cycle(depth, x, 0.0);
        let energy = first.load - first.defect;
        if energy <= 0.0 {
            return;
        }
        let step = first.load / energy;
        let Some(y) = work.second.as_ref().map(Vector::view) else {
            return level.combine((step, x), (0.0, x));
        };
        // The residual of `step · x` is never formed.
        let second = self.cycle(depth, y, step);
        let (second_energy, overlap) =
            (second.load - second.defect, first.load - second.earlier_defect);
        let [step, second_step] =
            steps(step, [energy, overlap, second_energy], second.load - step * overlap);
        level.combine((step, x), (second_step, y));
    }

    /// The same, where a good conductor has a level so large that its own products would drown the rest.
    /// Overwrites `work.b`.
    fn iterate_on_differences(&self, depth: usize, level: &Level, work: &Work) {
        let (b, x, outflow) = (work.b.view(), work.x.view(), work.later.view());
        self.cycle(depth, x, 0.0);
        let [energy, load, _] = level.outflow(x, outflow, b, x);
        if energy <= 0.0 {
            return;
        }
        let step = load / energy;
        let Some(y) = work.second.as_ref().map(Vector::view) else {
            return level.combine((step, x), (0.0, x));
        };
        level.combine((1.0, b), (-step, outflow));
        self.cycle(depth, y, 0.0);
        let [second_energy, second_load, overlap] = level.outflow(y, outflow, b, x);
        let [step, second_step] = steps(step, [energy, overlap, second_energy], second_load);
        level.combine((step, x), (second_step, y));
    }
}

/// The best factors on two directions, from the best `step` along the first alone, their matrix of
/// energies, and the product of the second with the residual after that step.
fn steps(step: f64, [first, overlap, second]: [f64; 3], load: f64) -> [f64; 2] {
    let remaining = second - overlap * (overlap / first);
    let second_step = if remaining > 1e-10 * second { load / remaining } else { 0.0 };
    [step - second_step * (overlap / first), second_step]
}
