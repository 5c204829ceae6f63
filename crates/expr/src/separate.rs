//! Writing a formula as a sum of products `X(x) Y(y) Z(z)`, whose integrals are one-dimensional.

use crate::graph::{Expr, ExprGraph, ExprNode, Id};
use crate::operation::{Binary, Unary};

/// The most terms in a separated formula. With more, evaluating at every quadrature point is no slower.
const MAX_TERMS: usize = 96;

type SeparatedSum = Vec<[Id; 3]>;

impl Expr {
    /// Terms `[X, Y, Z]` whose products add up to this formula, if it has that form.
    #[doc(hidden)]
    pub fn separated(&self) -> Option<Vec<[Expr; 3]>> {
        let mut g = ExprGraph::of(self);
        let one = g.number(1.0);
        let mut forms: Vec<Option<SeparatedSum>> = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            let form = match g.masks[id] {
                0 | 1 => Some(vec![[id, one, one]]),
                2 => Some(vec![[one, id, one]]),
                4 => Some(vec![[one, one, id]]),
                _ => combine(&mut g, node, &forms),
            };
            forms.push(form.filter(|terms| terms.len() <= MAX_TERMS));
        }
        let terms = forms.pop()??;
        Some(terms.iter().map(|term| term.map(|id| g.extract(id))).collect())
    }
}

fn combine(
    g: &mut ExprGraph,
    node: ExprNode,
    forms: &[Option<SeparatedSum>],
) -> Option<SeparatedSum> {
    let negated = |g: &mut ExprGraph, terms: &SeparatedSum| -> SeparatedSum {
        terms.iter().map(|&[x, y, z]| [g.unary(Unary::Neg, x), y, z]).collect()
    };
    match node {
        ExprNode::Unary(Unary::Neg, a) => Some(negated(g, forms[a].as_ref()?)),
        ExprNode::Binary(op, a, b) => {
            let (left, right) = (forms[a].as_ref()?, forms[b].as_ref()?);
            let distributes = match op {
                Binary::Add => return Some([&left[..], right].concat()),
                Binary::Sub => return Some([left.clone(), negated(g, right)].concat()),
                // Expanding (x - y) * (x - y) would lose digits far from the origin.
                Binary::Mul => left.len() == 1 || right.len() == 1,
                Binary::Div => right.len() == 1,
                _ => false,
            };
            let pairs = left.iter().flat_map(|p| right.iter().map(move |q| (p, q)));
            distributes
                .then(|| pairs.map(|(p, q)| [0, 1, 2].map(|d| g.binary(op, p[d], q[d]))).collect())
        }
        _ => None,
    }
}
