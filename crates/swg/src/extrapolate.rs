//! Richardson extrapolation of a quantity on grids that halve.

/// What the last three values say of the limit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// The observed order, unless the values have stopped changing.
    pub order: Option<f64>,
    /// The extrapolated value.
    pub value: Option<f64>,
}

/// Changes below `noise` count as none. Values that oscillate or do not settle have no limit.
pub(crate) fn limit(values: &[f64], noise: f64) -> Limit {
    let &[.., coarse, middle, fine] = values else { return Limit::default() };
    let (before, last) = (middle - coarse, fine - middle);
    match before / last {
        _ if last.abs() <= noise => Limit { order: None, value: Some(fine) },
        ratio if ratio > 1.0 => {
            Limit { order: Some(ratio.log2()), value: Some(fine + last / (ratio - 1.0)) }
        }
        _ => Limit::default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_settling_values_have_a_limit() {
        assert_eq!(
            limit(&[9.0, 21.0, 9.0, 6.0], 0.0),
            Limit { order: Some(2.0), value: Some(5.0) }
        );
        assert_eq!(limit(&[1.0, 1.0, 1.0], 0.0), Limit { order: None, value: Some(1.0) });
        for values in [&[1.0, 2.0][..], &[1.0, 2.0, 1.5], &[1.0, 2.0, 4.0]] {
            assert_eq!(limit(values, 0.0), Limit::default());
        }
    }
}
