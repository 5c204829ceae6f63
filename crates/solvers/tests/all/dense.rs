//! Small dense matrices, for schemes that are written out.

use std::ops::{Index, IndexMut};

#[derive(Clone)]
pub struct Dense(pub Vec<Vec<f64>>);

impl Dense {
    pub fn zeros(n: usize) -> Self {
        Self(vec![vec![0.0; n]; n])
    }

    /// The solution for `rhs`, by Gaussian elimination.
    pub fn solve(mut self, rhs: &[f64]) -> Vec<f64> {
        let (rows, n) = (&mut self.0, rhs.len());
        rows.iter_mut().zip(rhs).for_each(|(row, &b)| row.push(b));
        for k in 0..n {
            let largest =
                (k..n).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs())).unwrap();
            rows.swap(k, largest);
            let (done, rest) = rows.split_at_mut(k + 1);
            for row in rest.iter_mut().filter(|row| row[k] != 0.0) {
                let factor = row[k] / done[k][k];
                (k..=n).for_each(|j| row[j] -= factor * done[k][j]);
            }
        }
        let mut x = vec![0.0; n];
        for k in (0..n).rev() {
            x[k] = (rows[k][n] - (k + 1..n).map(|j| rows[k][j] * x[j]).sum::<f64>()) / rows[k][k];
        }
        x
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.0[i][j]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.0[i][j]
    }
}
