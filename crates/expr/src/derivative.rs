//! Exact differentiation.
//!
//! Each rule is itself a formula, in which x and y are the operands and z is the operation's own value.

use crate::graph::{Expr, ExprGraph, ExprNode, Id};
use crate::operation::{Binary, Unary};

/// The derivative of z = op(x).
fn unary_rule(op: Unary) -> &'static str {
    match op {
        Unary::Neg => "-1",
        Unary::Sin => "cos(x)",
        Unary::Cos => "-sin(x)",
        Unary::Tan => "1 + z^2",
        Unary::Asin => "1 / sqrt(1 - x^2)",
        Unary::Acos => "-1 / sqrt(1 - x^2)",
        Unary::Atan => "1 / (1 + x^2)",
        Unary::Sinh => "cosh(x)",
        Unary::Cosh => "sinh(x)",
        Unary::Tanh => "1 - z^2",
        Unary::Asinh => "1 / sqrt(1 + x^2)",
        Unary::Acosh => "1 / sqrt(x^2 - 1)",
        Unary::Atanh => "1 / (1 - x^2)",
        Unary::Exp => "z",
        Unary::Ln => "1 / x",
        Unary::Log2 => "log2(e) / x",
        Unary::Log10 => "log10(e) / x",
        Unary::Sqrt => "(1/2) / z",
        Unary::Cbrt => "(1/3) / z^2",
        Unary::Abs => "sign(x)",
        Unary::Sign | Unary::Step | Unary::Floor | Unary::Ceil => "0",
        Unary::Erf => "2 / sqrt(pi) * exp(-x^2)",
        Unary::Erfc => "-2 / sqrt(pi) * exp(-x^2)",
    }
}

/// The partial derivatives of z = op(x, y), by x and by y.
fn binary_rules(op: Binary) -> [&'static str; 2] {
    match op {
        Binary::Add => ["1", "1"],
        Binary::Sub => ["1", "-1"],
        Binary::Mul => ["y", "x"],
        Binary::Div => ["1 / y", "-(z / y)"],
        Binary::Pow => ["y * x^(y - 1)", "z * ln(x)"],
        Binary::Min => ["step(y - x)", "1 - step(y - x)"],
        Binary::Max => ["step(x - y)", "1 - step(x - y)"],
        Binary::Atan2 => ["y / (x^2 + y^2)", "-x / (x^2 + y^2)"],
    }
}

/// One term of the chain rule: `rule` at these `arguments`, times the `slope` of its operand.
fn chain(graph: &mut ExprGraph, rule: &str, arguments: [Id; 3], slope: Id) -> Id {
    // An operand that is constant must not bring in its partial, which may be undefined.
    if graph.value(slope) == Some(0.0) {
        return slope;
    }
    let partial = graph.import(&rule.parse().expect("each rule is a formula"), Some(arguments));
    graph.binary(Binary::Mul, partial, slope)
}

impl Expr {
    /// The partial derivative along coordinate `d` (0 for x, 1 for y, 2 for z).
    ///
    /// Piecewise functions are differentiated piece by piece: a jump contributes nothing.
    pub fn derivative(&self, d: usize) -> Expr {
        let mut graph = ExprGraph::of(self);
        let mut slopes: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            slopes.push(match node {
                ExprNode::Number(_) => graph.number(0.0),
                ExprNode::Coordinate(t) => graph.number(f64::from(t == d)),
                ExprNode::Unary(op, a) => chain(&mut graph, unary_rule(op), [a, a, id], slopes[a]),
                ExprNode::Binary(op, a, b) => {
                    let [by_a, by_b] = binary_rules(op);
                    let left = chain(&mut graph, by_a, [a, b, id], slopes[a]);
                    let right = chain(&mut graph, by_b, [a, b, id], slopes[b]);
                    graph.binary(Binary::Add, left, right)
                }
            });
        }
        graph.extract(slopes[self.root()])
    }
}
