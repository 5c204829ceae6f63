//! The direct solve on the coarsest network.

use super::network::{Graph, Network};

/// An elimination in which each pivot is a sum of conductances, so that nothing cancels.
pub(super) struct Coarsest {
    /// For each node, the share of its pivot that each later node has.
    shares: Vec<Vec<f64>>,
    inverse_pivots: Vec<f64>,
}

impl Coarsest {
    pub fn new(network: &Network) -> Self {
        let (n, mut sinks) =
            (network.len(), (0..network.len()).map(|i| network.sink(i)).collect::<Vec<_>>());
        let mut shares: Vec<Vec<f64>> = (0..n).map(|i| vec![0.0; n - 1 - i]).collect();
        for i in 0..n {
            for &(j, w) in network.edges(i).iter().filter(|edge| edge.0 as usize > i) {
                shares[i][j as usize - i - 1] = w.into();
            }
        }
        let mut inverse_pivots = vec![0.0; n];
        for k in 0..n {
            let (done, rest) = shares.split_at_mut(k + 1);
            let row = &mut done[k];
            let pivot = sinks[k] + row.iter().sum::<f64>();
            inverse_pivots[k] = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
            for (m, later) in rest.iter_mut().enumerate() {
                row[m] *= inverse_pivots[k];
                sinks[k + 1 + m] += row[m] * sinks[k];
                later.iter_mut().zip(&row[m + 1..]).for_each(|(w, through)| *w += row[m] * through);
            }
        }
        Self { shares, inverse_pivots }
    }

    pub fn len(&self) -> usize {
        self.shares.len()
    }

    /// The norm of `A⁻¹ D` for these diagonals, which bounds its eigenvalues.
    pub fn condition(&self, diagonals: &[f64]) -> f64 {
        let mut values = diagonals.to_vec();
        self.solve(&mut values);
        values.into_iter().fold(0.0, f64::max)
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&self, values: &mut [f64]) {
        for (k, shares) in self.shares.iter().enumerate() {
            let load = values[k];
            values[k + 1..]
                .iter_mut()
                .zip(shares)
                .for_each(|(value, share)| *value += share * load);
        }
        for (k, shares) in self.shares.iter().enumerate().rev() {
            values[k] = values[k] * self.inverse_pivots[k]
                + wg_core::internal::dot_serial(shares, &values[k + 1..]);
        }
    }
}
