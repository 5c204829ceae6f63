//! One-dimensional rules, whose products integrate over cells and faces.

use std::f64::consts::PI;

use wg_mesh::Axis;

/// One rule, repeated on each of a row of intervals or points.
#[derive(Clone)]
pub(crate) struct Rule {
    /// The points of every interval, one interval after the other.
    pub points: Vec<f64>,
    /// Weights that add up to 1.
    pub weights: Vec<f64>,
    /// Each point's distance from the centre, in widths.
    pub offsets: Vec<f64>,
}

impl Rule {
    /// `order` Gauss points in every cell of `axis`.
    pub fn gauss(axis: &Axis, order: usize) -> Self {
        let (offsets, weights): (Vec<f64>, Vec<f64>) =
            (0..order).map(|i| gauss_point(order, i)).unzip();
        let cells = axis.centers().into_iter().zip(axis.widths());
        let points =
            cells.flat_map(|(center, e)| offsets.iter().map(move |xi| center + e * xi)).collect();
        Self { points, weights, offsets }
    }

    /// The value at each of `points`.
    pub fn at(points: Vec<f64>) -> Self {
        Self { points, weights: vec![1.0], offsets: vec![0.0] }
    }

    pub fn order(&self) -> usize {
        self.weights.len()
    }

    /// The points of one interval.
    pub fn within(&self, interval: usize) -> &[f64] {
        &self.points[interval * self.order()..][..self.order()]
    }

    /// The one-point rule on the same intervals.
    pub fn midpoints(&self) -> Self {
        Self::at(self.points.chunks(self.order()).map(|p| 0.5 * (p[0] + p[p.len() - 1])).collect())
    }

    /// The mean of `f` and of `f ξ` over one interval, given the values at its points.
    #[inline]
    pub fn moments(&self, values: &[f64]) -> [f64; 2] {
        let terms = values.iter().zip(self.weights.iter().zip(&self.offsets));
        terms.fold([0.0; 2], |[mean, first], (f, (w, xi))| [mean + w * f, first + w * f * xi])
    }
}

/// Point `i` of the `n`-point Gauss rule on [-1/2, 1/2] and its weight, by Newton's method.
fn gauss_point(n: usize, i: usize) -> (f64, f64) {
    let mut x = (PI * (i as f64 - 0.5 * (n - 1) as f64) / (n as f64 + 0.5)).sin();
    let mut slope = 1.0;
    for _ in 0..8 {
        let (mut previous, mut legendre) = (1.0, x);
        for m in (2..=n).map(|m| m as f64) {
            (previous, legendre) =
                (legendre, ((2.0 * m - 1.0) * x * legendre - (m - 1.0) * previous) / m);
        }
        slope = n as f64 * (previous - x * legendre) / (1.0 - x * x);
        x -= legendre / slope;
    }
    (0.5 * x, 1.0 / ((1.0 - x * x) * slope * slope))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_points_integrate_degree_2n_minus_1() {
        for n in 1..=16 {
            let rule = Rule::gauss(&Axis::new([0.0, 1.0]).unwrap(), n);
            for degree in 0..2 * n as i32 {
                let values: Vec<f64> = rule.points.iter().map(|x| x.powi(degree)).collect();
                assert!((rule.moments(&values)[0] - 1.0 / f64::from(degree + 1)).abs() < 1e-14);
            }
        }
    }
}
