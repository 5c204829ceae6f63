//! Exact differentiation.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use crate::graph::{Expr, Graph, Id, Node};
use crate::operation::{Binary, Unary};

impl Expr {
    /// The partial derivative along coordinate `d` (0 for x, 1 for y, 2 for z).
    ///
    /// Piecewise functions are differentiated piece by piece: a jump contributes nothing.
    pub fn derivative(&self, d: usize) -> Expr {
        let mut g = Graph::of(self);
        let mut slopes: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            slopes.push(match node {
                Node::Number(_) => g.number(0.0),
                Node::Coordinate(t) => g.number(f64::from(t == d)),
                Node::Unary(op, a) => {
                    let outer = unary_slope(&mut g, op, a, id);
                    g.mul(outer, slopes[a])
                }
                Node::Binary(op, a, b) => {
                    binary_slope(&mut g, op, [a, b], [slopes[a], slopes[b]], id)
                }
            });
        }
        g.extract(slopes[self.root()])
    }
}

/// The derivative of `f = op(a)` with respect to `a`.
fn unary_slope(g: &mut Graph, op: Unary, a: Id, f: Id) -> Id {
    let one = g.number(1.0);
    let (aa, ff) = (g.mul(a, a), g.mul(f, f));
    let over = |g: &mut Graph, top: f64, bottom: Id| {
        let top = g.number(top);
        g.div(top, bottom)
    };
    let over_root = |g: &mut Graph, top: f64, op: Binary, a: Id, b: Id| {
        let radicand = g.binary(op, a, b);
        let root = g.unary(Unary::Sqrt, radicand);
        over(g, top, root)
    };
    match op {
        Unary::Neg => g.number(-1.0),
        Unary::Sin => g.unary(Unary::Cos, a),
        Unary::Cos => {
            let sine = g.unary(Unary::Sin, a);
            g.unary(Unary::Neg, sine)
        }
        Unary::Tan => g.add(one, ff),
        Unary::Asin => over_root(g, 1.0, Binary::Sub, one, aa),
        Unary::Acos => over_root(g, -1.0, Binary::Sub, one, aa),
        Unary::Asinh => over_root(g, 1.0, Binary::Add, one, aa),
        Unary::Acosh => over_root(g, 1.0, Binary::Sub, aa, one),
        Unary::Atan | Unary::Atanh => {
            let bottom = if op == Unary::Atan { g.add(one, aa) } else { g.sub(one, aa) };
            over(g, 1.0, bottom)
        }
        Unary::Sinh => g.unary(Unary::Cosh, a),
        Unary::Cosh => g.unary(Unary::Sinh, a),
        Unary::Tanh => g.sub(one, ff),
        Unary::Exp => f,
        Unary::Ln => over(g, 1.0, a),
        Unary::Log2 => over(g, LOG2_E, a),
        Unary::Log10 => over(g, LOG10_E, a),
        Unary::Sqrt => over(g, 0.5, f),
        Unary::Cbrt => over(g, 1.0 / 3.0, ff),
        Unary::Abs => g.unary(Unary::Sign, a),
        Unary::Sign | Unary::Step | Unary::Floor | Unary::Ceil => g.number(0.0),
        Unary::Erf | Unary::Erfc => {
            let exponent = g.unary(Unary::Neg, aa);
            let bell = g.unary(Unary::Exp, exponent);
            let scale = g.number(if op == Unary::Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI });
            g.mul(scale, bell)
        }
    }
}

/// The derivative of `f = op(a, b)`, given those of `a` and `b`.
fn binary_slope(g: &mut Graph, op: Binary, [a, b]: [Id; 2], [da, db]: [Id; 2], f: Id) -> Id {
    let one = g.number(1.0);
    let (by_a, by_b) = match op {
        Binary::Add | Binary::Sub => return g.binary(op, da, db),
        Binary::Mul => (b, a),
        Binary::Div => {
            let ratio = g.div(f, b);
            (g.div(one, b), g.unary(Unary::Neg, ratio))
        }
        Binary::Pow => {
            let lower = g.sub(b, one);
            let (power, log) = (g.binary(Binary::Pow, a, lower), g.unary(Unary::Ln, a));
            (g.mul(b, power), g.mul(f, log))
        }
        Binary::Min | Binary::Max => {
            let lead = if op == Binary::Min { g.sub(b, a) } else { g.sub(a, b) };
            let takes_a = g.unary(Unary::Step, lead);
            (takes_a, g.sub(one, takes_a))
        }
        Binary::Atan2 => {
            let (aa, bb, minus_a) = (g.mul(a, a), g.mul(b, b), g.unary(Unary::Neg, a));
            let square = g.add(aa, bb);
            (g.div(b, square), g.div(minus_a, square))
        }
    };
    // An operand that is constant must not bring in its partial, which may be undefined.
    let mut chain =
        |by: Id, slope: Id| if g.value(slope) == Some(0.0) { slope } else { g.mul(by, slope) };
    let (left, right) = (chain(by_a, da), chain(by_b, db));
    g.add(left, right)
}
