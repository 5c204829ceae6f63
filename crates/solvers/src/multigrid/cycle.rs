//! The coarse levels and their K-cycle (Notay and Vassilevski, Numer. Linear Algebra Appl. 15, 2008).
//!
//! Piecewise constant interpolation is too weak for a V-cycle. Two steps of conjugate gradients on
//! each level keep the convergence independent of the number of levels.

use wg_core::internal::parallel;

use super::aggregate::{Coarse, Quality, compose};
use super::coarsest::Coarsest;
use super::level::Level;
use super::network::Network;
use super::tuning::{
    BOUND, COARSEST_NODES, FIRST_WORK, MAX_FUSED_CONDITION, STALLED, WORK_DECLINE,
};
use super::vector::SharedVector;
use crate::ranges::consecutive;
use crate::{Options, SolveError, Stage};

pub(super) struct Hierarchy {
    pub levels: Vec<Level>,
    pub coarsest: Coarsest,
    /// The vectors of each level, and of the coarsest network.
    pub work: Vec<LevelVectors>,
    /// About the condition number of the scaled matrix of the cells. A good conductor that nearly floats
    /// shows as an aggregate whose diagonal is far below that of its cells, or else on the coarsest network.
    pub condition: f64,
}

pub(super) struct LevelVectors {
    b: Vec<f64>,
    x: Vec<f64>,
    /// For the last cycle's result, each row's sum over its later neighbours.
    later: Vec<f64>,
    /// The second direction, on the levels that can afford one.
    pub second: Option<Vec<f64>>,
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
                Coarse::paired(&network, &blocks, &diagonals, Quality::Within(BOUND)),
            );
            // Within one block, every node finds its strongest neighbour, so the levels come to an end.
            if coarse.connected() as f64 > STALLED * connected {
                blocks = consecutive([network.len()]);
                coarse = Coarse::paired(&network, &blocks, &diagonals, Quality::Best);
            }
            let target = connected / coarsening[levels.len().min(1)];
            let (coarse, aggregates) = coarse.reduced_to(target as usize, BOUND);
            drop(diagonals);
            options.enter(Stage::SettingUp)?;
            let (level, rows) = Level::new(&network, &blocks, &aggregates);
            compose(
                levels.last_mut().map_or(&mut first_rows, |finer| &mut finer.coarse_rows),
                &rows,
            );
            levels.push(level);
            network = coarse;
        }
        let (coarsest, mut work, mut budget) =
            (Coarsest::new(&network), Vec::new(), budget * FIRST_WORK);
        condition = condition.max(coarsest.condition(&network.fine_diagonals));
        for depth in 0..=levels.len() {
            let twice = levels.get(depth).is_some_and(|level| 2.0 * level.cost() <= budget);
            budget *= WORK_DECLINE / if twice { 2.0 } else { 1.0 };
            let vector =
                || parallel::defaults(levels.get(depth).map_or(coarsest.len(), Level::len));
            work.push(LevelVectors {
                b: vector(),
                x: vector(),
                later: vector(),
                second: twice.then(vector),
            });
        }
        Ok((Self { levels, coarsest, work, condition }, first_rows))
    }

    /// A right-hand side of zeros on the first level, to be added to.
    pub fn right_hand_side(&mut self) -> &mut [f64] {
        cleared(&mut self.work[0].b)
    }

    /// An approximate solution for that right-hand side.
    pub fn solve(&mut self) -> &[f64] {
        let mut work = std::mem::take(&mut self.work);
        self.solve_at(0, &mut work);
        self.work = work;
        &self.work[0].x
    }

    /// Sets x on this level, which has the first of `work`, to the best combination of one or two cycles.
    fn solve_at(&self, depth: usize, work: &mut [LevelVectors]) {
        let [LevelVectors { b, x, later, second }, below @ ..] = work else { return };
        let Some(level) = self.levels.get(depth) else {
            x.copy_from_slice(b);
            return self.coarsest.solve(x);
        };
        // One cycle, which goes on from `step` times the result of the last.
        let mut cycle = |b: &[f64], x: &mut [f64], later: &mut [f64], step: f64| {
            let (shared, coarse) =
                (SharedVector::new(x), SharedVector::new(cleared(&mut below[0].b)));
            level.smooth_forward(b, shared, (step, later));
            level.restrict(shared, (step, later), coarse);
            self.solve_at(depth + 1, below);
            level.prolong(&below[0].x, x);
            level.smooth_backward(b, SharedVector::new(x), later)
        };
        // A good conductor may have a level so large that the products of the sweeps would drown the rest.
        let on_differences = self.condition > MAX_FUSED_CONDITION;
        let first = cycle(b, x, later, 0.0);
        let [energy, load, _] = match on_differences {
            true => level.outflow(x, later, b, x),
            false => [first.load - first.defect, first.load, 0.0],
        };
        if energy <= 0.0 {
            return;
        }
        let step = load / energy;
        let Some(y) = second else { return level.combine((step, x), (0.0, &[])) };
        let [second_energy, second_load, overlap] = if on_differences {
            level.combine((1.0, b), (-step, later));
            cycle(b, y, later, 0.0);
            level.outflow(y, later, b, x)
        } else {
            // The residual of `step · x` is never formed.
            let second = cycle(b, y, later, step);
            let overlap = first.load - second.earlier_defect;
            [second.load - second.defect, second.load - step * overlap, overlap]
        };
        let [step, second_step] = steps(step, [energy, overlap, second_energy], second_load);
        level.combine((step, x), (second_step, y));
    }
}

fn cleared(values: &mut [f64]) -> &mut [f64] {
    parallel::for_each(values.chunks_mut(1 << 16), |part| part.fill(0.0));
    values
}

/// The best factors on two directions, from the best `step` along the first alone, their matrix of
/// energies, and the product of the second with the residual after that step.
fn steps(step: f64, [first, overlap, second]: [f64; 3], load: f64) -> [f64; 2] {
    let remaining = second - overlap * (overlap / first);
    let second_step = if remaining > 1e-10 * second { load / remaining } else { 0.0 };
    [step - second_step * (overlap / first), second_step]
}
