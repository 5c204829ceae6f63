//! Richardson extrapolation of a quantity on ever finer cells.

/// What the last three values say of the limit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// The observed order, unless the values have stopped changing.
    pub order: Option<f64>,
    /// The extrapolated value.
    pub value: Option<f64>,
}

/// No solution of ours converges faster.
const MAX_ORDER: f64 = 64.0;

/// The order p at which an error `h^p` changes `ratio` times as much in the first step as in the second,
/// if h falls by the factors `a` and `b`.
fn order(ratio: f64, [a, b]: [f64; 2]) -> Option<f64> {
    // This rises with p, from ln a / ln b.
    let ratio_at = |p: f64| (p * a.ln()).exp_m1() / -(-p * b.ln()).exp_m1();
    if !(a > 1.0 && b > 1.0 && ratio > a.ln() / b.ln()) {
        return None;
    }
    let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
        p if ratio_at(p) < ratio => [p, high],
        p => [low, p],
    };
    Some(if a == b { ratio.log2() / a.log2() } else { (0..64).fold([0.0, MAX_ORDER], halve)[1] })
}

/// The cells shrink by one of `factors` from each value to the next. Changes below `noise` count as none.
/// Values that oscillate or do not settle have no limit.
pub(crate) fn limit(values: &[f64], factors: &[f64], noise: f64) -> Limit {
    let (&[.., coarse, middle, fine], &[.., a, b]) = (values, factors) else {
        return Limit::default();
    };
    let (before, last) = (middle - coarse, fine - middle);
    if last.abs() <= noise {
        return Limit { order: None, value: Some(fine).filter(|_| b > 1.0) };
    }
    let order = order(before / last, [a, b]);
    let decay = |order: f64| if a == b { before / last } else { b.powf(order) };
    Limit { order, value: order.map(|order| fine + last / (decay(order) - 1.0)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_settling_values_have_a_limit() {
        assert_eq!(
            limit(&[9.0, 21.0, 9.0, 6.0], &[2.0; 3], 0.0),
            Limit { order: Some(2.0), value: Some(5.0) }
        );
        assert_eq!(
            limit(&[1.0, 1.0, 1.0], &[2.0; 2], 0.0),
            Limit { order: None, value: Some(1.0) }
        );
        for values in [&[1.0, 2.0][..], &[1.0, 2.0, 1.5], &[1.0, 2.0, 4.0]] {
            assert_eq!(limit(values, &[2.0; 2], 0.0), Limit::default());
        }
    }

    #[test]
    fn cells_may_shrink_unevenly() {
        // In the second, the later change is the greater one.
        for sizes in [[1.0, 0.4, 0.3], [1.0, 0.9, 0.2]] {
            let values = sizes.map(|h: f64| 5.0 - 3.0 * h.powf(1.7));
            let found = limit(&values, &[sizes[0] / sizes[1], sizes[1] / sizes[2]], 0.0);
            assert!((found.order.unwrap() - 1.7).abs() < 1e-12, "{found:?}");
            assert!((found.value.unwrap() - 5.0).abs() < 1e-12, "{found:?}");
        }
        assert_eq!(limit(&[4.0, 2.0, 1.5], &[2.0, 1.0], 0.0), Limit::default());
        assert_eq!(limit(&[4.0, 2.0, 2.0], &[2.0, 1.0], 0.0), Limit::default());
    }
}
