//! Rules on segments, triangles and tetrahedra, as products of Gauss–Jacobi rules on a collapsed cube.

use std::{cell::RefCell, collections::BTreeMap};

/// Points, by their shares of the edges from one corner, and weights that add up to 1.
pub(crate) type SimplexRule = Vec<([f64; 3], f64)>;

/// The rule with `n` points in each direction. It is exact to degree 2n - 1.
pub(crate) fn rule(dimension: usize, n: usize) -> SimplexRule {
    // Finding one takes longer than solving a small block of `upscale`.
    thread_local!(static KNOWN: RefCell<BTreeMap<[usize; 2], SimplexRule>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        known.entry([dimension, n]).or_insert_with(|| product(dimension, n)).clone()
    })
}

fn product(dimension: usize, n: usize) -> SimplexRule {
    (0..dimension).fold(vec![([0.0; 3], 1.0)], |rule, d| {
        let line = jacobi(n, (dimension - 1 - d) as f64);
        let spread = |(shares, weight): ([f64; 3], f64)| {
            line.iter().map(move |&(t, along)| {
                let mut point = shares;
                point[d] = t * (1.0 - shares.iter().sum::<f64>());
                (point, weight * along)
            })
        };
        rule.into_iter().flat_map(spread).collect()
    })
}

/// The `n` Gauss points on [0, 1] for the weight `(1 - t)^α`, with weights that add up to 1.
fn jacobi(n: usize, alpha: f64) -> Vec<(f64, f64)> {
    // The orthonormal polynomials on [-1, 1] obey `x p_j = b_{j+1} p_{j+1} + a_j p_j + b_j p_{j-1}`.
    let a = |j: f64| -alpha * alpha / ((2.0 * j + alpha).max(1.0) * (2.0 * j + alpha + 2.0));
    let b = |j: f64| {
        2.0 * j * (j + alpha) / (2.0 * j + alpha) / ((2.0 * j + alpha).powi(2) - 1.0).sqrt()
    };
    let polynomials = |x: f64| {
        let mut p = vec![1.0, (x - a(0.0)) / b(1.0)];
        for j in 1..n {
            let degree = j as f64;
            p.push(((x - a(degree)) * p[j] - b(degree) * p[j - 1]) / b(degree + 1.0));
        }
        p
    };
    // The signs of those change once for each root of the last that lies above x.
    let roots_above =
        |x: f64| polynomials(x).windows(2).filter(|p| (p[0] < 0.0) != (p[1] < 0.0)).count();
    let point = |i: usize| {
        let halve = |[low, high]: [f64; 2], _| {
            let middle = 0.5 * (low + high);
            if roots_above(middle) >= n - i { [middle, high] } else { [low, middle] }
        };
        let [x, _] = (0..60).fold([-1.0, 1.0], halve);
        (0.5 * (1.0 + x), 1.0 / polynomials(x)[..n].iter().map(|p| p * p).sum::<f64>())
    };
    (0..n).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::general::modes;

    #[test]
    fn n_points_integrate_degree_2n_minus_1() {
        let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
        for (dimension, n) in [1, 2, 3].into_iter().flat_map(|d| [1, 2, 3, 8, 15].map(|n| (d, n))) {
            let rule = rule(dimension, n);
            for mode in modes(2 * n - 1, dimension).into_iter().step_by(1 + n * n / 8) {
                let monomial =
                    |x: &[f64; 3]| (0..3).map(|d| x[d].powi(mode[d] as i32)).product::<f64>();
                let found: f64 = rule.iter().map(|(x, weight)| weight * monomial(x)).sum();
                let mean = mode.map(factorial).iter().product::<f64>() * factorial(dimension)
                    / factorial(mode.iter().sum::<usize>() + dimension);
                assert!((found / mean - 1.0).abs() < 1e-12, "{dimension}, {n}, {mode:?}");
            }
        }
    }
}
