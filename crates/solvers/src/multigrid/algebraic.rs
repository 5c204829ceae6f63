//! The multigrid for any network: its nodes are paired from the first level on, and no grid is needed.

use sprs::CsMat;
use wg_core::internal::parallel;

use super::cycle::Hierarchy;
use super::network::Network;
use super::tuning::{COARSENING, FIRST_COARSENING};
use crate::grid::cells::brickwork::RANGE;
use crate::{Options, SolveError};

/// One cycle for the matrix `(A x)_i = sink_i x_i + Σ_j w_ij (x_i - x_j)`.
pub(crate) struct AlgebraicMultigrid {
    hierarchy: Hierarchy,
    /// The row of each node on the first level.
    rows: Vec<u32>,
    /// The conductance that is 1 in the hierarchy.
    unit: f64,
}

impl AlgebraicMultigrid {
    /// The multigrid for the symmetric conductances w between nodes, and each node's conductance to zero.
    ///
    /// Entries on the diagonal, and those that are not positive, are ignored. One that lies over
    /// 30 decades from the median counts as lying that far.
    pub fn new(links: CsMat<f64>, sinks: &[f64], options: &Options) -> Result<Self, SolveError> {
        super::check_size(sinks.len())?;
        let unit = median(links.data()).or_else(|| median(sinks)).unwrap_or(1.0);
        let scaled = |w: f64| if w > 0.0 { (w / unit).clamp(RANGE[0], RANGE[1]) } else { 0.0 };
        let (order, turns) = breadth_first(&links);
        let parts = parallel::map(parallel::stretches(order.len(), 1 << 14), |nodes| {
            let (mut part, mut edges) = (Network::for_nodes(&nodes), Vec::new());
            for &i in &order[nodes] {
                let weights = &links.data()[links.indptr().outer_inds_sz(i)];
                for (&j, &w) in neighbors(&links, i).iter().zip(weights).filter(|link| *link.0 != i)
                {
                    // From one triangle, so that both ends of an edge round to the same weight.
                    let w = scaled(if i < j { w } else { links.get(j, i).copied().unwrap_or(0.0) });
                    edges.extend((w > 0.0).then_some((turns[j], w as f32)));
                }
                let sink = scaled(sinks[i]);
                let diagonal = edges.iter().fold(sink, |sum, edge| sum + f64::from(edge.1));
                part.push(edges.drain(..), sink, diagonal);
            }
            part
        });
        drop((links, order));
        let network = Network::join(parts);
        let sweep = (network.len() + network.edge_count()) as f64;
        let (hierarchy, rows) =
            Hierarchy::new(network, sweep, [FIRST_COARSENING, COARSENING], false, options)?;
        let rows = turns.iter().map(|&turn| rows[turn as usize]).collect();
        Ok(Self { hierarchy, rows, unit })
    }

    /// The entry of each node in the vectors of [`solve`](Self::solve).
    pub fn take_rows(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.rows)
    }

    /// Returns about `A⁻¹ r`. `load` adds r, times the factor that it is given, to a vector of zeros.
    /// The result is not quite linear in r, so it suits a flexible CG.
    ///
    /// A node with neither link nor sink gets zero. On a piece without a sink, r must add up to zero.
    pub fn solve(&mut self, load: impl FnOnce(&mut [f64], f64)) -> &[f64] {
        load(self.hierarchy.right_hand_side(), 1.0 / self.unit);
        self.hierarchy.solve()
    }
}

/// About the median of the values that are positive and finite.
fn median(values: &[f64]) -> Option<f64> {
    let positive = values.iter().copied().filter(|&value| value > 0.0 && value.is_finite());
    let mut sample: Vec<f64> = positive.step_by(1 + values.len() / 1000).collect();
    sample.sort_by(f64::total_cmp);
    sample.get(sample.len() / 2).copied()
}

fn neighbors(links: &CsMat<f64>, node: usize) -> &[usize] {
    &links.indices()[links.indptr().outer_inds_sz(node)]
}

/// The nodes in the order of a breadth-first search, and the turn of each in it. Neighbours then lie
/// close together, as the cache and the threads' blocks need, however the caller numbered them.
fn breadth_first(links: &CsMat<f64>) -> (Vec<usize>, Vec<u32>) {
    let (mut order, mut turns) = (Vec::with_capacity(links.rows()), vec![None; links.rows()]);
    let mut reach = |node: usize, order: &mut Vec<usize>| {
        turns[node].get_or_insert_with(|| {
            order.push(node);
            order.len() as u32 - 1
        });
    };
    let mut next = 0;
    for root in 0..links.rows() {
        reach(root, &mut order);
        while let Some(&node) = order.get(next) {
            neighbors(links, node).iter().for_each(|&other| reach(other, &mut order));
            next += 1;
        }
    }
    (order, turns.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use sprs::TriMat;

    use super::*;
    use crate::cg::{Cg, Plain};
    use crate::reference::{assert_near, dot, noise};

    impl AlgebraicMultigrid {
        fn apply(&mut self, r: &[f64], z: &mut [f64]) {
            let rows = self.rows.clone();
            let x = self.solve(|b, factor| {
                rows.iter().zip(r).for_each(|(&row, r)| b[row as usize] = factor * r)
            });
            z.iter_mut().zip(rows).for_each(|(z, row)| *z = x[row as usize]);
        }
    }

    /// Random points in a cube, each linked to those within a distance, and one hub. A tenth have no link.
    /// Balls of a good conductor float in the rest, and the nodes near one side have a sink.
    /// With the sinks come random values whose energy lies in both conductors alike.
    fn random_network(n: usize, contrast: f64, unit: f64) -> (CsMat<f64>, [Vec<f64>; 2]) {
        let mut rng = fastrand::Rng::with_seed(1);
        let points: Vec<[f64; 3]> = (0..n).map(|_| [(); 3].map(|()| rng.f64())).collect();
        let mut by_x: Vec<usize> = (0..n).filter(|i| i % 10 != 3).collect();
        by_x.sort_by(|&i, &j| points[i][0].total_cmp(&points[j][0]));
        let is_good =
            |i: usize| points[i].iter().map(|x| (3.0 * x % 1.0 - 0.5).powi(2)).sum::<f64>() < 0.1;
        let (radius, mut links) = ((4.0 / n as f64).cbrt(), TriMat::new((n, n)));
        for (turn, &i) in by_x.iter().enumerate() {
            let near =
                by_x[turn + 1..].iter().take_while(|&&j| points[j][0] < points[i][0] + radius);
            let distance = |j: usize| {
                (0..3).map(|d| (points[i][d] - points[j][d]).powi(2)).sum::<f64>().sqrt()
            };
            let hub = (turn % 40 == 1).then_some(&by_x[0]);
            for &j in near.filter(|&&j| distance(j) < radius).chain(hub) {
                let w = unit
                    * 100f64.powf(rng.f64())
                    * if is_good(i) && is_good(j) { contrast } else { 1.0 };
                links.add_triplet(i, j, w);
                links.add_triplet(j, i, w);
            }
        }
        let sinks = points.iter().map(|point| unit * f64::from(point[0] < 0.05));
        let in_ball = |i: usize, rough: f64| (3.0 * points[i][0]).floor() + rough / contrast.sqrt();
        let values = noise(n, 2).into_iter().enumerate();
        let values = values.map(|(i, rough)| if is_good(i) { in_ball(i, rough) } else { rough });
        (links.to_csr(), [sinks.collect(), values.collect()])
    }

    /// The iterations of CG that find these values from their outflow, to 1e-8 in the energy norm.
    fn iterations(links: &CsMat<f64>, sinks: &[f64], expected: &[f64]) -> usize {
        let times = |x: &[f64]| -> Vec<f64> {
            let rows = links.outer_iterator().enumerate();
            rows.map(|(i, row)| {
                row.iter().fold(sinks[i] * x[i], |sum, (j, w)| sum + w * (x[i] - x[j]))
            })
            .collect()
        };
        let (n, mut multigrid) = (
            sinks.len(),
            AlgebraicMultigrid::new(links.clone(), sinks, &Options::default()).unwrap(),
        );
        let (b, mut x) = (times(expected), vec![0.0; n]);
        let mut system = Plain {
            apply: &mut |x, out| out.copy_from_slice(&times(x)),
            precondition: &mut |r, z| multigrid.apply(r, z),
            spare: &mut vec![],
        };
        let energy = dot(&b, expected);
        let monitor = &mut |step: crate::cg::Step| {
            Ok(if step.decrement < 1e-18 * energy {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        };
        let count = Cg::default().run(&mut system, &mut b.clone(), &mut x, 200, monitor).unwrap();
        let error: Vec<f64> = x.iter().zip(expected).map(|(x, expected)| x - expected).collect();
        assert!(dot(&error, &times(&error)) <= 1e-16 * energy);
        count
    }

    #[test]
    fn an_irregular_network_takes_few_iterations_at_any_size_contrast_and_unit() {
        for n in [2_000, 30_000] {
            for (contrast, unit) in [(1.0, 1.0), (1e6, 1e-60), (1e12, 1e60)] {
                let (links, [sinks, values]) = random_network(n, contrast, unit);
                let count = iterations(&links, &sinks, &values);
                assert!(count <= 20, "{n} nodes, contrast {contrast}: {count}");
            }
        }
    }

    #[test]
    fn threads_share_a_randomly_numbered_network_and_never_meet() {
        let n = 40_000;
        let mut nodes: Vec<usize> = (0..n).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut nodes);
        let mut links = TriMat::new((n, n));
        for (turn, w) in noise(n, 1).into_iter().enumerate() {
            for (i, j) in [1, 97].map(|step| (nodes[turn], nodes[(turn + step) % n])) {
                links.add_triplet(i, j, 1.0 + w);
                links.add_triplet(j, i, 1.0 + w);
            }
        }
        let multigrid =
            AlgebraicMultigrid::new(links.to_csr(), &vec![1e-3; n], &Options::default());
        let levels = multigrid.unwrap().hierarchy.levels;
        assert!(!levels[0].order().is_sorted());
        assert!(levels.iter().all(|level| level.blocks_are_independent()));
    }

    #[test]
    fn nodes_without_links_are_solved_at_once() {
        for n in [1, 1000] {
            let sinks: Vec<f64> = (1..=n).map(|i| (i % 3) as f64 * 1e-50).collect();
            let mut multigrid =
                AlgebraicMultigrid::new(CsMat::zero((n, n)), &sinks, &Options::default()).unwrap();
            let mut z = vec![f64::NAN; n];
            multigrid.apply(&vec![1.0; n], &mut z);
            let expected: Vec<f64> =
                sinks.iter().map(|&sink| if sink > 0.0 { 1.0 / sink } else { 0.0 }).collect();
            assert_near(&z, &expected, 1e-14);
        }
        let empty = AlgebraicMultigrid::new(CsMat::zero((0, 0)), &[], &Options::default());
        empty.unwrap().apply(&[], &mut []);
    }
}
