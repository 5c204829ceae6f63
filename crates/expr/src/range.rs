//! Where a formula is greatest, by interval arithmetic. Sampling can miss a narrow peak; bounds cannot.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::graph::{Expr, ExprNode};
use crate::operation::{Binary, Unary};

/// A lower and an upper bound, up to rounding.
type Interval = [f64; 2];

const ANY: Interval = [f64::NEG_INFINITY, f64::INFINITY];
/// The splits of one search. They can close in on a peak a millionth as wide as the box, in three dimensions, a few times over.
const SPLITS: usize = 200;

fn hull<const N: usize>(values: [f64; N]) -> Interval {
    if values.iter().any(|value| value.is_nan()) {
        return ANY;
    }
    [f64::min, f64::max].map(|pick| values.into_iter().fold(values[0], pick))
}

fn unary(op: Unary, [low, high]: Interval) -> Interval {
    let ends = |low: f64, high: f64| hull([op.apply(low), op.apply(high)]);
    let holds = |at: f64, period: f64| ((low - at) / period).ceil() <= (high - at) / period;
    match op {
        Unary::Sin | Unary::Cos => {
            let (crest, [least, most]) =
                (if op == Unary::Sin { FRAC_PI_2 } else { 0.0 }, ends(low, high));
            [
                if holds(crest + PI, TAU) { -1.0 } else { least },
                if holds(crest, TAU) { 1.0 } else { most },
            ]
        }
        Unary::Tan if holds(FRAC_PI_2, PI) => ANY,
        Unary::Abs | Unary::Cosh => ends(0f64.clamp(low, high), high.max(-low)),
        Unary::Sqrt | Unary::Ln | Unary::Log2 | Unary::Log10 => ends(low.max(0.0), high),
        _ => ends(low, high),
    }
}

fn binary(op: Binary, a: Interval, b: Interval) -> Interval {
    let corners =
        |a: Interval| hull([(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| op.apply(a[i], b[j])));
    let crosses_zero = |[low, high]: Interval| low <= 0.0 && 0.0 <= high;
    match op {
        Binary::Div if crosses_zero(b) => ANY,
        Binary::Atan2 => [-PI, PI],
        Binary::Pow if b[0] == b[1] && b[0] % 2.0 == 0.0 => corners(unary(Unary::Abs, a)),
        Binary::Pow if b[0] < 0.0 && crosses_zero(a) => ANY,
        _ => corners(a),
    }
}

impl Expr {
    /// Bounds on the values in a box.
    fn bounds(&self, within: &[Interval; 3], values: &mut Vec<Interval>) -> Interval {
        values.clear();
        for &node in self.nodes.iter() {
            values.push(match node {
                ExprNode::Number(bits) => hull([f64::from_bits(bits)]),
                ExprNode::Coordinate(d) => within[d],
                ExprNode::Unary(op, a) => unary(op, values[a]),
                ExprNode::Binary(Binary::Mul, a, b) if a == b => {
                    unary(Unary::Abs, values[a]).map(|x| x * x)
                }
                ExprNode::Binary(op, a, b) => binary(op, values[a], values[b]),
            });
        }
        values[self.root()]
    }

    /// The point of a box with the greatest `sign × value` that a short search finds.
    #[doc(hidden)]
    pub fn peak(&self, whole: [[f64; 2]; 3], sign: f64) -> [f64; 3] {
        // Off the centre, which is often a grid line or a point of symmetry.
        let inside = |part: &[Interval; 3]| part.map(|[low, high]| low + 0.4813 * (high - low));
        let (mut open, mut scratch) = (vec![(f64::INFINITY, whole)], Vec::new());
        let mut best = (f64::NEG_INFINITY, inside(&whole));
        for _ in 0..SPLITS {
            // Among equal bounds the last wins, which follows one branch down.
            let Some(top) = (0..open.len()).max_by(|&a, &b| open[a].0.total_cmp(&open[b].0)) else {
                break;
            };
            let (bound, part) = open.remove(top);
            let share = |d: usize| (part[d][1] - part[d][0]) / (whole[d][1] - whole[d][0]);
            let splittable = (0..3).filter(|&d| self.depends_on(d) && share(d) > 1e-7);
            let widest = splittable.max_by(|&a, &b| share(a).total_cmp(&share(b)));
            let Some(d) = widest.filter(|_| bound > best.0) else { continue };
            for end in 0..2 {
                let mut half = part;
                half[d][end] = inside(&part)[d];
                let value = sign * self.eval(inside(&half));
                if value > best.0 {
                    best = (value, inside(&half));
                }
                let [low, high] = self.bounds(&half, &mut scratch);
                open.push(((sign * low).max(sign * high), half));
            }
        }
        best.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_hold_every_sample() {
        let within = [[-0.7, 1.9], [0.2, 0.9], [-3.0, 4.0]];
        for text in [
            "sin(3*x)*cos(z)",
            "x^2 - x^3/y",
            "cosh(x)^-2 + abs(z)",
            "tan(y) - max(x, z)^4",
            "step(x)*sqrt(y)",
        ] {
            let expr: Expr = text.parse().unwrap();
            let [low, high] = expr.bounds(&within, &mut vec![]);
            assert!(low.is_finite() && high.is_finite(), "{text}");
            for n in 0..1000 {
                let share = [n % 10, n / 10 % 10, n / 100].map(|i| f64::from(i) / 9.0);
                let value = expr.eval(
                    [0, 1, 2].map(|d| within[d][0] + share[d] * (within[d][1] - within[d][0])),
                );
                assert!(low - 1e-12 <= value && value <= high + 1e-12, "{text}");
            }
        }
    }

    #[test]
    fn a_narrow_peak_on_a_slope_is_found() {
        let expr: Expr = "x + 9*exp(-((x-0.31)^2 + (y-0.77)^2 + (z-0.2)^2)/1e-9)".parse().unwrap();
        assert!(expr.eval(expr.peak([[0.0, 1.0]; 3], 1.0)) > 9.0);
    }
}
