//! The coarse levels and their K-cycle (Notay and Vassilevski, Numer. Linear Algebra Appl. 15, 2008).
//!
//! Piecewise constant interpolation is too weak for a V-cycle. Two steps of conjugate gradients on
//! each level keep the convergence independent of the number of levels.

use rayon::prelude::*;

use super::aggregate::coarsen;
use super::coarsest::Coarsest;

use super::level::Level;
use super::network::{Graph, NONE, Network};
use super::vector::{Vector, View};

const COARSEST_NODES: usize = 150;
/// The least ratio of nodes to aggregates. The K-cycle makes up for most of what larger ones lose.
const COARSENING: f64 = 6.0;
/// The work on the first level over all its visits, relative to the cells, and its decline with depth.
const WORK: [f64; 2] = [1.4, 0.8];

pub(super) struct Hierarchy {
    levels: Vec<Level>,
    coarsest: Coarsest,
    /// For each level, and for the coarsest network.
    work: Vec<Work>,
    /// The largest ratio of the diagonal of the cells in an aggregate to the aggregate's own. The
    /// scaled matrix of the cells has a condition number of at least this.
    pub condition: f64,
}

struct Work {
    b: Vector,
    x: Vector,
    /// For the last cycle's result, each row's sum over its later neighbours.
    later: Vector,
    /// The second direction, on the levels that can afford one.
    second: Option<Vector>,
}

impl Hierarchy {
    /// Builds the levels from `network` down, and turns `aggregates`, which are its nodes, into rows.
    /// `diagonals` are those of the cells, summed over each node, and `budget` is the work of a sweep over them.
    pub fn new(
        mut network: Network,
        mut diagonals: Vec<f64>,
        aggregates: &mut [u32],
        mut budget: f64,
    ) -> Self {
        let mut levels = Vec::<Level>::new();
        let mut condition = 1.0;
        loop {
            let ratios = diagonals
                .par_iter()
                .enumerate()
                .with_min_len(4096)
                .map(|(node, fine)| fine / network.diagonal(node));
            condition = ratios.reduce(|| condition, f64::max);
            if network.len() <= COARSEST_NODES {
                break;
            }
            let blocks = network.blocks(levels.len().is_multiple_of(2));
            let (coarse, map, _) = coarsen(&network, &blocks, COARSENING);
            let fine = std::mem::replace(&mut diagonals, vec![0.0; coarse.len()]);
            map.iter()
                .zip(fine)
                .filter(|(to, _)| **to != NONE)
                .for_each(|(&to, fine)| diagonals[to as usize] += fine);
            let (level, rows) = Level::new(&network, &blocks, &map);

            let finer = levels.last_mut().map_or(&mut *aggregates, |finer| &mut finer.coarse_rows);
            finer
                .par_iter_mut()
                .with_min_len(4096)
                .for_each(|to| *to = rows.get(*to as usize).copied().unwrap_or(NONE));
            levels.push(level);
            network = coarse;
        }
        let coarsest = Coarsest::new(&network);
        let mut work = Vec::new();
        budget *= WORK[0];
        for depth in 0..=levels.len() {
            let twice = levels.get(depth).is_some_and(|level| 2.0 * level.cost() <= budget);
            budget *= WORK[1] / if twice { 2.0 } else { 1.0 };

            let vector = || Vector::new(levels.get(depth).map_or(coarsest.len(), Level::len));
            work.push(Work {
                b: vector(),
                x: vector(),
                later: vector(),
                second: twice.then(vector),
            });
        }
        Self { levels, coarsest, work, condition }
    }

    /// Lets `restrict` add up a right-hand side on the first level, and solves for it approximately.
    pub fn solve(&self, restrict: impl FnOnce(View)) -> View<'_> {
        self.solve_at(0, restrict)
    }

    fn solve_at(&self, depth: usize, restrict: impl FnOnce(View)) -> View<'_> {
        let work = &self.work[depth];
        work.b.view().clear();
        restrict(work.b.view());
        match self.levels.get(depth) {
            Some(level) => self.iterate(depth, level, work),
            None => self.coarsest.solve(work.b.view(), work.x.view()),
        }
        work.x.view()
    }

    /// Sets `work.x` to the best combination of one or two cycles.
    fn iterate(&self, depth: usize, level: &Level, work: &Work) {
        let (b, x, later) = (work.b.view(), work.x.view(), work.later.view());
        let cycle = |x: View, step: f64| {
            let coarse =
                self.solve_at(depth + 1, |coarse| level.presmooth(b, x, (step, later), coarse));
            level.postsmooth(b, x, later, coarse)
        };
        let [load, defect, _] = cycle(x, 0.0);
        let energy = load - defect;
        if energy <= 0.0 {
            return;
        }
        let step = load / energy;
        let Some(y) = work.second.as_ref().map(Vector::view) else {
            return level.for_each(move |i| x.set(i, step * x.get(i)));
        };
        // The second cycle goes on from `step · x`, whose residual is never formed.
        let [second_load, second_defect, first_defect] = cycle(y, step);
        let (second_energy, overlap) = (second_load - second_defect, load - first_defect);
        let remaining = second_energy - overlap * (overlap / energy);
        let second_step = if remaining > 1e-10 * second_energy {
            (second_load - step * overlap) / remaining
        } else {
            0.0
        };
        let step = step - second_step * (overlap / energy);
        level.for_each(move |i| x.set(i, step * x.get(i) + second_step * y.get(i)));
    }
}
