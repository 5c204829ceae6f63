//! Evaluation at many points: on a tensor grid, one line along x at a time, or on a list.

use std::ops::Range;

use crate::graph::{Expr, ExprGraph, ExprNode};
use crate::operation::Binary;

/// The most values in one table. Larger tables would cost more in memory than they save.
const MAX_TABLE: usize = 1 << 22;

enum Evaluation {
    Unused,
    /// A node that is free of x: one number per line.
    Scalar {
        broadcast: bool,
    },
    /// A node that is free of y or of z: computed once, for all lines.
    Table {
        values: Vec<f64>,
        strides: [usize; 2],
    },
    Line,
}

/// A formula bound to the points `x × y × z`.
///
/// A subexpression of one or two coordinates is computed once per distinct argument.
pub struct TensorEvaluator {
    expr: Expr,
    points: [Vec<f64>; 3],
    steps: Vec<Evaluation>,
}

impl TensorEvaluator {
    /// Prepares `expr` for these points.
    pub fn new(expr: &Expr, points: [Vec<f64>; 3]) -> Self {
        let graph = ExprGraph::of(expr);
        let root = expr.root();
        let mut steps: Vec<Evaluation> = expr.nodes.iter().map(|_| Evaluation::Unused).collect();
        let mut needed = vec![false; root + 1];
        let mut in_lines = needed.clone();
        (needed[root], in_lines[root]) = (true, true);
        let mut room = 4 * MAX_TABLE;
        for id in (0..=root).rev() {
            if !needed[id] {
                continue;
            }
            let mask = graph.masks[id];
            let own = |d: usize| if mask >> d & 1 == 1 { &points[d][..] } else { &[0.0] };
            let size = own(0).len() * own(1).len() * own(2).len();
            steps[id] = if mask & 1 == 0 {
                Evaluation::Scalar { broadcast: in_lines[id] }
            } else if mask != graph.masks[root] && size <= MAX_TABLE.min(room) {
                room -= size;
                let values =
                    Self::new(&graph.extract(id), [0, 1, 2].map(|d| own(d).to_vec())).all();
                let strides = [1, 2].map(|d| usize::from(mask >> d & 1) * points[0].len());
                Evaluation::Table { values, strides }
            } else {
                Evaluation::Line
            };
            if !matches!(steps[id], Evaluation::Table { .. }) {
                for a in expr.nodes[id].operands() {
                    needed[a] = true;
                    in_lines[a] |= matches!(steps[id], Evaluation::Line);
                }
            }
        }
        Self { expr: expr.clone(), points, steps }
    }

    /// The values at all points, x fastest.
    pub fn all(&self) -> Vec<f64> {
        let [nx, ny, nz] = [0, 1, 2].map(|d| self.points[d].len());
        let (mut values, mut scratch) = (Vec::with_capacity(nx * ny * nz), Vec::new());
        for line in 0..ny * nz {
            values.extend_from_slice(self.line(0..nx, line % ny, line / ny, &mut scratch));
        }
        values
    }

    /// The values at `x[range]`, `y[j]`, `z[k]`.
    pub fn line<'a>(
        &self,
        range: Range<usize>,
        j: usize,
        k: usize,
        scratch: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        let (n, count) = (range.len(), self.steps.len());
        if scratch.len() < count * (n + 1) {
            scratch.resize(count * (n + 1), 0.0);
        }
        let (scalars, lines) = scratch.split_at_mut(count);
        let point = [0.0, self.points[1][j], self.points[2][k]];
        for (id, (step, &node)) in self.steps.iter().zip(self.expr.nodes.iter()).enumerate() {
            let (done, rest) = lines.split_at_mut(id * n);
            let out = &mut rest[..n];
            let operand = |a: usize| match &self.steps[a] {
                Evaluation::Table { values, strides } => {
                    &values[j * strides[0] + k * strides[1]..][range.clone()]
                }
                _ => &done[a * n..][..n],
            };
            match (step, node) {
                (Evaluation::Unused | Evaluation::Table { .. }, _) => {}
                (Evaluation::Scalar { broadcast }, _) => {
                    scalars[id] = node.eval(point, scalars);
                    if *broadcast {
                        out.fill(scalars[id]);
                    }
                }
                (Evaluation::Line, ExprNode::Unary(op, a)) => {
                    out.iter_mut().zip(operand(a)).for_each(|(out, &a)| *out = op.apply(a));
                }
                (Evaluation::Line, ExprNode::Binary(op, a, b)) => {
                    binary(op, operand(a), operand(b), out)
                }
                (Evaluation::Line, _) => out.copy_from_slice(&self.points[0][range.clone()]),
            }
        }
        &lines[(count - 1) * n..][..n]
    }
}

impl Expr {
    /// The values at any points. Many at once cost much less than each alone.
    #[doc(hidden)]
    pub fn eval_all(&self, points: &[[f64; 3]]) -> Vec<f64> {
        let (mut values, width) = (Vec::with_capacity(points.len()), points.len().clamp(1, 64));
        let mut lines = vec![0.0; self.nodes.len() * width];
        for points in points.chunks(width) {
            let n = points.len();
            for (id, &node) in self.nodes.iter().enumerate() {
                let (done, rest) = lines.split_at_mut(id * n);
                let (out, operand) = (&mut rest[..n], |a: usize| &done[a * n..][..n]);
                match node {
                    ExprNode::Unary(op, a) => {
                        out.iter_mut().zip(operand(a)).for_each(|(out, &a)| *out = op.apply(a))
                    }
                    ExprNode::Binary(op, a, b) => binary(op, operand(a), operand(b), out),
                    leaf => out
                        .iter_mut()
                        .zip(points)
                        .for_each(|(out, &point)| *out = leaf.eval(point, &[])),
                }
            }
            values.extend(&lines[self.root() * n..][..n]);
        }
        values
    }
}

fn binary(op: Binary, a: &[f64], b: &[f64], out: &mut [f64]) {
    let items = out.iter_mut().zip(a.iter().zip(b));
    // Matching outside the loop lets the arithmetic vectorise.
    match op {
        Binary::Add => items.for_each(|(out, (a, b))| *out = a + b),
        Binary::Sub => items.for_each(|(out, (a, b))| *out = a - b),
        Binary::Mul => items.for_each(|(out, (a, b))| *out = a * b),
        Binary::Div => items.for_each(|(out, (a, b))| *out = a / b),
        _ => items.for_each(|(out, (&a, &b))| *out = op.apply(a, b)),
    }
}
