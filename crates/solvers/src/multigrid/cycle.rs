//! The hierarchy and its K-cycle (Notay and Vassilevski, Numer. Linear Algebra Appl. 15, 2008).
//!
//! Piecewise constant interpolation is too weak for a V-cycle. Two steps of conjugate gradients on
//! each coarse level keep the convergence independent of the number of levels.

use rayon::prelude::*;

use super::aggregate::coarsen;
use super::coarsest::Coarsest;
use super::knob;
use super::level::{Level, Vector, View};
use super::network::{NONE, Network};

const COARSEST_NODES: usize = 100;

pub(super) struct Hierarchy {
    levels: Vec<Level>,
    /// For each level below the first, and for the coarsest network.
    work: Vec<Work>,
    coarsest: Coarsest,
}

struct Work {
    b: Vector,
    x: Vector,
    product: Vector,
    /// The second direction, on the levels that can afford one.
    second: Option<Vector>,
}

impl Hierarchy {
    /// The hierarchy, and the row on its first level of each node of `network`.
    pub fn new(mut network: Network) -> (Self, Vec<u32>) {
        let (mut levels, mut first_rows) = (Vec::<Level>::new(), None);
        while network.len() > COARSEST_NODES {
            let t = std::time::Instant::now();
            let blocks = network.blocks(levels.len() % 2 == 1);
            let (coarse, aggregates) = coarsen(&network, &blocks, levels.len());
            let t1 = t.elapsed();
            let (level, rows) = Level::new(&network, &blocks, &aggregates);
            if knob("V", 0.0) > 0.0 {
                eprintln!(
                    "level n={} nnz={} blocks={} {:?} {:?}",
                    level.len(),
                    level.edge_count(),
                    blocks.len(),
                    t1,
                    t.elapsed()
                );
            }
            match levels.last_mut() {
                Some(finer) => finer
                    .coarse_rows
                    .par_iter_mut()
                    .with_min_len(4096)
                    .for_each(|to| *to = rows.get(*to as usize).copied().unwrap_or(NONE)),
                None => first_rows = Some(rows),
            }
            levels.push(level);
            network = coarse;
        }
        let coarsest = Coarsest::new(&network);
        let cost = |level: &Level| (level.len() + level.edge_count()) as f64;
        let mut visits = 1.0;
        let mut work = Vec::new();
        for depth in 1..=levels.len() {
            // The work on each level, over all its visits, must fall with depth.
            let twice = levels.get(depth).is_some_and(|level| {
                2.0 * visits * cost(level)
                    <= knob("KF", 1.4) * knob("KD", 0.8).powi(depth as i32) * cost(&levels[0])
            });
            visits *= if twice { 2.0 } else { 1.0 };
            if knob("V", 0.0) > 0.0 {
                eprintln!("depth {depth} twice {twice}");
            }
            let vector = || Vector::new(levels.get(depth).map_or(coarsest.len(), Level::len));
            work.push(Work {
                b: vector(),
                x: vector(),
                product: vector(),
                second: twice.then(vector),
            });
        }
        (
            Self { levels, work, coarsest },
            first_rows.unwrap_or_else(|| (0..network.len() as u32).collect()),
        )
    }

    /// `x ≈ A⁻¹ b` on the level at `depth`.
    pub fn cycle(&self, depth: usize, b: View, x: View) {
        let (Some(level), Some(work)) = (self.levels.get(depth), self.work.get(depth)) else {
            return self.coarsest.solve(b, x);
        };
        let (coarse_b, coarse_x) = (work.b.view(), work.x.view());
        (0..self.levels.get(depth + 1).map_or(self.coarsest.len(), Level::len))
            .for_each(|i| coarse_b.set(i, 0.0));
        level.presmooth(b, x, coarse_b);
        self.cycle(depth + 1, coarse_b, coarse_x);
        if let Some(coarse) = self.levels.get(depth + 1) {
            self.accelerate(depth + 1, coarse, work);
        }
        level.postsmooth(b, x, coarse_x);
    }

    /// Replaces `work.x` by the best combination of it and, if there is one, a second direction.
    fn accelerate(&self, depth: usize, level: &Level, work: &Work) {
        let (b, x, v) = (work.b.view(), work.x.view(), work.product.view());
        let [energy, load] = level.multiply(x, b, v);
        if energy <= 0.0 {
            return;
        }
        let step = load / energy;
        let Some(y) = work.second.as_ref().map(Vector::view) else {
            return level.for_each(move |i| x.set(i, step * x.get(i)));
        };
        level.for_each(move |i| b.set(i, b.get(i) - step * v.get(i)));
        self.cycle(depth, b, y);
        let [second_energy, overlap, second_load] = level.products(y, v, b);
        let remaining = second_energy - overlap * overlap / energy;
        let second_step =
            if remaining > 1e-12 * second_energy { second_load / remaining } else { 0.0 };
        let step = step - second_step * overlap / energy;
        level.for_each(move |i| x.set(i, step * x.get(i) + second_step * y.get(i)));
    }
}
