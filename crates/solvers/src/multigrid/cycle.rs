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
}

struct Work {
    b: Vector,
    x: Vector,
    product: Vector,
    /// The second direction, on the levels that can afford one.
    second: Option<Vector>,
}

impl Hierarchy {
    /// Builds the levels from `network` down, and turns `aggregates`, which are its nodes, into rows.
    /// `budget` is the work of a sweep on the level above.
    pub fn new(mut network: Network, aggregates: &mut [u32], mut budget: f64) -> Self {
        let mut levels = Vec::<Level>::new();
        while network.len() > COARSEST_NODES {
            let blocks = network.blocks(levels.len().is_multiple_of(2));
            let (coarse, map) = coarsen(&network, &blocks, COARSENING);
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
                product: vector(),
                second: twice.then(vector),
            });
        }
        Self { levels, coarsest, work }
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
        let (b, x, v) = (work.b.view(), work.x.view(), work.product.view());
        let cycle = |x: View| {
            level.postsmooth(b, x, self.solve_at(depth + 1, |coarse| level.presmooth(b, x, coarse)))
        };
        cycle(x);
        let [energy, load] = level.multiply(x, b, v);
        if energy <= 0.0 {
            return;
        }
        let step = load / energy;
        let Some(y) = work.second.as_ref().map(Vector::view) else {
            return level.for_each(move |i| x.set(i, step * x.get(i)));
        };
        level.for_each(move |i| b.set(i, b.get(i) - step * v.get(i)));
        cycle(y);
        let [second_energy, overlap, second_load] = level.products(y, v, b);
        let remaining = second_energy - overlap * (overlap / energy);
        let second_step =
            if remaining > 1e-12 * second_energy { second_load / remaining } else { 0.0 };
        let step = step - second_step * (overlap / energy);
        level.for_each(move |i| x.set(i, step * x.get(i) + second_step * y.get(i)));
    }
}
